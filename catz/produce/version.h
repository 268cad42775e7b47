/* The step from one version of a catalog to the next, and the journal from which IXFR is served. */
#ifndef CATZ_PRODUCE_VERSION_H
#define CATZ_PRODUCE_VERSION_H

#include "catz/produce/records.h"

/* What the name server answers for a catalog. */
struct produced_served {
	bool known;
	uint32_t serial;
};

/* Whether it answers with this version or a later one. */
bool produced_is_served(struct produced_served served, uint32_t serial);

/* A version while it is being made. */
struct produced_version {
	struct catz_db *db;
	struct produced_catalog *catalog;
	uint32_t serial;
	bool differs; /* set it to have the version published even without a change */
	struct produced_served served;
	bool journaled;
	struct buf removed, added;
};

/* The serial that follows one: the next, or `at_least` if that is newer (RFC 1982). */
uint32_t produced_next_serial(uint32_t serial, uint32_t at_least);
/* Begins a version, whose serial is at least `at_least`. It borrows db and catalog. */
void produced_version_begin(struct produced_version *version, struct catz_db *db,
	struct produced_catalog *catalog, uint32_t at_least, struct produced_served served);
/* Replaces an entry. `old` is NULL for an addition, and `new` for a removal. */
void produced_version_replace(struct produced_version *version, const struct produced_entry *old,
	const struct produced_entry *new);
/* Replaces the catalog's own records. */
void produced_version_set_apex(struct produced_version *version, struct bytes apex);
/* Saves the catalog and frees the version. True if the catalog has got the new serial. */
bool produced_version_end(struct produced_version *version);

/* The records that go and that come between two versions, written as properties. */
struct produced_difference {
	struct buf removed, added; /* the caller frees them */
};

/* Works out the difference to the last version. False if the journal does not reach so far back. */
bool produced_difference_since(struct catz_db *db, const struct produced_catalog *catalog,
	uint32_t serial, struct produced_difference *difference);

#endif
