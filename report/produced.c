#include "report/produced.h"

#include <stdio.h>

#include "nsd/produced_text.h"

static const struct produced_target *
find_target(const struct report_produced *produced, const struct dns_name *catalog)
{
	return produced ? produced_target_find(&produced->targets, catalog) : NULL;
}

bool
report_is_produced(const struct report_produced *produced, const struct dns_name *catalog)
{
	return find_target(produced, catalog) != NULL;
}

bool
report_produced_row(const struct report_produced *produced, size_t index, struct catz_catalog *row)
{
	static const struct catz_configured never_expires;

	if (!produced || index >= produced->targets.list.count)
		return false;
	const struct produced_target *target = &produced->targets.list.items[index];
	const struct produced_catalog *stored =
		produced_catalog_find(&produced->catalogs, &target->name);
	uint32_t serial = stored ? stored->serial : 0;
	char *wait = target->waits ? produced_target_wait_text(target) : NULL;

	*row = (struct catz_catalog){.name = target->name,
		.loaded = target->served.known,
		.applied_serial = target->served.serial,
		.members = serial ? stored->members : target->had_members,
		.received = serial != 0,
		.received_serial = target->held ? target->held_serial : serial,
		.broken = target->fault != NULL,
		.held = target->held,
		.held_serial = target->held_serial,
		.held_removals = target->counts[PRODUCED_REMOVE] + target->counts[PRODUCED_RESET],
		.configured = &never_expires};
	snprintf(row->fault, sizeof(row->fault), "%s",
		target->fault  ? target->fault
			: wait ? wait
			       : "");
	free(wait);
	return true;
}

bool
report_produced_find(const struct report_produced *produced, const struct dns_name *catalog,
	struct catz_catalog *row)
{
	const struct produced_target *target = find_target(produced, catalog);

	return target && report_produced_row(produced, target - produced->targets.list.items, row);
}

bool
report_produced_is_pending(const struct report_produced *produced, const struct catz_catalog *row)
{
	const struct produced_catalog *stored =
		produced_catalog_find(&produced->catalogs, &row->name);

	return produced->is_behind || !stored || !row->loaded ||
		row->applied_serial != stored->serial;
}

static const char *
state_of(const struct produced_entry *entry)
{
	return entry->handover.to.len ? "leaving" : "published";
}

/* Steps through the stored catalogs that are produced now. */
static const struct produced_catalog *
next_catalog(const struct report_produced *produced, size_t *index)
{
	while (produced && *index < produced->catalogs.list.count) {
		const struct produced_catalog *catalog = &produced->catalogs.list.items[(*index)++];

		if (catalog->configured)
			return catalog;
	}
	return NULL;
}

void
report_produced_members(const struct report_produced *produced, const struct dns_name *catalog,
	report_columns_fn *take, void *context)
{
	const struct produced_catalog *stored;
	struct produced_entry entry = {0};
	char texts[3][DNS_NAME_TEXT_MAX];
	struct buf pattern = {0};
	struct catz_scan scan;

	for (size_t i = 0; (stored = next_catalog(produced, &i));) {
		if (catalog && !dns_name_equal(catalog, &stored->name))
			continue;
		dns_name_text(&stored->name, texts[1]);
		produced_scan_start(&scan, produced->db, PRODUCED_ENTRIES, stored->id);
		while (produced_entry_next(&scan, &entry)) {
			pattern.len = 0;
			model_escape(entry.pattern, &pattern);
			take(context,
				(const char *[]){dns_name_text(&entry.zone, texts[0]), texts[1],
					dns_label_text(dns_label_bytes(&entry.label), texts[2]),
					state_of(&entry), buf_text(&pattern)});
		}
	}
	produced_entry_free(&entry);
	buf_free(&pattern);
}

static void
add_entry(const struct produced_catalog *catalog, const struct produced_entry *entry, json_t *item)
{
	struct dns_record property;
	struct buf text = {0};

	model_name(item, "catalog", &catalog->name);
	model_text(item, "label", "%s", DNS_LABEL_TEXT(&entry->label));
	model_text(item, "state", "%s", state_of(entry));
	if (entry->handover.to.len)
		model_name(item, "coo", &entry->handover.to);
	json_object_set_new(
		item, "pattern", entry->pattern.len ? model_string(entry->pattern) : json_null());
	json_t *records = model_list(item, "records");

	for (struct reader in = reader_of(entry->properties);
		produced_property_next(&in, &property); text.len = 0) {
		nsd_produced_print_record(&property, NSD_FOR_PEOPLE, &text);
		json_array_append_new(records, model_string(buf_bytes(&text)));
	}
	buf_free(&text);
}

bool
report_produced_zone(
	const struct report_produced *produced, const struct dns_name *zone, json_t *object)
{
	const struct produced_catalog *catalog;
	struct produced_entry entry = {0};
	json_t *list = NULL;

	for (size_t i = 0; (catalog = next_catalog(produced, &i));) {
		if (!produced_entry_get(produced->db, catalog->id, zone, &entry))
			continue;
		list = list ? list : model_list(object, "published");
		add_entry(catalog, &entry, model_item(list));
	}
	produced_entry_free(&entry);
	return list != NULL;
}

void
report_produced_zonestatus(
	const struct report_produced *produced, const struct dns_name *zone, struct buf *out)
{
	const struct produced_catalog *catalog;
	struct produced_entry entry = {0};
	struct dns_name id;

	for (size_t i = 0; (catalog = next_catalog(produced, &i));) {
		if (dns_name_equal(zone, &catalog->name))
			buf_printf(out, "\tcatalog: producer (serial: %u, # members: %u)\n",
				catalog->serial, catalog->members);
		else if (produced_entry_get(produced->db, catalog->id, zone, &entry) &&
			!entry.handover.to.len &&
			produced_member_name(&catalog->name, &entry.label, &id))
			buf_printf(out, "\tcatalog-member-id: %s.\n", DNS_TEXT(&id));
	}
	produced_entry_free(&entry);
}

bool
report_produced_held(const struct report_produced *produced, const struct dns_name *catalog,
	bool json, struct buf *out, struct buf *errors)
{
	static const char *const keys[PRODUCED_EDITS] = {"add", "remove", "reset", "change"};
	const struct produced_target *target = find_target(produced, catalog);
	const struct produced_catalog *stored =
		target && target->held ? produced_catalog_find(&produced->catalogs, catalog) : NULL;
	json_t *lists[PRODUCED_EDITS];
	struct dns_name zone;

	if (!stored) {
		buf_printf(errors, "catalog %s has no held update", DNS_TEXT(catalog));
		return false;
	}
	json_t *object = json_object();

	model_text(object, "update", "from serial %u to %u", stored->serial, target->held_serial);
	json_object_set_new(object, "held", json_true());
	for (size_t i = 0; i < PRODUCED_EDITS; i++)
		lists[i] = model_list(object, keys[i]);
	for (struct reader in = reader_of(buf_bytes(&target->held_edits)); in.left;) {
		enum produced_edit edit = read_u8(&in);

		dns_name_read(&in, &zone);
		if (edit == PRODUCED_CHANGE)
			model_name(model_item(lists[edit]), "change", &zone);
		else
			json_array_append_new(lists[edit], json_string(DNS_TEXT(&zone)));
	}
	model_print(object, json, out);
	return true;
}
