/* The entries under `groups`, and the index from a group value to its entry (draft section 5). */
#ifndef CATZ_PARSE_GROUP_H
#define CATZ_PARSE_GROUP_H

#include "catz/parse/header.h"

/* One label under `groups`. */
struct catz_group {
	bool exists;
	struct buf value; /* TXT RDATA; free it */
	bool defines_any;
};

/*
 * Reads the entry with this label, and reports through the header. The caller frees group->value.
 */
void catz_group_read(
	struct catz_header *header, const struct dns_label *label, struct catz_group *group);
/* Puts the entry's value in the index, or reports a fault if another label has that value. */
void catz_group_register(
	struct catz_header *header, const struct dns_label *label, const struct catz_group *group);
/* Takes the entry's value out of the index. */
void catz_group_unregister(struct catz_db *db, uint16_t catalog, const struct catz_group *group);
/* Finds the entry that gives properties to members with this value. False if none does. */
bool catz_group_find(struct catz_header *header, struct bytes value, struct catz_cursor *entry);

#endif
