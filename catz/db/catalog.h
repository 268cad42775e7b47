/* What is known of each catalog as a whole. */
#ifndef CATZ_DB_CATALOG_H
#define CATZ_DB_CATALOG_H

#include "catz/db/db.h"
#include "catz/env.h"

#define CATZ_REASON_MAX 512
#define CATZ_SECONDARY_PATTERNS 32

struct catz_catalog {
	struct dns_name name;
	uint16_t id; /* never 0 */

	/* The last valid version. */
	bool loaded;
	uint32_t applied_serial;
	uint32_t records, dnames, members, waiting, warnings, lines;
	uint64_t spent; /* steps since it was last read whole */
	/* Whose members it has at some time given primaries: all patterns', or those listed. */
	bool all_secondary;
	uint8_t secondary_count;
	uint64_t secondary_patterns[CATZ_SECONDARY_PATTERNS]; /* hashes of their names */
	bool was_expired; /* when last seen; for the next start */
	bool policy_pending; /* it could not be read under today's policy */
	uint32_t archive_seconds; /* from the policy, which is gone when the catalog leaves */
	struct catz_digest apex; /* of what the apex gives the members */

	/* The last version that was offered. */
	bool received;
	uint32_t received_serial;
	bool broken;
	struct dns_name fault_owner;
	char fault[CATZ_REASON_MAX];

	/* A version that waits for approval. */
	bool held;
	uint32_t held_serial, held_removals;

	/* Not stored. NULL for a catalog that has left the configuration. */
	const struct catz_configured *configured;
};

struct catz_catalogs {
	ARRAY(struct catz_catalog) list; /* by id */
};

void catz_catalogs_read(
	struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs);
/* The catalog of that name, with a new row if need be. Moves the others in memory. */
struct catz_catalog *catz_catalog_add(
	struct catz_db *db, struct catz_catalogs *catalogs, const struct dns_name *name);
/* Stores a row for each configured catalog that has none. Moves the others in memory. */
void catz_catalogs_complete(
	struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs);
void catz_catalogs_free(struct catz_catalogs *catalogs);
struct catz_catalog *catz_catalog_by_id(const struct catz_catalogs *catalogs, uint16_t id);
struct catz_catalog *catz_catalog_by_name(
	const struct catz_catalogs *catalogs, const struct dns_name *name);

/* Reads one catalog without its configuration. */
bool catz_catalog_get(
	struct catz_db *db, const struct dns_name *name, struct catz_catalog *catalog);
void catz_catalog_save(struct catz_db *db, const struct catz_catalog *catalog);
/* Removes the catalog's row, records and indexes. Its members must be gone. */
void catz_catalog_erase(struct catz_db *db, const struct catz_catalog *catalog);

/* The pattern is empty for the default one. */
bool catz_catalog_is_secondary(const struct catz_catalog *catalog, struct bytes pattern);
void catz_catalog_mark_secondary(struct catz_catalog *catalog, struct bytes pattern);
/* The steps that one reading of a catalog with so many records may take. */
uint64_t catz_step_budget(const struct catz_env *env, uint32_t records);

/* In the order in which the metrics list them. */
enum catz_state {
	CATZ_STATE_VALID,
	CATZ_STATE_BROKEN, /* the last version that was offered, or the applied one under new
			      options */
	CATZ_STATE_HELD,
	CATZ_STATE_EXPIRED,
	CATZ_STATE_WAITING /* no version was seen yet */
};
#define CATZ_STATES (CATZ_STATE_WAITING + 1)

/* Decides a catalog's state. Expired comes before broken, and broken before held. */
enum catz_state catz_state_of(const struct catz_catalog *catalog);
/* The word that operators are shown for a state, as a static string. */
const char *catz_state_name(enum catz_state state);

#endif
