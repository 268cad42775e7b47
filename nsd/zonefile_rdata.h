/* Names, types and RDATA from the fields of a zone file entry. */
#ifndef NSD_ZONEFILE_RDATA_H
#define NSD_ZONEFILE_RDATA_H

#include "dns/name.h"
#include "nsd/zonefile_entry.h"

/* Whether a name without quotes ends with a dot that is not escaped. */
bool zonefile_is_absolute(struct zonefile_field field);
/* Reads a name, and completes a relative one with origin. False if it is malformed or too long. */
bool zonefile_name(
	struct zonefile_field field, const struct dns_name *origin, struct dns_name *name);
/* The number of a registered type, or of one written as TYPE123. 0 if the field is neither. */
uint16_t zonefile_type(struct zonefile_field field);
/*
 * Appends the wire format of the fields after the type. Gives NULL, or a static text of the fault.
 */
const char *zonefile_rdata(uint16_t type, const struct zonefile_field *fields, size_t count,
	const struct dns_name *origin, struct buf *rdata);
/* Whether the type's RDATA can matter to a catalog. Of the others, only their presence does. */
bool zonefile_rdata_matters(uint16_t type);

#endif
