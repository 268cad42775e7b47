#include "catz/update/evaluate.h"

#include <inttypes.h>

#include "catz/db/profile.h"
#include "catz/db/sorter.h"
#include "catz/parse/effective.h"
#include "catz/parse/group.h"
#include "catz/parse/mistakes.h"
#include "catz/parse/property_cache.h"

/*
 * Updates can pile up about three budgets before a whole reading finds out. That must not keep the
 * operator's policy from reaching the members.
 */
#define POLICY_BUDGETS 8

struct evaluating {
	struct catz_batch *batch;
	struct catz_catalog *catalog;
	struct catz_header *before, after;
	struct catz_dirty *dirty;
	struct catz_member member, plain;
	struct buf links, losers;
	uint32_t header_warnings;
};

/* Steps through the dirty units of a kind, or through all of those in one version. */
struct walk {
	struct catz_header *header;
	enum catz_unit_kind kind;
	size_t index;
	struct dns_label label;
};

/* A whole reading visits only such labels, so no other may leave a link or a warning. */
static bool
has_label(struct catz_header *header, const struct catz_root *root, const struct dns_label *label)
{
	struct catz_cursor entry;
	struct catz_scan scan;

	if (!catz_root_entry(root, label, &entry))
		return false;
	catz_lookup_scan(&header->lookup, &entry.path, &scan);
	return catz_scan_next(&scan);
}

static bool
next_unit(struct evaluating *state, struct walk *walk)
{
	if (!walk->header || catz_batch_stopped(state->batch) ||
		catz_db_exhausted(walk->header->lookup.db))
		return false;
	const struct catz_root *root =
		walk->kind == CATZ_GROUP_UNIT ? &walk->header->groups : &walk->header->zones;
	if (!state->dirty)
		return catz_root_next(walk->header, root, &walk->label);
	const struct catz_units *units = &state->dirty->units[walk->kind];
	while (walk->index < units->offsets.count) {
		catz_units_get(units, walk->index++, &walk->label);
		if (has_label(walk->header, root, &walk->label))
			return true;
	}
	return false;
}

/* Books, or takes back, the links and warnings of the unit that has just been read. */
static void
book(struct evaluating *state, const struct walk *walk)
{
	struct catz_lookup *lookup = &walk->header->lookup;
	bool present = walk->header == &state->after;
	uint64_t steps = state->batch->db->steps;

	catz_links_store(state->batch->db, state->catalog->id, walk->kind, &walk->label,
		&state->links, present);
	/* A version does not pay for clearing away the one before it. */
	if (!present)
		state->batch->db->steps = steps;
	state->catalog->warnings += present ? lookup->warning_count : -lookup->warning_count;
	lookup->warning_count = 0;
}

static void
walk_groups(struct evaluating *state, struct catz_header *header)
{
	struct walk walk = {.header = header, .kind = CATZ_GROUP_UNIT};
	struct catz_group group;

	while (next_unit(state, &walk)) {
		catz_group_read(header, &walk.label, &group);
		book(state, &walk);
		if (group.exists && header == &state->after)
			catz_group_register(header, &walk.label, &group);
		else if (group.exists)
			catz_group_unregister(state->batch->db, state->catalog->id, &group);
		if (group.exists && state->dirty)
			catz_dirty_value(state->dirty, state->before, buf_bytes(&group.value));
		buf_free(&group.value);
	}
}

static void
withdraw(struct evaluating *state, const struct dns_name *zone)
{
	catz_zone_load(state->batch, zone);
	struct catz_claim *claim = catz_zone_claim(&state->batch->zone, state->catalog->id);
	if (claim)
		claim->flags |= CATZ_WITHDRAWN;
	catz_zone_store(state->batch);
	dns_name_write(&state->losers, zone);
}

/* All of this comes before any listing, so that a zone may change labels. */
static void
withdraw_members(struct evaluating *state)
{
	struct walk walk = {.header = state->before, .kind = CATZ_MEMBER_UNIT};
	struct dns_name *had = &state->member.zone, has;

	while (state->batch->changed_records && next_unit(state, &walk)) {
		if (state->dirty) {
			catz_member_read(state->before, &walk.label, &state->member);
			book(state, &walk);
		} else {
			catz_member_zone(state->before, &walk.label, had);
		}
		catz_member_zone(&state->after, &walk.label, &has);
		if (had->len && !dns_name_equal(had, &has))
			withdraw(state, had);
	}
}

static void
list_member(struct catz_batch *batch, const struct catz_member *member)
{
	catz_zone_load(batch, &member->zone);
	if (catz_zone_list(batch, member))
		catz_zone_resolve_owner(batch, member);
	else
		catz_zone_store(batch);
}

/* Its zone and its label say all about it. */
static bool
is_plain(const struct catz_member *member)
{
	return !member->coo.len && !member->groups.len && !member->pattern.len &&
		!member->has_sources;
}

static void
list_plain_member(void *context, struct catz_row row)
{
	struct evaluating *state = context;

	dns_name_from_wire(&state->plain.zone, row.key);
	catz_label_set(&state->plain.label, row.value);
	if (!catz_batch_stopped(state->batch))
		list_member(state->batch, &state->plain);
}

static void
list_members(struct evaluating *state)
{
	struct walk walk = {.header = &state->after, .kind = CATZ_MEMBER_UNIT};
	struct catz_member *member = &state->member;
	struct catz_sorter plain = {0};

	while (next_unit(state, &walk)) {
		catz_member_read(&state->after, &walk.label, member);
		book(state, &walk);
		if (!member->zone.len)
			continue;
		if (!is_plain(member))
			list_member(state->batch, member);
		else if (!catz_sorter_add(&plain,
				 (struct catz_row){dns_name_bytes(&member->zone),
					 dns_label_bytes(&member->label)}))
			catz_sorter_drain(&plain, list_plain_member, state);
	}
	catz_sorter_drain(&plain, list_plain_member, state);
}

/* Adopted zones that the catalog's first version does not list. */
static void
withdraw_orphans(struct evaluating *state)
{
	struct catz_zone zone = {0};
	struct catz_scan scan;

	catz_scan_start(&scan, state->batch->db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(state->batch->db, scan.row, &zone)) {
		const struct catz_claim *claim = catz_zone_claim(&zone, state->catalog->id);

		if (claim && !claim->label.len)
			withdraw(state, &zone.name);
	}
	catz_zone_free(&zone);
}

static void
resolve_the_rest(struct evaluating *state)
{
	struct catz_batch *batch = state->batch;
	struct catz_db_key key;
	struct catz_scan scan;
	struct dns_name zone;

	catz_key_start16(&key, state->catalog->id);
	catz_scan_start(&scan, batch->db, CATZ_HANDOVERS, catz_key_bytes(&key));
	while (batch->hands_over && catz_scan_next(&scan))
		if (dns_name_from_wire(
			    &zone, (struct bytes){scan.row.key.data + 2, scan.row.key.len - 2}))
			dns_name_write(&state->losers, &zone);
	for (struct reader in = reader_of(buf_bytes(&state->losers));
		in.left && !catz_batch_stopped(batch);) {
		dns_name_read(&in, &zone);
		catz_zone_load(batch, &zone);
		catz_zone_resolve_owner(batch, NULL);
	}
}

/* Every profile may take from the apex, so all are reviewed when what it gives has changed. */
static void
review_apex(struct evaluating *state)
{
	struct catz_member plain = {0};
	struct buf given = {0};
	struct catz_header header = state->after;

	header.lookup = catz_lookup_quiet(&header.lookup);
	header.lookup.faults = &state->batch->outcome->faults;
	state->catalog->all_secondary |= header.apex[CATZ_PRIMARIES].presence != CATZ_ABSENT;
	catz_effective_settings(&header, &plain, &given);
	buf_add(&given, &header.lookup.warning_hash, sizeof(header.lookup.warning_hash));
	struct catz_digest digest = catz_digest_of(buf_bytes(&given));
	if (!catz_digest_equal(&digest, &state->catalog->apex))
		catz_profiles_review(state->batch, state->catalog);
	state->catalog->apex = digest;
	buf_free(&given);
}

/* Starts the indexes and the count of warnings afresh. The profiles keep theirs. */
static void
forget_units(struct evaluating *state)
{
	struct catz_db *db = state->batch->db;
	struct catz_profile profile = {0};
	struct catz_db_key key;
	uint64_t steps = db->steps;

	catz_key_start16(&key, state->catalog->id);
	catz_db_remove_all(db, CATZ_LINKS, catz_key_bytes(&key));
	catz_db_remove_all(db, CATZ_GROUP_VALUES, catz_key_bytes(&key));
	state->dirty = NULL;
	state->catalog->warnings = state->header_warnings;
	for (uint32_t id = 0; catz_profile_next(db, state->catalog->id, &id);)
		if (catz_profile_get(db, id, &profile))
			state->catalog->warnings += profile.warnings;
	catz_profile_free(&profile);
	db->steps = steps;
}

/* A version that is too costly to take back unit by unit must still be replaceable. */
static bool
gives_up_on_before(struct evaluating *state)
{
	if (!state->before || !state->dirty || !catz_db_exhausted(state->before->lookup.db))
		return false;
	state->before->lookup.db->step_limit = 0;
	state->before->lookup.links = NULL;
	forget_units(state);
	return true;
}

static void
walk_units(struct evaluating *state)
{
	bool has_orphans = !state->before && state->catalog->members;

	state->after.lookup.links = &state->links;
	state->after.lookup.warnings = &state->batch->outcome->warnings;
	if (state->before && state->dirty) {
		state->before->lookup.links = &state->links;
		catz_units_finish(&state->dirty->units[CATZ_GROUP_UNIT]);
		walk_groups(state, state->before);
		gives_up_on_before(state);
	}
	walk_groups(state, &state->after);
	if (state->dirty)
		catz_units_finish(&state->dirty->units[CATZ_MEMBER_UNIT]);
	withdraw_members(state);
	if (gives_up_on_before(state)) {
		walk_groups(state, &state->after);
		withdraw_members(state);
	}
	list_members(state);
	if (has_orphans && !catz_batch_stopped(state->batch))
		withdraw_orphans(state);
	resolve_the_rest(state);
}

/* No reading of a property comes by a record with a misspelt owner, so these are sought out. */
static void
check_owners(struct evaluating *state)
{
	struct catz_notes *warnings = &state->batch->outcome->warnings;
	struct catz_catalog *catalog = state->catalog;
	struct catz_db *db = state->batch->db;
	uint64_t steps = db->steps;
	struct catz_scan scan;
	struct catz_row row = {0};
	struct bytes path;

	if (state->dirty) {
		catalog->warnings -= state->dirty->misspelt_removed;
		for (struct reader in = reader_of(buf_bytes(&state->dirty->misspelt_added));
			in.left; catalog->warnings++) {
			row.key = read_block(&in);
			catz_record_decode(row, &path);
			/* A later step of the same IXFR may have removed it again. */
			if (catz_db_get(db, CATZ_RECORDS, row.key, &row.value))
				catz_check_owner(&catalog->name, path, warnings);
			db->steps = steps;
		}
		return;
	}
	catz_lookup_scan(&state->after.lookup, &(struct catz_path){0}, &scan);
	while (catz_scan_next(&scan)) {
		catz_record_decode(scan.row, &path);
		catalog->warnings += catz_check_owner(&catalog->name, path, warnings);
		db->steps = steps;
	}
}

static void
evaluate(struct catz_batch *batch, struct catz_header *before, struct catz_dirty *dirty,
	uint64_t steps)
{
	struct evaluating state = {.batch = batch, .catalog = batch->updated, .before = before};
	struct catz_lookup findings = {.faults = &batch->outcome->faults, .weight = 1};
	struct catz_lookup *lookup = &state.after.lookup;

	catz_header_read(&state.after, batch->db, batch->env, state.catalog, &findings);
	lookup->property_cache = batch->property_cache;
	state.header_warnings = lookup->warning_count;
	if (before && dirty && catz_header_same_layout(before, &state.after)) {
		state.dirty = dirty;
		state.catalog->warnings += lookup->warning_count - before->lookup.warning_count;
		before->lookup.warning_count = 0;
		before->lookup.db->step_limit = before->lookup.db->steps + steps;
	} else {
		forget_units(&state);
	}
	bool has_new_warnings = !state.dirty || lookup->warning_hash != before->lookup.warning_hash;
	lookup->warning_count = 0;
	walk_units(&state);
	if (!catz_batch_stopped(batch))
		check_owners(&state);
	review_apex(&state);
	catz_profiles_finish(batch, !state.dirty);
	if (has_new_warnings) {
		/* Only now is it known how many members they concern. */
		findings = (struct catz_lookup){
			.warnings = &batch->outcome->warnings, .weight = state.catalog->members};
		batch->outcome->warnings.overlaps = true;
		catz_header_read(&state.after, batch->db, batch->env, state.catalog, &findings);
		batch->outcome->warnings.overlaps = false;
	}
	catz_member_free(&state.member);
	buf_free(&state.links);
	buf_free(&state.losers);
}

/* Aliases and shared properties multiply, so the work is held in proportion to the records. */
void
catz_evaluate(struct catz_batch *batch, struct catz_header *before, struct catz_dirty *dirty,
	bool is_version)
{
	uint32_t records = batch->updated->records;
	struct catz_db *db = batch->db;

	if (before && before->lookup.catalog->records > records)
		records = before->lookup.catalog->records;
	uint64_t steps = catz_step_budget(batch->env, records) * (is_version ? 1 : POLICY_BUDGETS);
	uint64_t start = db->steps;
	db->step_limit = start + steps;
	if (before)
		before->lookup.property_cache = catz_property_cache_new();
	evaluate(batch, before, dirty, steps);
	if (before) {
		catz_property_cache_free(before->lookup.property_cache);
		before->lookup.db->step_limit = 0;
	}
	if (catz_db_exhausted(db))
		catz_notes_add(&batch->outcome->faults, &batch->updated->name, "steps",
			xasprintf(
				"reading the catalog takes more than the limit of %" PRIu64
				" steps: too many members repeat large properties or alias chains",
				steps),
			0);
	batch->updated->spent = dirty ? batch->updated->spent + db->steps - start : 0;
	db->step_limit = 0;
}
