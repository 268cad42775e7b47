/*
 * What has been published, as rows. They live in a database of their own, which has the same set of
 * tables as the consumer's and uses some of them. doc/producing.md lists the keys and values.
 */
#ifndef CATZ_PRODUCE_TABLES_H
#define CATZ_PRODUCE_TABLES_H

#include "catz/db/db.h"
#include "dns/name.h"

/* The version of these rows' layout. */
#define PRODUCED_FORMAT 1

#define PRODUCED_META CATZ_FREE_IDS
#define PRODUCED_CATALOGS CATZ_CATALOGS
#define PRODUCED_ENTRIES CATZ_ZONES
#define PRODUCED_LABELS CATZ_LINKS
#define PRODUCED_HANDOVERS CATZ_HANDOVERS
#define PRODUCED_JOURNAL CATZ_CHANGES
#define PRODUCED_INHERITED CATZ_PROFILE_IDS

/* The last version of a catalog. The row outlasts the catalog's place in the configuration. */
struct produced_catalog {
	struct dns_name name;
	uint16_t id;
	uint32_t serial;
	uint32_t members, leaving; /* entries without and with a coo of ours */
	bool configured;
	struct buf apex; /* its own records, as properties (catz/produce/records.h) */
};

struct produced_catalogs {
	ARRAY(struct produced_catalog) list; /* by id */
};

/* Reads all catalogs' rows. The caller frees them. */
void produced_catalogs_read(struct catz_db *db, struct produced_catalogs *catalogs);
void produced_catalogs_free(struct produced_catalogs *catalogs);
/* The catalog of that name in the list, or NULL. */
struct produced_catalog *produced_catalog_find(
	const struct produced_catalogs *catalogs, const struct dns_name *name);
void produced_catalog_save(struct catz_db *db, const struct produced_catalog *catalog);

/* How far a zone has come on its way to another catalog (RFC 9432 section 4.3.1). */
struct produced_handover {
	struct dns_name to; /* absent while the zone is a member here */
	uint32_t since; /* Unix time */
	bool is_latest; /* no other catalog has listed the zone since this one did */
	bool repeated; /* the receiving catalog has been published once more */
	/* The version to wait for: this catalog's with the coo, or once repeated, the other's. */
	uint32_t serial;
};

/* A zone as one catalog lists it. All zeroes is ready for reading into. */
struct produced_entry {
	struct dns_name zone;
	struct dns_label label;
	bool adopted; /* the label is in the index, since it may clash with one from outside */
	struct bytes properties, pattern;
	/* For a member of a consumed catalog: that catalog, and its label there. */
	struct dns_name upstream;
	struct dns_label upstream_label;
	struct produced_handover handover;
	struct buf row; /* what properties and pattern borrow from, once it has been read */
};

/* Reads an entry. False if the catalog does not list the zone. */
bool produced_entry_get(struct catz_db *db, uint16_t catalog, const struct dns_name *zone,
	struct produced_entry *entry);
/* Starts a scan of a catalog's rows in one of the tables. Entries come in byte order of names. */
void produced_scan_start(
	struct catz_scan *scan, struct catz_db *db, enum catz_table table, uint16_t catalog);
/* Reads the entry that a scan of the entries or of the handovers comes to next. */
bool produced_entry_next(struct catz_scan *scan, struct produced_entry *entry);
/* Both also keep the indexes, and the counts in `catalog`, which the caller saves. */
void produced_entry_put(
	struct catz_db *db, struct produced_catalog *catalog, const struct produced_entry *entry);
void produced_entry_remove(
	struct catz_db *db, struct produced_catalog *catalog, const struct produced_entry *entry);
void produced_entry_free(struct produced_entry *entry);
/* Whether an entry of the catalog has adopted this label. */
bool produced_label_is_taken(struct catz_db *db, uint16_t catalog, const struct dns_label *label);

#endif
