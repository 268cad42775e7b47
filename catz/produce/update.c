#include "catz/produce/update.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "catz/produce/inherited.h"

#define NO_WISH SIZE_MAX

/* What a zone needs in one catalog. */
enum step {
	NOTHING,
	LIST, /* as a member that is new here */
	RELABEL,
	REWRITE,
	NOTE, /* only what is not published changes */
	HAND_OVER,
	DROP,
	DROP_LEAVING
};

/* The update of one catalog. */
struct pass {
	struct produced_update *update;
	struct produced_catalogs *catalogs;
	struct produced_catalog *catalog;
	struct produced_target *target;
	struct produced_wish wish;
	struct produced_entry old, other;
	/* Each an enum step in an octet, the zone's name and the index of its wish. */
	struct buf steps;
	struct produced_scale *scale;
	struct produced_weight weight; /* of the catalog after the steps */
	bool inherits; /* there are inherited labels */
	uint32_t adopted_resets; /* those that another producer has published already */
};

static bool
same_label(const struct dns_label *a, const struct dns_label *b)
{
	return bytes_equal(dns_label_bytes(a), dns_label_bytes(b));
}

static bool
is_reset_upstream(const struct produced_entry *entry, const struct produced_wish *wish)
{
	return entry->upstream_label.len && wish->label.len &&
		!same_label(&entry->upstream_label, &wish->label);
}

/* Gives the inherited label of this kind, if the wished zone has one. */
static bool
find_label(const struct pass *pass, bool binding, struct dns_label *label)
{
	struct produced_inherited found;

	if (!pass->inherits ||
		!produced_inherited_get(pass->update->db, &pass->wish.zone, &found) ||
		found.binding != binding)
		return false;
	*label = found.label;
	return true;
}

static struct bytes
pattern_of(const struct produced_listing *listing)
{
	return (struct bytes){(const uint8_t *)listing->pattern, strlen(listing->pattern)};
}

bool
produced_upstream_is_unknown(const struct produced_update *update, const struct dns_name *catalog)
{
	for (size_t i = 0; i < update->unknown_upstreams.count; i++)
		if (dns_name_equal(&update->unknown_upstreams.items[i], catalog))
			return true;
	return false;
}

static bool
has_unknown_source(const struct produced_update *update, const struct produced_entry *entry)
{
	return entry->upstream.len ? produced_upstream_is_unknown(update, &entry->upstream)
				   : update->lacks_zone_list && entry->pattern.len;
}

static enum step
step_of_member(const struct pass *pass)
{
	const struct produced_entry *old = &pass->old;
	const struct produced_wish *wish = &pass->wish;
	struct dns_label label;

	if (is_reset_upstream(old, wish) ||
		(find_label(pass, true, &label) && !same_label(&label, &old->label)))
		return RELABEL;
	if (!bytes_equal(old->properties, buf_bytes(&wish->listing->properties)))
		return REWRITE;
	if (!bytes_equal(old->pattern, pattern_of(wish->listing)) ||
		!dns_name_equal(&old->upstream, &wish->upstream) ||
		(wish->label.len && !old->upstream_label.len))
		return NOTE;
	return NOTHING;
}

/* Consumers must be able to see the old catalog's coo before the new one lists the zone. */
static bool
must_wait(struct pass *pass)
{
	const struct produced_handover *handover = &pass->other.handover;

	for (size_t i = 0; i < pass->catalogs->list.count; i++) {
		const struct produced_catalog *other = &pass->catalogs->list.items[i];

		if (other == pass->catalog || !other->configured ||
			!produced_entry_get(
				pass->update->db, other->id, &pass->wish.zone, &pass->other))
			continue;
		struct produced_served served =
			produced_target_find(pass->update->targets, &other->name)->served;

		if (!dns_name_equal(&handover->to, &pass->catalog->name) ||
			!(handover->repeated || produced_is_served(served, handover->serial)))
			return true;
	}
	return false;
}

static enum step
step_of(struct pass *pass, bool has_entry, const struct produced_listing *listing)
{
	const struct dns_name *leaves_to = &pass->old.handover.to;

	if (listing && listing->target == pass->target) {
		if (has_entry && !leaves_to->len)
			return step_of_member(pass);
		if (!must_wait(pass))
			return LIST;
		dns_name_write(&pass->update->deferred, &pass->wish.zone);
		return NOTHING;
	}
	if (!has_entry)
		return NOTHING;
	if (listing)
		return dns_name_equal(leaves_to, &listing->target->name) ? NOTHING : HAND_OVER;
	if (has_unknown_source(pass->update, &pass->old))
		return NOTHING;
	return leaves_to->len ? DROP_LEAVING : DROP;
}

static enum produced_edit
edit_of(enum step step)
{
	static const enum produced_edit edits[] = {[LIST] = PRODUCED_ADD,
		[RELABEL] = PRODUCED_RESET,
		[REWRITE] = PRODUCED_CHANGE,
		[NOTE] = PRODUCED_EDITS,
		[HAND_OVER] = PRODUCED_CHANGE,
		[DROP] = PRODUCED_REMOVE,
		[DROP_LEAVING] = PRODUCED_EDITS};

	return edits[step];
}

static void
add_step(struct pass *pass, enum step step, const struct dns_name *zone, size_t wish)
{
	if (edit_of(step) != PRODUCED_EDITS)
		pass->target->counts[edit_of(step)]++;
	buf_u8(&pass->steps, step);
	dns_name_write(&pass->steps, zone);
	buf_u32(&pass->steps, wish);
}

static void
weigh(struct pass *pass, enum step step, bool has_entry)
{
	const struct produced_entry *old = &pass->old;
	bool had_coo = has_entry && old->handover.to.len;

	if (has_entry && !pass->update->is_whole)
		produced_weigh(pass->scale, old->properties, had_coo, -1, &pass->weight);
	if (step == HAND_OVER || (step == NOTHING && has_entry))
		produced_weigh(pass->scale, old->properties, had_coo || step == HAND_OVER, 1,
			&pass->weight);
	else if (step != NOTHING && step != DROP && step != DROP_LEAVING)
		produced_weigh(pass->scale, buf_bytes(&pass->wish.listing->properties), false, 1,
			&pass->weight);
}

/* With has_entry, pass->old holds the zone's entry. */
static void
consider(struct pass *pass, bool has_entry, size_t wish)
{
	if (wish != NO_WISH)
		produced_wishes_get(&pass->update->wishes, wish, &pass->wish);
	enum step step = step_of(pass, has_entry, wish == NO_WISH ? NULL : pass->wish.listing);
	struct dns_label label;

	weigh(pass, step, has_entry);
	if (step == NOTHING)
		return;
	pass->adopted_resets += step == RELABEL && find_label(pass, true, &label);
	add_step(pass, step, has_entry ? &pass->old.zone : &pass->wish.zone, wish);
}

/* Entries and wishes have the same order, so one walk through both compares them. */
static void
compare_whole(struct pass *pass)
{
	const struct produced_wishes *wishes = &pass->update->wishes;
	struct catz_scan scan;
	size_t next = 0;

	produced_scan_start(&scan, pass->update->db, PRODUCED_ENTRIES, pass->catalog->id);
	while (produced_entry_next(&scan, &pass->old)) {
		int order = 1;

		while (next < wishes->list.count &&
			(order = bytes_compare(produced_wishes_zone(wishes, next),
				 dns_name_bytes(&pass->old.zone))) < 0)
			consider(pass, false, next++);
		consider(pass, true, order == 0 ? next++ : NO_WISH);
	}
	while (next < wishes->list.count)
		consider(pass, false, next++);
}

static void
compare_wished(struct pass *pass)
{
	const struct produced_wishes *wishes = &pass->update->wishes;
	struct dns_name zone;

	for (size_t i = 0; i < wishes->list.count; i++) {
		dns_name_from_wire(&zone, produced_wishes_zone(wishes, i));
		consider(pass,
			produced_entry_get(pass->update->db, pass->catalog->id, &zone, &pass->old),
			i);
	}
}

static void
compare(struct pass *pass)
{
	struct bytes apex = buf_bytes(&pass->target->apex);

	pass->scale = produced_scale_new(pass->update->db, &pass->catalog->name, apex);
	pass->weight =
		pass->update->is_whole ? produced_weight_of_apex(apex) : pass->target->weight;
	(pass->update->is_whole ? compare_whole : compare_wished)(pass);
	produced_scale_free(pass->scale);
}

static const struct produced_target *
wished_target(struct pass *pass, const struct dns_name *zone)
{
	return produced_wishes_find(&pass->update->wishes, zone, &pass->wish) && pass->wish.listing
		? pass->wish.listing->target
		: NULL;
}

/* The secondaries take a first version for the successor of the one that was found in a file. */
static void
compare_inherited(struct pass *pass)
{
	struct produced_inherited inherited;
	struct catz_scan scan;

	catz_scan_start(&scan, pass->update->db, PRODUCED_INHERITED, (struct bytes){0});
	while (produced_inherited_next(&scan, &inherited)) {
		if (!dns_name_equal(&inherited.catalog, &pass->catalog->name))
			continue;
		pass->target->had_members++;
		if (!wished_target(pass, &inherited.zone))
			add_step(pass, DROP, &inherited.zone, NO_WISH);
	}
}

/* A label stays inherited for as long as a version that is still to come may need it. */
static void
forget_inherited(struct pass *pass)
{
	bool any_is_stuck = produced_targets_are_stuck(pass->update->targets);
	struct produced_inherited inherited;
	struct catz_scan scan;

	catz_scan_start(&scan, pass->update->db, PRODUCED_INHERITED, (struct bytes){0});
	while (produced_inherited_next(&scan, &inherited)) {
		const struct produced_target *target = wished_target(pass, &inherited.zone);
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
	return ((old && same_label(&old->label, &entry->label)) ||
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
	if (is_reset_upstream(entry, &pass->wish))
		entry->label.len = 0;
	else if (find_label(pass, true, &entry->label) ||
		(!entry->label.len && find_label(pass, false, &entry->label)))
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
		entry.pattern = pattern_of(wish->listing);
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
		enum produced_edit edit = edit_of(read_u8(&in));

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
	compare(pass);
	target->fault = produced_weight_fault(&pass->weight, &target->limits);
	if (target->fault)
		return;
	if (!pass->catalog->serial)
		compare_inherited(pass);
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
