/* Where a server keeps its state if nsd.conf has no catalog-dir. */
#ifndef CONF_CATALOG_DIR_H
#define CONF_CATALOG_DIR_H

#include "conf/config.h"

/*
 * "catz" beside the zone list. If that belongs to a server with another list in the same folder,
 * it is "catz-" and the name of this server's list. It looks at the disk. The caller frees it.
 */
char *catalog_dir_default(const struct nsd_server *server);
/* Whether the server's zone list has a member of a catalog. */
bool catalog_dir_is_needed(const struct nsd_server *server);

#endif
