/*
 * Which consumed catalogs can be trusted to show all their members. After the loss of the catalog
 * directory, the first version comes from NSD's zone file, which may be older than the one that was
 * republished. So the producer's store remembers each catalog's serial. Where it has none, a
 * primary must confirm that version.
 */
#ifndef PRODUCER_UPSTREAMS_H
#define PRODUCER_UPSTREAMS_H

#include "catz/db/catalog.h"
#include "consumer/nsd_link.h"

enum upstream_state {
	UPSTREAM_KNOWN,
	UPSTREAM_UNKNOWN, /* until the consumer applies another version */
	UPSTREAM_UNCONFIRMED /* or until upstream_is_confirmed() */
};

/*
 * Whether the catalog is loaded, and not from such an old file. It notes what it has seen in `db`,
 * a transaction of the producer's store. `catalog` is the consumer's row, or NULL if there is none.
 */
enum upstream_state upstream_state_of(struct catz_db *db, const struct nsd_link *nsd,
	const struct dns_name *name, const struct catz_catalog *catalog);
/* Asks NSD whether the version with this serial is as new as a primary's. */
bool upstream_is_confirmed(
	const struct nsd_link *nsd, const struct dns_name *name, uint32_t serial);

#endif
