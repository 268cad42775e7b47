#include "catz/update/batch.h"

#include <search.h>

#include "catz/parse/property_cache.h"

void
catz_outcome_free(struct catz_outcome *outcome)
{
	catz_notes_free(&outcome->faults);
	catz_notes_free(&outcome->warnings);
}

void
catz_batch_open(struct catz_batch *batch, struct catz_db *db, const struct catz_env *env,
	struct catz_outcome *outcome)
{
	*batch = (struct catz_batch){.db = db, .env = env, .outcome = outcome};
	catz_catalogs_read(db, env, &batch->catalogs);
	catz_catalogs_complete(db, env, &batch->catalogs);
	batch->headers = xcalloc(batch->catalogs.list.count, sizeof(struct catz_header *));
	batch->property_cache = catz_property_cache_new();
	catz_changes_open(&batch->changes, db);
}

void
catz_batch_close(struct catz_batch *batch)
{
	for (size_t i = 0; i < batch->catalogs.list.count; i++) {
		catz_catalog_save(batch->db, &batch->catalogs.list.items[i]);
		free(batch->headers[i]);
	}
	free(batch->headers);
	catz_property_cache_free(batch->property_cache);
	catz_catalogs_free(&batch->catalogs);
	catz_changes_close(&batch->changes);
	catz_zone_free(&batch->zone);
	catz_member_free(&batch->other_member);
	tdestroy(batch->tally_index, free);
	ARRAY_FREE(&batch->tallies);
	buf_free(&batch->stored_zone);
	buf_free(&batch->encoded_zone);
	buf_free(&batch->moves);
	buf_free(&batch->identity);
	buf_free(&batch->last_identity);
}

struct catz_header *
catz_batch_header(struct catz_batch *batch, const struct catz_catalog *catalog)
{
	struct catz_header **header = &batch->headers[catalog - batch->catalogs.list.items];

	if (!*header) {
		*header = xmalloc(sizeof(**header));
		catz_header_read(*header, batch->db, batch->env, catalog, NULL);
		(*header)->lookup.property_cache = batch->property_cache;
	}
	return *header;
}

bool
catz_batch_stopped(const struct catz_batch *batch)
{
	return batch->db->damaged || catz_db_exhausted(batch->db) ||
		(batch->outcome->faults.list.count && !batch->outcome->all_faults);
}

struct catz_meter
catz_batch_charge(struct catz_batch *batch, const struct catz_catalog *catalog)
{
	struct catz_meter meter = {batch->db->steps, batch->db->step_limit};

	if (catalog != batch->updated)
		batch->db->step_limit = 0;
	return meter;
}

void
catz_batch_end_charge(
	struct catz_batch *batch, struct catz_catalog *catalog, struct catz_meter meter)
{
	if (catalog == batch->updated)
		return;
	catalog->spent += batch->db->steps - meter.steps;
	batch->db->steps = meter.steps;
	batch->db->step_limit = meter.limit;
}
