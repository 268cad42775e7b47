/*
 * Which consumed catalogs can be trusted to show all their members. After the loss of the catalog
 * directory, the first version comes from NSD's zone file, which may be older than the one that was
 * republished. So the producer's store remembers each catalog's serial.
 */
#ifndef PRODUCER_UPSTREAMS_H
#define PRODUCER_UPSTREAMS_H

#include "catz/db/catalog.h"

/*
 * Whether the catalog is loaded, and not from such an old file. It notes what it has seen in `db`,
 * a transaction of the producer's store. `catalog` is the consumer's row, or NULL if there is none.
 */
bool upstream_is_known(
	struct catz_db *db, const struct dns_name *name, const struct catz_catalog *catalog);

#endif
