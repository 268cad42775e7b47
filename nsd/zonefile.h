/* Reads a catalog from a zone file or from the output of dig or kdig. */
#ifndef NSD_ZONEFILE_H
#define NSD_ZONEFILE_H

#include "dns/record.h"

/*
 * Gives take every record but the SOA, whose serial it stores. Path "-" is standard input. Included
 * files are found from directory, or with NULL from the working directory. False
 * after appending "FILE:LINE: error: CAUSE" lines to errors, or when take stopped it.
 */
bool nsd_zonefile_read(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial, struct buf *errors);

#endif
