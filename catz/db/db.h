/* The ordered tables that catalogs are kept in. The caller supplies them, inside a transaction. */
#ifndef CATZ_DB_DB_H
#define CATZ_DB_DB_H

#include "util/buf.h"

#define CATZ_KEY_MAX 400

/* doc/architecture.md has the keys and values. */
enum catz_table {
	CATZ_CATALOGS,
	CATZ_RECORDS,
	CATZ_LINKS,
	CATZ_GROUP_VALUES,
	CATZ_ZONES,
	CATZ_HANDOVERS,
	CATZ_PROFILES,
	CATZ_PROFILE_IDS,
	CATZ_FREE_IDS,
	CATZ_CHANGES,
	CATZ_PATTERNS,
	CATZ_TABLES
};

enum catz_position {
	CATZ_AT, /* the given key */
	CATZ_FROM, /* the first key that is not lower */
	CATZ_NEXT, /* the one after the last that was found in this table */
	CATZ_LAST
};

struct catz_row {
	struct bytes key, value; /* valid until the next write to any table */
};

/*
 * One transaction, for use by one thread. The backend fills in the functions; all others call them
 * through catz_db_get() and its kin. A backend that fails remembers it, finds nothing from then on,
 * and refuses to commit.
 */
struct catz_db {
	bool (*find)(struct catz_db *, enum catz_table, enum catz_position, struct catz_row *);
	/* False if the key exists and replace is not set. */
	bool (*put)(struct catz_db *, enum catz_table, struct catz_row, bool replace);
	bool (*remove)(struct catz_db *, enum catz_table, struct bytes key);
	/* Set when a row cannot be decoded; the backend treats it as its own failure. */
	bool damaged;
	uint64_t uses[CATZ_TABLES];
	/* Work done, in about the time of a look-up. Past a limit, no record is found any more. */
	uint64_t steps, step_limit; /* 0 for no limit */
};

/* A key that is being put together. */
struct catz_db_key {
	size_t len;
	uint8_t data[CATZ_KEY_MAX];
};

/* These two empty the key and start it with a catalog's or a profile's number. */
void catz_key_start16(struct catz_db_key *key, uint16_t number);
void catz_key_start32(struct catz_db_key *key, uint32_t number);
/* These three append to the key. */
void catz_key_add(struct catz_db_key *key, struct bytes part);
void catz_key_u8(struct catz_db_key *key, uint8_t octet);
void catz_key_hash(struct catz_db_key *key, uint64_t hash);

/* Borrows the key's octets. */
static inline struct bytes
catz_key_bytes(const struct catz_db_key *key)
{
	return (struct bytes){key->data, key->len};
}

/*
 * These three find the row with a key, the first row from a key on, and the last row. False if
 * there is none. What they give out is valid until the next write to any table.
 */
bool catz_db_get(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes *value);
bool catz_db_seek(
	struct catz_db *db, enum catz_table table, struct bytes from, struct catz_row *row);
bool catz_db_last(struct catz_db *db, enum catz_table table, struct catz_row *row);
/* Writes a row, in place of any that has the key. */
void catz_db_put(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value);
/* Like put, but leaves the page alone if the row is there already. */
void catz_db_change(
	struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value);
/* Writes a row. False, with nothing changed, if the key exists. */
bool catz_db_insert(
	struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value);
/* Removes a row. False if there is none. */
bool catz_db_remove(struct catz_db *db, enum catz_table table, struct bytes key);
/* Removes every row whose key starts with prefix. */
void catz_db_remove_all(struct catz_db *db, enum catz_table table, struct bytes prefix);
/* Whether a row was decoded whole. If not, the database is marked as damaged. */
bool catz_db_decoded(struct catz_db *db, const struct reader *row);

/* Whether the transaction has gone past its step_limit. */
bool catz_db_exhausted(const struct catz_db *db);
/* Counts the steps for going through so many octets. */
void catz_db_spend_on(struct catz_db *db, size_t octets);

/* Visits the rows whose key has a prefix. The table may be used and changed in between. */
struct catz_scan {
	struct catz_db *db;
	enum catz_table table;
	size_t prefix_len;
	struct catz_db_key next; /* the prefix, then the lowest key not yet seen */
	uint64_t uses;
	struct catz_row row;
};

/* Starts before the first row. A scan owns no memory, so it needs no end. */
void catz_scan_start(
	struct catz_scan *scan, struct catz_db *db, enum catz_table table, struct bytes prefix);
/* Puts the next row in scan->row. False after the last. */
bool catz_scan_next(struct catz_scan *scan);

/* FNV-1a, for telling apart what one catalog holds. Start with CATZ_HASH_START. */
#define CATZ_HASH_START 0xcbf29ce484222325ULL
uint64_t catz_hash(uint64_t hash, struct bytes data);

/* Half a SHA-256, where a collision would give a member another's settings. */
struct catz_digest {
	uint8_t octets[16];
};

/* Computes the digest of any data. */
struct catz_digest catz_digest_of(struct bytes data);
/* Borrows the digest's octets. */
struct bytes catz_digest_bytes(const struct catz_digest *digest);
bool catz_digest_equal(const struct catz_digest *a, const struct catz_digest *b);

#endif
