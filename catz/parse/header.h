/* What a catalog says of itself: its version, where its members and groups are, and its apex. */
#ifndef CATZ_PARSE_HEADER_H
#define CATZ_PARSE_HEADER_H

#include "catz/parse/property.h"

/* Where the entries of `zones` or of `groups` really stand, once any DNAME is followed. */
struct catz_root {
	bool usable;
	struct catz_cursor parent;
};

/* The starting point for reading one version. It owns no memory, and may be copied. */
struct catz_header {
	struct catz_lookup lookup;
	struct catz_root zones, groups;
	struct catz_source apex[CATZ_XFR_PROPERTIES];
};

/*
 * Reads the header of a configured catalog. Faults and warnings go where those of `findings` go, or
 * with NULL nowhere. db, env and catalog must outlive the header.
 */
void catz_header_read(struct catz_header *header, struct catz_db *db, const struct catz_env *env,
	const struct catz_catalog *catalog, const struct catz_lookup *findings);
/* Whether members and groups stand at the same names, and are spelled alike, in both. */
bool catz_header_same_layout(const struct catz_header *a, const struct catz_header *b);
/* Steps through the labels below a root. Start with an empty label. False after the last. */
bool catz_root_next(
	struct catz_header *header, const struct catz_root *root, struct dns_label *label);
/* Makes the name of the entry with this label. False if there can be none. */
bool catz_root_entry(
	const struct catz_root *root, const struct dns_label *label, struct catz_cursor *entry);

#endif
