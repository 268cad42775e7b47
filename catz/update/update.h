/*
 * Takes a catalog from one version to the next, at a cost in proportion to the difference.
 *
 * An update writes as it goes, so its transaction must be committed only if the verdict is
 * CATZ_APPLIED. `before` shows the tables as they were when that transaction began.
 */
#ifndef CATZ_UPDATE_UPDATE_H
#define CATZ_UPDATE_UPDATE_H

#include "catz/db/db.h"
#include "catz/env.h"
#include "catz/update/outcome.h"
#include "dns/record.h"

struct catz_update;

enum catz_update_kind {
	CATZ_DIFFERENCE, /* records are added and deleted */
	CATZ_WHOLE, /* all records are added; the others go */
	CATZ_POLICY /* no records: the applied version is read again under today's policy */
};

/* Starts an update, which catz_update_end() frees. NULL if env has no such catalog. */
struct catz_update *catz_update_begin(struct catz_db *db, struct catz_db *before,
	const struct catz_env *env, const struct dns_name *catalog, enum catz_update_kind kind,
	struct catz_outcome *outcome);
/*
 * Each takes one record, and fits dns_record_fn. False if a difference does not fit the stored
 * version, or after adding a fault to the outcome.
 */
bool catz_update_add(void *update, const struct dns_record *record);
bool catz_update_delete(void *update, const struct dns_record *record);
/* Evaluates the new version and queues the changes. `approved` lifts the limit on removals. */
void catz_update_finish(struct catz_update *update, uint32_t serial, bool approved);
/* Frees the update, finished or not. Call it before the transaction ends. update may be NULL. */
void catz_update_end(struct catz_update *update);

/*
 * Records that a version is broken or held. Call it in a new transaction, after aborting the first.
 */
void catz_update_refused(struct catz_db *db, const struct catz_env *env,
	const struct dns_name *name, enum catz_update_kind kind, uint32_t serial,
	const struct catz_outcome *outcome);

#endif
