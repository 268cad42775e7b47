/* The entries under `groups`, and the index from a group value to its entry (draft section 5). */
#ifndef CATZ_PARSE_GROUP_H
#define CATZ_PARSE_GROUP_H

#include "catz/parse/header.h"

struct catz_group {
	bool exists;
	struct buf value; /* TXT RDATA; free it */
	bool defines_any;
};

void catz_group_read(
	struct catz_header *header, const struct dns_label *label, struct catz_group *group);
/* Reports a value that another label has already. */
void catz_group_register(
	struct catz_header *header, const struct dns_label *label, const struct catz_group *group);
void catz_group_unregister(struct catz_db *db, uint16_t catalog, const struct catz_group *group);
/* The entry that gives this value properties, if one does. */
bool catz_group_find(struct catz_header *header, struct bytes value, struct catz_cursor *entry);

#endif
