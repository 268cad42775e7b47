/* The working state of one change to the tables, shared by the files that carry it out. */
#ifndef CATZ_UPDATE_BATCH_H
#define CATZ_UPDATE_BATCH_H

#include "catz/db/changes.h"
#include "catz/db/zone.h"
#include "catz/parse/member.h"
#include "catz/update/outcome.h"

struct catz_tally;

struct catz_batch {
	struct catz_db *db;
	const struct catz_env *env;
	struct catz_outcome *outcome;
	struct catz_catalogs catalogs;
	struct catz_header **headers; /* beside the catalogs; read when first needed */
	struct catz_catalog *updated; /* whose faults count; may be NULL */
	uint32_t changed_records; /* of that one */
	bool hands_over; /* a new version of that one has come, so it receives what coo gives it */
	struct catz_change_writer changes;
	struct catz_property_cache
		*property_cache; /* for reading once the records have all been written */

	/* catz/update/resolve_owner.c */
	struct catz_zone zone;
	struct buf stored_zone, encoded_zone;
	uint16_t stored_heir;
	struct catz_member other_member;

	/* catz/update/sharing.c */
	void *tally_index;
	ARRAY(struct catz_tally *) tallies;
	struct buf moves, identity, last_identity;
	struct catz_tally *last_tally;
};

void catz_batch_open(struct catz_batch *batch, struct catz_db *db, const struct catz_env *env,
	struct catz_outcome *outcome);
/* Saves the catalogs and the changes, and frees the rest. */
void catz_batch_close(struct catz_batch *batch);
/* The catalog's header as the tables have it now, reporting nowhere. It must be configured. */
struct catz_header *catz_batch_header(struct catz_batch *batch, const struct catz_catalog *catalog);
/* Whether there is a fault, and the caller wants no more of them. */
bool catz_batch_stopped(const struct catz_batch *batch);

struct catz_meter {
	uint64_t steps, limit;
};

/* Between these two, work for a catalog other than the updated one goes on its own account. */
struct catz_meter catz_batch_charge(struct catz_batch *batch, const struct catz_catalog *catalog);
void catz_batch_end_charge(
	struct catz_batch *batch, struct catz_catalog *catalog, struct catz_meter meter);

/* catz/update/resolve_owner.c: who gets a zone. Each starts by loading batch->zone. */
void catz_zone_load(struct catz_batch *batch, const struct dns_name *name);
/* Stores it as it is. */
void catz_zone_store(struct catz_batch *batch);
/* Decides, queues the changes and stores it. member, if given, is the updated catalog's. */
void catz_zone_resolve_owner(struct catz_batch *batch, const struct catz_member *member);
/* Records the updated catalog's claim. False, with a fault, if it has one under another label. */
bool catz_zone_list(struct catz_batch *batch, const struct catz_member *member);

/* catz/update/sharing.c: which profile it gets. `had` is that of a zone which keeps its data, or 0.
 */
uint32_t catz_profile_join(struct catz_batch *batch, const struct catz_catalog *catalog,
	const struct catz_member *member, const struct dns_name *zone, uint32_t had);
void catz_profile_leave(struct catz_batch *batch, uint32_t id);
/* Has the settings of all of a catalog's profiles worked out again. */
void catz_profiles_review(struct catz_batch *batch, const struct catz_catalog *catalog);
/* Works out the settings, and queues definitions, moves and drops. `repeat` repeats warnings. */
void catz_profiles_finish(struct catz_batch *batch, bool repeat);

#endif
