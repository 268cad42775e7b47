/* Readers for the RDATA of APL, SOA and OPT records. What they give out borrows from the RDATA. */
#ifndef DNS_RDATA_H
#define DNS_RDATA_H

#include "util/buf.h"

/* One prefix of an APL record as it is written, unchecked (RFC 3123 section 4). */
struct dns_apl_item {
	uint16_t family;
	uint8_t length;
	bool negated;
	struct bytes address; /* its final zeroes may be left out */
};

/* Reads the next prefix. Sets rdata->failed if it is cut short. */
struct dns_apl_item dns_apl_read(struct reader *rdata);

/* Reads two timers of an SOA record, compressed or not. Leaves them alone if it is too short. */
void dns_soa_timers(struct bytes rdata, uint32_t *refresh, uint32_t *expire);

/* Whether an OPT record has an extended error with this code (RFC 8914). */
bool dns_opt_has_error(struct bytes rdata, uint16_t error);

#endif
