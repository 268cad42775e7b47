/* A catalog's access list as lines of nsd.conf. */
#ifndef NSD_ACCESS_LINES_H
#define NSD_ACCESS_LINES_H

#include "catz/settings.h"
#include "conf/config.h"

/* Appends the lines for a property's items. Gives 0 if they admit nobody. */
size_t nsd_access_lines_print(const struct config *config, enum catz_property property,
	struct bytes items, struct buf *out);

#endif
