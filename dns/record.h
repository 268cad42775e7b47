/* One resource record of class IN, on its way into a catalog. */
#ifndef DNS_RECORD_H
#define DNS_RECORD_H

#include "dns/name.h"

struct dns_record {
	struct dns_name owner;
	uint16_t type;
	/* Names in PTR, CNAME and DNAME are uncompressed, in any case. Borrowed. */
	struct bytes rdata;
};

/* Takes one record, which is valid only during the call. Returning false stops the reading. */
typedef bool dns_record_fn(void *context, const struct dns_record *record);

/* The number of prefixes in the RDATA of an APL record (RFC 3123 section 4). */
size_t dns_apl_count(struct bytes rdata);

#endif
