/* The working state of one change to the tables, shared by the files that carry it out. */
#ifndef CATZ_UPDATE_BATCH_H
#define CATZ_UPDATE_BATCH_H

#include "catz/db/changes.h"
#include "catz/db/zone.h"
#include "catz/parse/member.h"
#include "catz/update/outcome.h"

/* What a batch does to one profile. Only catz/update/sharing.c looks inside. */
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
	/* For reading, once the records have all been written. */
	struct catz_property_cache *property_cache;

	/* The working space of catz/update/resolve_owner.c. */
	struct catz_zone zone;
	struct buf stored_zone, encoded_zone;
	uint16_t stored_heir;
	struct catz_member other_member;

	/* The working space of catz/update/sharing.c. */
	void *tally_index;
	ARRAY(struct catz_tally *) tallies;
	struct buf moves, identity, last_identity;
	struct catz_tally *last_tally;
};

/* Reads the catalogs, and prepares the queue of changes. The arguments must outlive the batch. */
void catz_batch_open(struct catz_batch *batch, struct catz_db *db, const struct catz_env *env,
	struct catz_outcome *outcome);
/* Saves the catalogs and the changes, and frees the rest. */
void catz_batch_close(struct catz_batch *batch);
/*
 * The header of a configured catalog as the tables have it now. It reports nowhere, and belongs to
 * the batch.
 */
struct catz_header *catz_batch_header(struct catz_batch *batch, const struct catz_catalog *catalog);
/* Whether to stop: the tables are damaged, the steps are used up, or one fault was enough. */
bool catz_batch_stopped(const struct catz_batch *batch);

/* The transaction's count of steps and its limit, while they are set aside. */
struct catz_meter {
	uint64_t steps, limit;
};

/*
 * Work that is done between these two calls for a catalog other than the updated one counts against
 * that catalog's steps, so that one catalog cannot break another.
 */
struct catz_meter catz_batch_charge(struct catz_batch *batch, const struct catz_catalog *catalog);
void catz_batch_end_charge(
	struct catz_batch *batch, struct catz_catalog *catalog, struct catz_meter meter);

/* Reads a zone into batch->zone, on which the next three work (catz/update/resolve_owner.c). */
void catz_zone_load(struct catz_batch *batch, const struct dns_name *name);
/* Writes batch->zone back as it is. */
void catz_zone_store(struct catz_batch *batch);
/*
 * Decides which catalog has the zone, queues the changes that follow, and writes it back. member is
 * the updated catalog's entry for the zone, or NULL.
 */
void catz_zone_resolve_owner(struct catz_batch *batch, const struct catz_member *member);
/* Records the updated catalog's claim. False, with a fault, if it has one under another label. */
bool catz_zone_list(struct catz_batch *batch, const struct catz_member *member);

/*
 * Counts a zone into the profile that its member needs, queues its addition or move, and gives the
 * profile's number (catz/update/sharing.c). `had` is the profile of a zone that keeps its data, or
 * 0.
 */
uint32_t catz_profile_join(struct catz_batch *batch, const struct catz_catalog *catalog,
	const struct catz_member *member, const struct dns_name *zone, uint32_t had);
/* Counts one zone out of a profile. */
void catz_profile_leave(struct catz_batch *batch, uint32_t id);
/* Has the settings of all of a catalog's profiles worked out again. */
void catz_profiles_review(struct catz_batch *batch, const struct catz_catalog *catalog);
/* Works out the settings, and queues definitions, moves and drops. `repeat` repeats warnings. */
void catz_profiles_finish(struct catz_batch *batch, bool repeat);

#endif
