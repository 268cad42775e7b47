/*
 * Fetches a version of a catalog from NSD and has it evaluated, and keeps one that is held for
 * approval. All of it needs the write lock.
 */
#ifndef CONSUMER_VERSIONS_H
#define CONSUMER_VERSIONS_H

#include "catz/db/catalog.h"
#include "catz/update/outcome.h"
#include "consumer/configuration.h"
#include "consumer/nsd_link.h"
#include "consumer/trouble.h"
#include "nsd/programs.h"
#include "store/store.h"

/* More warnings of one kind than this are logged as one, with their number. */
#define LOGGED_OF_A_KIND 10

/* The parts that this works with, borrowed. */
struct versions {
	struct store *store;
	struct nsd_link *nsd;
	struct configuration *configuration;
	const struct nsd_programs *programs;
	struct trouble *trouble;
};

/* Fetches the catalog and evaluates it. transfer says what to ask for, and gets what came. */
bool versions_fetch(const struct versions *versions, struct xfr_transfer *transfer,
	bool allows_rollback, struct buf *errors);
/* Evaluates a version that has come in another way, whatever its serial. Removes the spool. */
bool versions_take(const struct versions *versions, struct xfr_transfer *transfer,
	const char *spool, struct buf *errors);
/* Whether the catalog has a held version, with this serial unless that is NULL. */
bool versions_has_held(const struct versions *versions, const struct dns_name *catalog,
	const uint32_t *serial, struct buf *errors);
/*
 * Opens the held version for feed_replay(), and fills in what was asked for and what came. The
 * caller closes it. NULL, with the cause, on failure.
 */
FILE *versions_open_held(const struct versions *versions, const struct dns_name *catalog,
	struct xfr_transfer *transfer, struct buf *errors);
/* Applies the held version, and appends the answer for the operator. */
bool versions_approve(const struct versions *versions, const struct dns_name *catalog,
	struct buf *answer, struct buf *errors);
/* Removes the files of versions that are no longer held. */
void versions_drop_unheld(const struct versions *versions);
/* Logs the warnings of an update, each after the subject. */
void versions_log_warnings(const char *subject, struct catz_outcome *outcome);

/* The catalog's row; all zeroes if it has none. This one needs no lock. */
struct catz_catalog versions_catalog(struct store *store, const struct dns_name *name);

#endif
