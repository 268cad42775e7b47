/* Names and RDATA from the fields of a zone file entry. */
#ifndef NSD_ZONEFILE_RDATA_H
#define NSD_ZONEFILE_RDATA_H

#include "dns/name.h"
#include "nsd/zonefile_entry.h"

bool zonefile_name(
	struct zonefile_field field, const struct dns_name *origin, struct dns_name *name);
/* Appends the wire format. Gives NULL, or what is wrong. */
const char *zonefile_rdata(uint16_t type, const struct zonefile_field *fields, size_t count,
	const struct dns_name *origin, struct buf *rdata);

#endif
