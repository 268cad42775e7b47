#include "catz/produce/update.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "catz/produce/inherited.h"
#include "catz/produce/pass.h"

/* A label stays inherited for as long as a version that is still to come may need it. */
static void
forget_inherited(struct pass *pass)
{
	bool any_is_stuck = produced_targets_are_stuck(pass->update->targets);
	struct produced_inherited inherited;
	struct catz_scan scan;

	catz_scan_start(&scan, pass->update->db, PRODUCED_INHERITED, (struct bytes){0});
	while (produced_inherited_next(&scan, &inherited)) {
		const struct produced_target *target = pass_wished_target(pass, &inherited.zone);
		const struct produced_catalog *had =
			produced_catalog_find(pass->catalogs, &inherited.catalog);

		if (target ? !produced_target_is_stuck(target)
			   : !any_is_stuck && (!had || had->serial))
			catz_db_remove(pass->update->db, PRODUCED_INHERITED,
				dns_name_bytes(&inherited.zone));
	}
}

/* The catalog cannot say coo, and must not hand out the label again if it ever returns. */
static void
leave_unconfigured(struct pass *pass, struct produced_catalog *catalog)
{
	struct produced_version version;

	produced_version_begin(&version, pass->update->db, catalog, pass->update->now,
		(struct produced_served){0});
	produced_version_replace(&version, &pass->other, NULL);
	produced_version_end(&version);
}

static void
take_label(const struct produced_entry *from, struct produced_entry *entry)
{
	entry->label = from->label;
	entry->adopted = from->adopted;
	entry->upstream_label = from->upstream_label;
}

/* Gives the entry the label that the zone has had last in any catalog, if it has one. */
static void
inherit_label(struct pass *pass, struct produced_entry *entry)
{
	for (size_t i = 0; i < pass->catalogs->list.count; i++) {
		struct produced_catalog *other = &pass->catalogs->list.items[i];

		if (other == pass->catalog ||
			!produced_entry_get(
				pass->update->db, other->id, &entry->zone, &pass->other))
			continue;
		if (!entry->label.len || pass->other.handover.is_latest ||
			!pass->other.handover.to.len)
			take_label(&pass->other, entry);
		if (!other->configured)
			leave_unconfigured(pass, other);
	}
}

static bool
ignore_record(void *context, const struct dns_record *record)
{
	(void)context, (void)record;
	return true;
}

static bool
may_adopt(struct pass *pass, const struct produced_entry *old, const struct produced_entry *entry)
{
	struct produced_entry leaving = *entry;

	leaving.handover.to = pass->catalog->name;
	return ((old && pass_same_label(&old->label, &entry->label)) ||
		       !produced_label_is_taken(
			       pass->update->db, pass->catalog->id, &entry->label)) &&
		produced_entry_records(&pass->catalog->name, &leaving, ignore_record, NULL);
}

static void
choose_label(struct pass *pass, enum step step, const struct produced_entry *old,
	struct produced_entry *entry)
{
	const struct produced_update *update = pass->update;
	char text[PRODUCED_LABEL_LENGTH + 1];

	if (old)
		take_label(old, entry);
	if (step == LIST)
		inherit_label(pass, entry);
	if (pass_is_reset_upstream(entry, &pass->wish))
		entry->label.len = 0;
	else if (pass_find_label(pass, true, &entry->label) ||
		(!entry->label.len && pass_find_label(pass, false, &entry->label)))
		entry->adopted = true;
	if (entry->label.len && (!entry->adopted || may_adopt(pass, old, entry)))
		return;
	snprintf(text, sizeof(text), "%016" PRIx64, update->random());
	entry->label.len = PRODUCED_LABEL_LENGTH;
	memcpy(entry->label.octets, text, PRODUCED_LABEL_LENGTH);
	entry->adopted = false;
}

static void
take_step(struct pass *pass, struct produced_version *version, enum step step,
	const struct produced_entry *old)
{
	const struct produced_wish *wish = &pass->wish;
	struct produced_entry entry = {.zone = wish->zone};

	if (step == HAND_OVER) {
		pass->update->hands_over = true;
		entry = pass->old;
		entry.handover = (struct produced_handover){.to = wish->listing->target->name,
			.since = pass->update->now,
			.is_latest = !pass->old.handover.to.len,
			.serial = version->serial};
	} else if (step != DROP && step != DROP_LEAVING) {
		entry.properties = buf_bytes(&wish->listing->properties);
		entry.pattern = pass_pattern_of(wish->listing);
		choose_label(pass, step, old, &entry);
		entry.upstream = wish->upstream;
		if (wish->label.len || !wish->upstream.len)
			entry.upstream_label = wish->label;
	}
	produced_version_replace(version, old, entry.label.len ? &entry : NULL);
}

static void
publish(struct pass *pass)
{
	struct produced_update *update = pass->update;
	struct produced_target *target = pass->target;
	struct produced_version version;
	struct dns_name zone;

	uint32_t at_least =
		target->above ? produced_next_serial(target->above, update->now) : update->now;

	/* Whoever waits for the serial of the held version must get it. */
	if (target->held_edits.len)
		at_least = produced_next_serial(target->held_serial - 1, at_least);
	buf_free(&target->held_edits);
	produced_version_begin(&version, update->db, pass->catalog, at_least, target->served);
	version.differs |= target->above != 0;
	produced_version_set_apex(&version, buf_bytes(&target->apex));
	for (struct reader in = reader_of(buf_bytes(&pass->steps)); in.left;) {
		enum step step = read_u8(&in);

		dns_name_read(&in, &zone);
		uint32_t wish = read_u32(&in);
		if (wish != (uint32_t)NO_WISH)
			produced_wishes_get(&update->wishes, wish, &pass->wish);
		take_step(pass, &version, step,
			produced_entry_get(update->db, pass->catalog->id, &zone, &pass->old)
				? &pass->old
				: NULL);
	}
	target->published = produced_version_end(&version);
	target->weight = pass->weight;
}

static void
hold(struct pass *pass)
{
	struct produced_target *target = pass->target;
	struct buf edits = {0};
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(&pass->steps)); in.left; read_u32(&in)) {
		enum produced_edit edit = pass_edit_of(read_u8(&in));

		dns_name_read(&in, &zone);
		if (edit == PRODUCED_EDITS)
			continue;
		buf_u8(&edits, edit);
		dns_name_write(&edits, &zone);
	}
	if (!bytes_equal(buf_bytes(&edits), buf_bytes(&target->held_edits)))
		target->held_serial = produced_next_serial(
			target->held_edits.len ? target->held_serial : pass->catalog->serial,
			pass->update->now);
	buf_free(&target->held_edits);
	target->held_edits = edits;
	target->held = true;
}

static void
decide(struct pass *pass)
{
	struct produced_target *target = pass->target;
	const uint32_t *counts = target->counts;
	/* Without a stored version, nothing can stand in for the members that are not known. */
	bool may_wait = !pass->catalog->serial && !target->approved;

	target->waits = may_wait && target->awaited.len;
	if (target->waits)
		return;
	pass_compare(pass);
	target->fault = produced_weight_fault(&pass->weight, &target->limits);
	if (target->fault)
		return;
	if (!pass->catalog->serial)
		pass_compare_inherited(pass);
	if (may_wait && pass->update->lacks_zone_list && counts[PRODUCED_REMOVE])
		target->waits = true;
	else if (!target->approved &&
		catz_policy_holds(&target->guard,
			counts[PRODUCED_REMOVE] + counts[PRODUCED_RESET] - pass->adopted_resets,
			target->had_members))
		hold(pass);
	else
		publish(pass);
}

static void
update_catalog(struct pass *pass)
{
	struct produced_target *target = pass->target;
	struct catz_db *db = pass->update->db;

	target->published = target->held = target->waits = false;
	target->had_members = pass->catalog->members;
	memset(target->counts, 0, sizeof(target->counts));
	pass->steps.len = pass->adopted_resets = 0;
	produced_target_raise(target, produced_inherited_serial(db, &target->name));
	if (!target->fault)
		decide(pass);
	if (target->above)
		produced_inherit_serial(db, &target->name, target->published ? 0 : target->above);
}

/* A label from outside may be a copy of one that was made here, so now each of those can clash. */
static void
index_labels(struct pass *pass, struct produced_catalog *catalog)
{
	struct catz_db *db = pass->update->db;
	struct catz_scan scan;

	produced_scan_start(&scan, db, PRODUCED_ENTRIES, catalog->id);
	while (produced_entry_next(&scan, &pass->old)) {
		if (pass->old.adopted)
			continue;
		produced_entry_remove(db, catalog, &pass->old);
		pass->old.adopted = true;
		produced_entry_put(db, catalog, &pass->old);
	}
}

/* Gives each target a row, and notes in each row whether it has a target. */
static void
match_rows(const struct produced_update *update, struct produced_catalogs *catalogs)
{
	for (size_t i = 0; i < update->targets->list.count; i++) {
		const struct dns_name *name = &update->targets->list.items[i].name;
		size_t count = catalogs->list.count;

		if (!produced_catalog_find(catalogs, name) && count < CATZ_MAX_CATALOGS)
			*ARRAY_PUSH(&catalogs->list) =
				(struct produced_catalog){.name = *name, .id = count + 1};
	}
	for (size_t i = 0; i < catalogs->list.count; i++) {
		struct produced_catalog *catalog = &catalogs->list.items[i];

		catalog->configured = produced_target_find(update->targets, &catalog->name) != NULL;
		produced_catalog_save(update->db, catalog);
	}
}

void
produced_update_run(struct produced_update *update)
{
	struct produced_catalogs catalogs;
	struct pass pass = {.update = update, .catalogs = &catalogs};

	produced_catalogs_read(update->db, &catalogs);
	match_rows(update, &catalogs);
	produced_inherit(update->db, update->earlier_labels, false);
	produced_inherit(update->db, update->binding_labels, true);
	pass.inherits = catz_db_last(update->db, PRODUCED_INHERITED, &(struct catz_row){0});
	if (update->binding_labels && update->binding_labels->list.count)
		for (size_t i = 0; i < catalogs.list.count; i++)
			index_labels(&pass, &catalogs.list.items[i]);
	for (size_t i = 0; i < catalogs.list.count; i++) {
		pass.catalog = &catalogs.list.items[i];
		pass.target = produced_target_find(update->targets, &pass.catalog->name);
		if (pass.target)
			update_catalog(&pass);
	}
	if (update->is_whole)
		forget_inherited(&pass);
	produced_entry_free(&pass.old);
	produced_entry_free(&pass.other);
	buf_free(&pass.steps);
	produced_catalogs_free(&catalogs);
}
