/* Reading one version of one catalog, through its CNAMEs and DNAMEs (draft section 2.2). */
#ifndef CATZ_PARSE_LOOKUP_H
#define CATZ_PARSE_LOOKUP_H

#include <ldns/ldns.h>

#include "catz/db/catalog.h"
#include "catz/notes.h"
#include "catz/path.h"

/* Nothing may be written to db while what a lookup gave out is in use. */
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
	/* Hashes. One alias is met on many look-ups, and one text may have several owners. */
	struct {
		uint64_t whole, text;
	} recent_warnings[8];
	uint32_t lines; /* servers and access lines compiled so far */
};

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

/* The same version, for reading it again without reporting again. */
struct catz_lookup catz_lookup_quiet(const struct catz_lookup *lookup);
void catz_fault(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
	PRINTF_LIKE(3, 4);
void catz_warn(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
	PRINTF_LIKE(3, 4);
void catz_lookup_replay(struct catz_lookup *lookup, struct bytes journal);

/* The key of a name in the records and links tables, without the final 0 that ends the name. */
void catz_path_key(struct catz_db_key *key, uint16_t catalog, const struct catz_path *path);
/* Splits a row of the records table. The path is borrowed. */
struct catz_rr catz_record_decode(struct catz_row row, struct bytes *path);
/* Visits the records at and below a name, as they stand. */
void catz_lookup_scan(
	struct catz_lookup *lookup, const struct catz_path *path, struct catz_scan *scan);

/* False, after a warning, for a loop, a long chain, a CNAME to nothing or an overlong name. */
bool catz_node_read(struct catz_lookup *lookup, struct catz_cursor name, struct catz_node *node);
void catz_node_free(struct catz_node *node);
/* The number of records of a type; first, if given, gets one of them. */
size_t catz_node_count(const struct catz_node *node, uint16_t type, struct bytes *first);

/* Moves to where the names below this one really are. False as above. */
bool catz_follow_below(struct catz_lookup *lookup, struct catz_cursor *name, bool *ignored_alias);
/* Steps through the labels directly below a name. Start with an empty label. */
bool catz_next_child(
	struct catz_lookup *lookup, const struct catz_path *parent, struct dns_label *label);
/* The name one label down. False if no such name can exist. */
bool catz_child(struct catz_cursor parent, struct bytes label, struct catz_cursor *child);

#endif
