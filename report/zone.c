/* catalog_show: who lists a zone, and why it is or is not served. */
#include <string.h>

#include "catz/db/profile.h"
#include "catz/parse/explain.h"
#include "report/failing.h"

static const char *
refusal_of(const struct report *report, const struct dns_name *zone)
{
	const struct catz_env *env = report->env;

	return env->refuses_zone ? env->refuses_zone(env->context, zone) : NULL;
}

static void
add_reason(const struct report_reading *reading, const struct catz_zone *zone,
	const struct catz_claim *claim, json_t *object)
{
	const struct catz_configured *configured = report_claimant(reading, claim)->configured;
	const struct catz_claim *owner = catz_zone_owner(zone);
	const struct catz_catalog *rival = owner ? report_claimant(reading, owner) : NULL;
	const char *denial =
		configured ? catz_policy_denial(configured->policy, &zone->name) : NULL;
	const char *refusal = refusal_of(reading->report, &zone->name);

	if (claim == owner)
		return;
	if (claim->flags & CATZ_DENIED)
		model_text(object, "reason", "it is kept out by %s",
			denial ? denial : "an earlier configuration");
	else if (claim->flags & CATZ_DORMANT)
		model_text(object, "reason", "its coo has given it to catalog %s",
			DNS_TEXT(&claim->coo));
	else if (rival && configured && dns_name_equal(&owner->coo, &configured->name))
		model_text(object, "reason",
			"catalog %s offers it by coo; it moves at this catalog's next update",
			DNS_TEXT(&rival->name));
	else if (rival)
		model_text(object, "reason", "it clashes with a member of catalog %s",
			DNS_TEXT(&rival->name));
	else
		model_text(object, "reason", "%s",
			refusal ? refusal : "a clash has just ended; it is about to be added");
}

/* Says so if what is shown of a catalog is not what its producer has now. */
static void
add_note(const struct catz_catalog *catalog, json_t *notes)
{
	enum catz_state state = catz_state_of(catalog);
	struct buf text = {0};

	if (state == CATZ_STATE_VALID)
		return;
	buf_printf(&text, "catalog %s is %s", DNS_TEXT(&catalog->name), catz_state_name(state));
	if (catalog->broken || catalog->held)
		buf_printf(&text, ": serial %u is not applied", catalog->received_serial);
	if (catalog->loaded)
		buf_printf(&text, "; this is its last valid version, serial %u",
			catalog->applied_serial);
	else
		buf_puts(&text, "; it has had no valid version yet");
	json_array_append_new(notes, model_string(buf_bytes(&text)));
	buf_free(&text);
}

/* Whoever checks a restriction or a pin here must not take it for applied. */
static void
add_trouble(const char *trouble, json_t *notes)
{
	struct buf text = {0};

	buf_printf(
		&text, "these settings may not be in force, since there is trouble: %s", trouble);
	json_array_append_new(notes, model_string(buf_bytes(&text)));
	buf_free(&text);
}

static void
add_pattern(json_t *object, struct bytes pattern)
{
	json_object_set_new(object, "pattern", pattern.len ? model_string(pattern) : json_null());
}

static void
add_member(const struct catz_member *member, json_t *object)
{
	json_t *groups = model_list(object, "groups");
	struct buf text = {0};

	for (struct reader values = reader_of(buf_bytes(&member->values)); values.left;) {
		text.len = 0;
		catz_txt_print(read_block(&values), &text);
		json_array_append_new(groups, model_string(buf_bytes(&text)));
	}
	buf_free(&text);
	if (member->coo.len)
		model_name(object, "coo", &member->coo);
}

static void
add_settings(struct report_served *served, uint32_t id, json_t *object)
{
	struct catz_db *db = served->report->db;
	struct catz_profile profile = {0};

	if (catz_profile_get(db, id, &profile) &&
		catz_settings_read(buf_bytes(&profile.settings), &served->settings)) {
		add_pattern(object, served->settings.pattern);
		report_properties(served, object);
	} else {
		db->damaged = true;
	}
	catz_profile_free(&profile);
}

static void
add_claim(struct report_reading *reading, const struct catz_zone *zone,
	const struct catz_claim *claim, json_t *list)
{
	const struct catz_catalog *catalog = report_claimant(reading, claim);
	struct catz_notes ignored = {.by_owner = true};
	struct catz_member member = {0};

	if (!catalog)
		return;
	json_t *object = model_item(list);
	struct catz_header *header = report_member(reading, claim, &member);
	struct report_served served = {
		.report = reading->report, .header = header, .member = header ? &member : NULL};

	model_name(object, "catalog", &catalog->name);
	json_object_set_new(object, "label",
		claim->label.len ? json_string(DNS_LABEL_TEXT(&claim->label)) : json_null());
	model_text(object, "state", "%s", catz_claim_state(claim));
	add_reason(reading, zone, claim, object);
	add_member(&member, object);
	if (claim->flags & CATZ_OWNS)
		add_settings(&served, zone->profile, object);
	else
		add_pattern(object, header ? report_pattern(header, &member) : (struct bytes){0});
	if (header)
		catz_explain_ignored(header, &claim->label, &ignored);
	model_notes(object, "ignored", "ignored", &ignored);
	catz_notes_free(&ignored);
	catz_member_free(&member);
}

json_t *
report_zone_model(struct report_reading *reading, const struct catz_zone *zone)
{
	const struct catz_claim *owner = catz_zone_owner(zone);
	json_t *object = json_object();

	model_name(object, "zone", &zone->name);
	json_object_set_new(object, "served", json_boolean(owner));
	if (!report_produced_zone(reading->report->produced, &zone->name, object) &&
		!zone->claims.count) {
		const char *refusal = refusal_of(reading->report, &zone->name);

		model_text(object, "reason", "no catalog lists it%s%s",
			refusal ? ", and it could not be a member: " : "", refusal ? refusal : "");
	}
	json_t *notes = model_list(object, "notes"), *claims = model_list(object, "catalogs");
	/* A zone that nobody lists may stand in any version that was not applied. */
	for (size_t i = 0; i < reading->catalogs.list.count; i++) {
		const struct catz_catalog *catalog = &reading->catalogs.list.items[i];

		if (!zone->claims.count || catz_zone_claim(zone, catalog->id))
			add_note(catalog, notes);
	}
	if (owner && reading->report->trouble)
		add_trouble(reading->report->trouble, notes);
	if (owner)
		add_claim(reading, zone, owner, claims);
	if (owner && reading->report->failure)
		report_add_failure(reading->report->failure, notes, json_array_get(claims, 0));
	for (size_t i = 0; i < zone->claims.count; i++)
		if (&zone->claims.items[i] != owner)
			add_claim(reading, zone, &zone->claims.items[i], claims);
	return object;
}

void
report_zone(const struct report *report, const struct dns_name *zone, struct buf *out)
{
	struct report_reading reading;
	struct catz_zone stored = {0};
	size_t start = out->len;

	report_open(&reading, report);
	catz_zone_get(report->db, zone, &stored);
	model_print(report_zone_model(&reading, &stored), report->json, out);
	catz_zone_free(&stored);
	report_close(&reading, out, start);
}
