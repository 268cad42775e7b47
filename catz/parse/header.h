/* What a catalog says of itself: its version, where its members and groups are, and its apex. */
#ifndef CATZ_PARSE_HEADER_H
#define CATZ_PARSE_HEADER_H

#include "catz/parse/property.h"

/* A collection of labelled entries. */
struct catz_root {
	bool usable;
	struct catz_cursor parent;
};

struct catz_header {
	struct catz_lookup lookup;
	struct catz_root zones, groups;
	struct catz_source apex[CATZ_XFR_PROPERTIES];
};

/* Findings go where those of `findings` go; it may be NULL. The catalog must be configured. */
void catz_header_read(struct catz_header *header, struct catz_db *db, const struct catz_env *env,
	const struct catz_catalog *catalog, const struct catz_lookup *findings);
/* Whether members and groups stand at the same names, and are spelled alike, in both. */
bool catz_header_same_layout(const struct catz_header *a, const struct catz_header *b);
/* Steps through the labels of a collection. Start with an empty label. */
bool catz_root_next(
	struct catz_header *header, const struct catz_root *root, struct dns_label *label);
/* The name of an entry. False if there can be none. */
bool catz_root_entry(
	const struct catz_root *root, const struct dns_label *label, struct catz_cursor *entry);

#endif
