/*
 * Counts the queries that this process has sent to its own NSD, so that they can be
 * taken out of NSD's statistics. Safe in any thread.
 */
#ifndef XFR_OWN_QUERIES_H
#define XFR_OWN_QUERIES_H

#include "dns/address.h"

/* Counts a query for an SOA, an IXFR or an AXFR that NSD has answered with this RCODE. */
void own_queries_count(const struct dns_address *server, bool over_tcp, uint16_t type, int rcode);
/* Counts that one of those had an EDNS record. */
void own_queries_count_edns(void);
/*
 * Appends NSD's answer to `stats` without the queries that were counted. With `resets`, those that
 * were taken out are forgotten, since NSD has forgotten them too.
 */
void own_queries_subtract(const char *statistics, bool resets, struct buf *out);

#endif
