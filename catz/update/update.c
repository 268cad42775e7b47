#include "catz/update/update.h"

#include <stdio.h>

#include "catz/db/sorter.h"
#include "catz/parse/mistakes.h"
#include "catz/update/adopted.h"
#include "catz/update/evaluate.h"
#include "catz/update/records.h"

/* Past so many changed records, and half of the catalog, reading all of it is cheaper. */
#define FEW_RECORDS 1000

struct catz_update {
	struct catz_batch batch;
	enum catz_update_kind kind;
	struct catz_catalog was;
	struct catz_header before; /* if a version was applied */
	struct catz_dirty dirty;
	bool reads_all;
	bool starts_afresh; /* a whole version, and no record of the catalog is stored */
	struct catz_sorter first_records;
	ARRAY(uint64_t) seen; /* for CATZ_WHOLE over stored records: a hash of each key */
};

struct catz_update *
catz_update_begin(struct catz_db *db, struct catz_db *before, const struct catz_env *env,
	const struct dns_name *catalog, enum catz_update_kind kind, struct catz_outcome *outcome)
{
	struct catz_update *update = xcalloc(1, sizeof(*update));
	struct catz_batch *batch = &update->batch;

	catz_batch_open(batch, db, env, outcome);
	batch->updated = catz_catalog_by_name(&batch->catalogs, catalog);
	if (!batch->updated || !batch->updated->configured) {
		catz_update_end(update);
		return NULL;
	}
	update->kind = kind;
	update->was = *batch->updated;
	update->starts_afresh = kind == CATZ_WHOLE && !update->was.records;
	/* Small updates that each pass must not add up to a catalog far past the limit. */
	update->reads_all = kind == CATZ_POLICY || !update->was.loaded ||
		update->was.policy_pending ||
		update->was.spent > catz_step_budget(env, update->was.records);
	if (update->was.loaded)
		catz_header_read(&update->before, before, env, &update->was, NULL);
	return update;
}

/* Every look-up of a member or a group entry passes such a name. */
static bool
leads_to_roots(const struct catz_header *header, struct bytes path)
{
	return bytes_start_with(catz_path_bytes(&header->zones.parent.path), path) ||
		bytes_start_with(catz_path_bytes(&header->groups.parent.path), path);
}

static void
note_change(struct catz_update *update, struct bytes key, int step)
{
	struct catz_catalog *catalog = update->batch.updated;
	struct bytes path;
	uint16_t type = catz_record_decode((struct catz_row){.key = key}, &path).type;

	catalog->records += step;
	catalog->dnames += type == LDNS_RR_TYPE_DNAME ? step : 0;
	if (++update->batch.changed_records > FEW_RECORDS + update->was.records / 2 ||
		catz_dirty_marks(&update->dirty) > FEW_RECORDS + (size_t)update->was.records * 2 ||
		(type == LDNS_RR_TYPE_DNAME && leads_to_roots(&update->before, path)))
		update->reads_all = true;
	if (update->reads_all)
		return;
	catz_dirty_record(&update->dirty, &update->before, path, type);
	if (!catz_check_owner(&catalog->name, path, NULL))
		return;
	if (step > 0)
		buf_block(&update->dirty.misspelt_added, key.data, key.len);
	else
		update->dirty.misspelt_removed++;
}

static bool
within_limit(struct catz_update *update, size_t count, uint32_t limit, const char *what)
{
	if (count > limit)
		catz_notes_add(&update->batch.outcome->faults, &update->was.name, what,
			xasprintf("the catalog has more than the limit of %u %s", limit, what), 0);
	return count <= limit;
}

static void
store_first_record(void *context, struct catz_row row)
{
	struct catz_update *update = context;

	if (catz_db_insert(update->batch.db, CATZ_RECORDS, row.key, row.value))
		note_change(update, row.key, 1);
}

static bool
add_first_record(struct catz_update *update, struct catz_row row)
{
	if (!catz_sorter_add(&update->first_records, row))
		catz_sorter_drain(&update->first_records, store_first_record, update);
	return within_limit(update,
		update->batch.updated->records + update->first_records.places.count,
		update->batch.env->limits.records, "records");
}

static int
compare_hashes(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
		(*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Removes the stored records that the whole new version did not bring. */
static void
sweep(struct catz_update *update)
{
	struct catz_db_key prefix;
	struct catz_scan scan;

	ARRAY_SORT(&update->seen, compare_hashes);
	catz_key_start16(&prefix, update->was.id);
	catz_scan_start(&scan, update->batch.db, CATZ_RECORDS, catz_key_bytes(&prefix));
	while (catz_scan_next(&scan)) {
		uint64_t hash = catz_hash(CATZ_HASH_START, scan.row.key);

		if (ARRAY_FIND(&update->seen, &hash, compare_hashes))
			continue;
		catz_db_remove(update->batch.db, CATZ_RECORDS, scan.row.key);
		note_change(update, scan.row.key, -1);
	}
	ARRAY_FREE(&update->seen);
}

/* A version that dwarfs the last is written like a first, which is faster and fills the pages. */
static void
start_afresh(struct catz_update *update)
{
	struct catz_db_key prefix;
	struct catz_scan scan;
	bool has_room = true;

	sweep(update);
	update->starts_afresh = update->reads_all = true;
	catz_key_start16(&prefix, update->was.id);
	catz_scan_start(&scan, update->batch.db, CATZ_RECORDS, catz_key_bytes(&prefix));
	while (has_room && catz_scan_next(&scan)) {
		has_room = catz_sorter_add(&update->first_records, scan.row);
		note_change(update, scan.row.key, -1);
		catz_db_remove(update->batch.db, CATZ_RECORDS, scan.row.key);
	}
	if (!has_room)
		catz_sorter_drain(&update->first_records, store_first_record, update);
}

bool
catz_update_add(void *context, const struct dns_record *record)
{
	struct catz_update *update = context;
	struct catz_batch *batch = &update->batch;
	struct catz_record_row row;

	if (!catz_record_encode(batch->updated, record, &row))
		return true;
	struct bytes key = catz_key_bytes(&row.key);
	bool sweeps = update->kind == CATZ_WHOLE;
	if (update->seen.count > FEW_RECORDS + (size_t)update->was.records * 4)
		start_afresh(update);
	if (update->starts_afresh)
		return add_first_record(update, (struct catz_row){key, row.value});
	if (sweeps)
		*ARRAY_PUSH(&update->seen) = catz_hash(CATZ_HASH_START, key);
	if (catz_db_insert(batch->db, CATZ_RECORDS, key, row.value))
		note_change(update, key, 1);
	else if (update->kind == CATZ_DIFFERENCE)
		return false;
	return within_limit(update, sweeps ? update->seen.count : batch->updated->records,
		batch->env->limits.records, "records");
}

bool
catz_update_delete(void *context, const struct dns_record *record)
{
	struct catz_update *update = context;
	struct catz_record_row row;

	if (!catz_record_encode(update->batch.updated, record, &row))
		return true;
	if (!catz_db_remove(update->batch.db, CATZ_RECORDS, catz_key_bytes(&row.key)))
		return false;
	note_change(update, catz_key_bytes(&row.key), -1);
	return true;
}

static enum catz_verdict
verdict_of(struct catz_update *update, bool approved)
{
	const struct catz_catalog *catalog = update->batch.updated;
	const struct catz_outcome *outcome = update->batch.outcome;

	within_limit(update, (size_t)catalog->members + catalog->waiting,
		update->batch.env->limits.members, "members");
	if (outcome->faults.list.count)
		return CATZ_BROKEN;
	if (!approved && update->kind != CATZ_POLICY &&
		catz_policy_holds(catalog->configured->policy, outcome->removed + outcome->reset,
			update->was.members))
		return CATZ_HELD;
	return CATZ_APPLIED;
}

void
catz_update_finish(struct catz_update *update, uint32_t serial, bool approved)
{
	struct catz_batch *batch = &update->batch;
	struct catz_catalog *catalog = batch->updated;
	bool is_version = update->kind != CATZ_POLICY;

	if (!is_version && !catalog->loaded) {
		catz_adopted_evaluate(batch);
		return;
	}
	if (!catz_batch_stopped(batch))
		catz_sorter_drain(&update->first_records, store_first_record, update);
	if (update->kind == CATZ_WHOLE && !update->starts_afresh && !catz_batch_stopped(batch))
		sweep(update);
	batch->outcome->is_news = batch->hands_over = is_version &&
		(!catalog->loaded || batch->changed_records || serial != catalog->applied_serial);
	if (!batch->outcome->faults.list.count)
		catz_evaluate(batch, catalog->loaded ? &update->before : NULL,
			update->reads_all ? NULL : &update->dirty, is_version);
	batch->outcome->verdict = verdict_of(update, approved);
	catalog->policy_pending = false;
	if (is_version) {
		catalog->loaded = catalog->received = true;
		catalog->broken = catalog->held = false;
		catalog->applied_serial = catalog->received_serial = serial;
	}
	if (!catalog->broken)
		catalog->fault[0] = '\0';
}

void
catz_update_end(struct catz_update *update)
{
	if (!update)
		return;
	if (update->before.lookup.db)
		update->batch.db->damaged |= update->before.lookup.db->damaged;
	catz_batch_close(&update->batch);
	catz_sorter_free(&update->first_records);
	catz_dirty_free(&update->dirty);
	ARRAY_FREE(&update->seen);
	free(update);
}

void
catz_update_refused(struct catz_db *db, const struct catz_env *env, const struct dns_name *name,
	enum catz_update_kind kind, uint32_t serial, const struct catz_outcome *outcome)
{
	struct catz_catalogs catalogs;

	catz_catalogs_read(db, env, &catalogs);
	catz_catalogs_complete(db, env, &catalogs);
	struct catz_catalog *catalog = catz_catalog_by_name(&catalogs, name);
	if (!catalog) {
		catz_catalogs_free(&catalogs);
		return;
	}
	if (kind == CATZ_POLICY) {
		catalog->policy_pending = true;
	} else {
		catalog->received = true;
		catalog->received_serial = catalog->held_serial = serial;
		catalog->broken = outcome->verdict == CATZ_BROKEN;
		catalog->held = outcome->verdict == CATZ_HELD;
		catalog->held_removals = outcome->removed + outcome->reset;
	}
	if (!catalog->broken && !catalog->policy_pending)
		catalog->fault[0] = '\0';
	if (outcome->faults.list.count) {
		catalog->fault_owner = outcome->faults.list.items[0]->owner;
		snprintf(catalog->fault, sizeof(catalog->fault), "%s",
			outcome->faults.list.items[0]->text);
	}
	catz_catalog_save(db, catalog);
	catz_catalogs_free(&catalogs);
}
