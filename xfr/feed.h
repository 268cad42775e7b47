/* The consumer's DNS traffic with NSD on loopback. Calls block. */
#ifndef XFR_FEED_H
#define XFR_FEED_H

#include <stdio.h>

#include "xfr/diagnosis.h"

/* Where NSD listens for the consumer, and the key that they share. The texts are borrowed. */
struct feed {
	struct dns_address server, source;
	uint16_t port;
	const char *key, *secret; /* hmac-sha256, in base64 */
};

/*
 * Asks for the transfer and copies it to spool, so that NSD need not wait while it is evaluated.
 * Gives up if NSD does not begin to answer within a second. The results are those of xfr_fetch().
 */
bool feed_fetch(const struct feed *feed, struct xfr_transfer *transfer, FILE *spool,
	struct xfr_diagnosis *diagnosis);
/* Reads a spool from its start. With `only_start`, stops once kind and serial are known. */
bool feed_replay(FILE *spool, struct xfr_transfer *transfer, bool only_start, struct buf *errors);
/* Appends a record to a spool that is being made up as an AXFR. Fits dns_record_fn. */
bool feed_spool_record(void *spool, const struct dns_record *record);
/* Appends the SOA record with which such a spool starts and ends. */
bool feed_spool_soa(FILE *spool, const struct dns_name *zone, uint32_t serial);
/* Whether an unsigned query for the zone's SOA gets it. */
bool feed_has_zone(const struct feed *feed, const struct dns_name *zone);
/* Whether that query gets SERVFAIL. A refusal tells nothing of the data. */
bool feed_lacks_data(const struct feed *feed, const struct dns_name *zone);
/* Answers one NOTIFY that waits on the socket, and gives its zone. False if none was waiting. */
bool feed_take_notify(int fd, struct dns_name *zone);

#endif
