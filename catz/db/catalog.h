/* What is known of each catalog as a whole. */
#ifndef CATZ_DB_CATALOG_H
#define CATZ_DB_CATALOG_H

#include "catz/db/db.h"
#include "catz/env.h"

/* Room for the text of the fault that breaks a catalog. */
#define CATZ_REASON_MAX 512
/* With more patterns than this whose members were given primaries, all patterns count as such. */
#define CATZ_SECONDARY_PATTERNS 32

/* A row of the catalogs table. It is a plain value, and owns no memory. */
struct catz_catalog {
	struct dns_name name;
	uint16_t id; /* never 0 */

	/* The last valid version. */
	bool loaded;
	uint32_t applied_serial;
	uint32_t records, dnames, members, waiting, warnings, lines;
	uint64_t spent; /* steps since it was last read whole */
	/* The patterns whose members it has at some time given primaries: all, or those listed. */
	bool all_secondary;
	uint8_t secondary_count;
	uint64_t secondary_patterns[CATZ_SECONDARY_PATTERNS]; /* hashes of their names */
	bool was_expired; /* when it was last seen, so that the next start knows */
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

/* All the rows, in memory. A pointer to one holds until a catalog is added. */
struct catz_catalogs {
	ARRAY(struct catz_catalog) list; /* by id */
};

/* Reads all rows, and links each to its entry in env. Free the list with catz_catalogs_free(). */
void catz_catalogs_read(
	struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs);
/* Gives the catalog of that name, and stores a new row if need be. NULL if there are too many. */
struct catz_catalog *catz_catalog_add(
	struct catz_db *db, struct catz_catalogs *catalogs, const struct dns_name *name);
/* Adds each configured catalog that has no row yet. */
void catz_catalogs_complete(
	struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs);
void catz_catalogs_free(struct catz_catalogs *catalogs);
/* These two give an item of the list, or NULL. */
struct catz_catalog *catz_catalog_by_id(const struct catz_catalogs *catalogs, uint16_t id);
struct catz_catalog *catz_catalog_by_name(
	const struct catz_catalogs *catalogs, const struct dns_name *name);

/* Reads one catalog's row, without its configuration. False if there is none. */
bool catz_catalog_get(
	struct catz_db *db, const struct dns_name *name, struct catz_catalog *catalog);
/* Writes the catalog's row, if it differs from the stored one. */
void catz_catalog_save(struct catz_db *db, const struct catz_catalog *catalog);
/* Removes the catalog's row, records and indexes. Its members must be gone. */
void catz_catalog_erase(struct catz_db *db, const struct catz_catalog *catalog);

/*
 * Whether the catalog has ever given primaries to members with this pattern of the operator's,
 * which is empty for the default one. Such members stay secondaries when they lose the property.
 */
bool catz_catalog_is_secondary(const struct catz_catalog *catalog, struct bytes pattern);
/* Records that it has, in memory only. */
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
