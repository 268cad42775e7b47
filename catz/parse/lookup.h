/* Reading one version of one catalog, through its CNAMEs and DNAMEs (draft section 2.2). */
#ifndef CATZ_PARSE_LOOKUP_H
#define CATZ_PARSE_LOOKUP_H

#include <ldns/ldns.h>

#include "catz/db/catalog.h"
#include "catz/notes.h"
#include "catz/path.h"

/*
 * The version that is being read, and where faults and warnings go. It owns nothing that it points
 * to. Nothing may be written to db while a record that it gave out is in use.
 */
struct catz_lookup {
	struct catz_db *db;
	const struct catz_env *env;
	const struct catz_catalog *catalog;
	const struct catz_policy *policy;
	bool has_dnames;
	bool version_1;
	struct catz_property_cache *property_cache; /* may be NULL */

	/* Where findings go. Each may be NULL. */
	struct catz_notes *faults, *warnings;
	struct buf *links; /* each alias target that was followed, as by catz_path_write() */
	struct buf *journal; /* takes the faults and warnings instead, for catz_lookup_replay() */
	uint64_t weight; /* the number of members that a warning concerns */
	uint32_t warning_count;
	uint64_t warning_hash;
	/* Hashes of the last warnings, so that one which is met again counts only once. */
	struct {
		uint64_t whole, text;
	} recent_warnings[8];
	uint32_t lines; /* the cost of the settings that were worked out last */
};

/*
 * A record without its owner. The RDATA is borrowed from the tables, and empty if it is never read.
 */
struct catz_rr {
	uint16_t type;
	struct bytes rdata;
};

/* The records that a name stands for. */
struct catz_node {
	struct catz_path path; /* where they really are */
	ARRAY(struct catz_rr) records; /* no CNAME or DNAME among them */
	struct buf aliases; /* the CNAMEs' owners on the way, as by catz_path_write() */
	bool through_cname;
	bool ignored_alias;
};

/* A name being followed. hops counts the aliases that led to it. */
struct catz_cursor {
	struct catz_path path;
	uint8_t hops;
};

/* A copy that reports nothing and gathers no links, for reading the same records again. */
struct catz_lookup catz_lookup_quiet(const struct catz_lookup *lookup);
/* Reports something that breaks the catalog. The format must be a string literal. */
void catz_fault(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Reports and counts a warning. The format must be a string literal. */
void catz_warn(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Reports the faults and warnings that an earlier reading put in its journal. */
void catz_lookup_replay(struct catz_lookup *lookup, struct bytes journal);

/* Makes the key of a name in the records and links tables, without the 0 that ends the name. */
void catz_path_key(struct catz_db_key *key, uint16_t catalog, const struct catz_path *path);
/* Splits a row of the records table. The path is borrowed. */
struct catz_rr catz_record_decode(struct catz_row row, struct bytes *path);
/* Starts a scan of the records at and below a name, without following aliases. */
void catz_lookup_scan(
	struct catz_lookup *lookup, const struct catz_path *path, struct catz_scan *scan);

/*
 * Reads the records that a name stands for. False, after a warning, for an alias loop, a long
 * chain, a CNAME to nothing or an overlong name. Free the node whatever the result.
 */
bool catz_node_read(struct catz_lookup *lookup, struct catz_cursor name, struct catz_node *node);
void catz_node_free(struct catz_node *node);
/* The number of records of a type; first, if given, gets one of them. */
size_t catz_node_count(const struct catz_node *node, uint16_t type, struct bytes *first);

/*
 * Follows DNAMEs to where the names below this one really are. False as for catz_node_read(). Sets
 * ignored_alias if a DNAME at the name points outside the catalog.
 */
bool catz_follow_below(struct catz_lookup *lookup, struct catz_cursor *name, bool *ignored_alias);
/* Steps through the labels directly below a name. Start with an empty label. */
bool catz_next_child(
	struct catz_lookup *lookup, const struct catz_path *parent, struct dns_label *label);
/* Makes the name one label down. False if no such name can exist. */
bool catz_child(struct catz_cursor parent, struct bytes label, struct catz_cursor *child);

#endif
