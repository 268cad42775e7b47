#include "checkzone/diff.h"

#include "catz/db/profile.h"

/* One zone in one of the two versions. */
struct side {
	struct report_reading *reading;
	struct catz_zone zone;
	struct catz_member member;
	struct catz_profile profile;
	struct catz_settings settings;
};

static void
read_settings(struct side *side)
{
	struct catz_db *db = side->reading->report->db;

	report_member(side->reading, catz_zone_owner(&side->zone), &side->member);
	if (side->profile.id == side->zone.profile)
		return;
	if (!catz_profile_get(db, side->zone.profile, &side->profile) ||
		!catz_settings_read(buf_bytes(&side->profile.settings), &side->settings))
		db->damaged = true;
}

static void
note_if(bool differs, const char *what, json_t *list)
{
	if (differs)
		json_array_append_new(list, json_string(what));
}

static void
compare(struct side *old, struct side *new, json_t *changes)
{
	json_t *what = json_array();

	read_settings(old);
	read_settings(new);
	note_if(!bytes_equal(old->settings.pattern, new->settings.pattern), "pattern", what);
	note_if(!bytes_equal(buf_bytes(&old->member.values), buf_bytes(&new->member.values)),
		"group", what);
	note_if(!dns_name_equal(&old->member.coo, &new->member.coo), "coo", what);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		note_if(old->settings.properties[i].set != new->settings.properties[i].set ||
				!bytes_equal(old->settings.properties[i].items,
					new->settings.properties[i].items),
			catz_property_name(i), what);
	if (json_array_size(what)) {
		json_t *change = model_item(changes);

		model_name(change, "change", &new->zone.name);
		json_object_set(change, "what", what);
	}
	json_decref(what);
}

/* Steps through the zones that one side serves, and looks each up on the other. */
static bool
next_served(struct catz_scan *scan, struct side *side, struct side *other)
{
	while (catz_scan_next(scan) && catz_zone_decode(scan->db, scan->row, &side->zone)) {
		if (!catz_zone_owner(&side->zone))
			continue;
		catz_zone_get(other->reading->report->db, &side->zone.name, &other->zone);
		return true;
	}
	return false;
}

static void
free_side(struct side *side)
{
	catz_zone_free(&side->zone);
	catz_member_free(&side->member);
	catz_profile_free(&side->profile);
}

void
checkzone_diff(struct report_reading *before, struct report_reading *after, json_t *object)
{
	json_t *added = model_list(object, "add"), *removed = model_list(object, "remove");
	json_t *reset = model_list(object, "reset"), *changed = model_list(object, "change");
	struct side old = {.reading = before}, new = {.reading = after};
	struct catz_scan scan;

	catz_scan_start(&scan, before->report->db, CATZ_ZONES, (struct bytes){0});
	while (next_served(&scan, &old, &new))
		note_if(!catz_zone_owner(&new.zone), DNS_TEXT(&old.zone.name), removed);
	catz_scan_start(&scan, after->report->db, CATZ_ZONES, (struct bytes){0});
	while (next_served(&scan, &new, &old)) {
		const struct catz_claim *was = catz_zone_owner(&old.zone);
		struct bytes label = dns_label_bytes(&catz_zone_owner(&new.zone)->label);

		/* RFC 9432 section 5.4. */
		if (was && bytes_equal(dns_label_bytes(&was->label), label))
			compare(&old, &new, changed);
		else
			json_array_append_new(
				was ? reset : added, json_string(DNS_TEXT(&new.zone.name)));
	}
	free_side(&old);
	free_side(&new);
}
