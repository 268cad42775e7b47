/* One label under `zones`, and what stands below it (RFC 9432 sections 4.1 and 4.3). */
#ifndef CATZ_PARSE_MEMBER_H
#define CATZ_PARSE_MEMBER_H

#include "catz/parse/header.h"

/* All zeroes is ready for reading into, and so is one that has been read into. */
struct catz_member {
	struct dns_label label;
	struct dns_name zone; /* absent if the label has no PTR */
	struct dns_name coo; /* may be absent */
	/* Group values as blocks, sorted: all that count, and those that have properties. */
	struct buf values, groups;
	struct buf pattern; /* the one that a group value selects; empty for the default */
	bool has_sources; /* otherwise all are absent, whatever the array holds */
	bool has_own; /* a source lies below its own label */
	struct catz_source sources[CATZ_XFR_PROPERTIES];
};

/* Reads only the zone that a label lists, and reports nothing. False if it lists none. */
bool catz_member_zone(
	struct catz_header *header, const struct dns_label *label, struct dns_name *zone);
/* Reads a label and all below it, and reports through the header. catz_member_free() frees it. */
void catz_member_read(
	struct catz_header *header, const struct dns_label *label, struct catz_member *member);
void catz_member_free(struct catz_member *member);

/*
 * Appends the member's identity. Members with the same identity share a profile. It names where
 * their settings come from, not the settings, so that an edit there changes the profile and moves
 * nobody.
 */
void catz_member_identity(const struct catz_member *member, struct buf *out);
/* Restores as much of a member as its settings depend on. False if the identity is malformed. */
bool catz_member_from_identity(
	struct catz_header *header, struct bytes identity, struct catz_member *member);

#endif
