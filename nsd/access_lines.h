/* A catalog's access list as lines of nsd.conf. */
#ifndef NSD_ACCESS_LINES_H
#define NSD_ACCESS_LINES_H

#include "nsd/line_budget.h"

/* Appends the lines of one access list. Gives 0 if they admit nobody. */
size_t nsd_access_lines_print(const struct config *config, enum catz_property property,
	const struct nsd_lists *lists, struct buf *out);

#endif
