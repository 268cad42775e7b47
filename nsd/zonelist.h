/* NSD's zone list: the zones that were added by command, members among them. */
#ifndef NSD_ZONELIST_H
#define NSD_ZONELIST_H

#include "dns/name.h"

#define NSD_ZONELIST_HEADER "# NSD zone list\n# name pattern\n"

/* One line of the list. It borrows from the contents. */
struct nsd_listed_zone {
	struct bytes line; /* without its end */
	struct bytes name; /* as text; empty if the line adds no zone */
	char pattern[1024];
	bool is_ours; /* the pattern is one of nsd-catz's */
	bool has_member_id; /* it is in a catalog that NSD produces */
	bool unfinished; /* a full disk has cut the line short */
};

/* Appends the contents of the list. No file is an empty list. */
bool nsd_zonelist_read(const char *path, struct buf *contents, struct buf *errors);
/* Steps through all lines but comments and the places of deleted zones. */
bool nsd_zonelist_next(struct reader *contents, struct nsd_listed_zone *zone);

#endif
