/*
 * Asks the consumer's own NSD whether it has data for many zones. All queries share one TCP
 * connection, since one for each would use up the local ports. It blocks, and needs no lock.
 */
#ifndef XFR_SOA_BATCH_H
#define XFR_SOA_BATCH_H

#include "xfr/feed.h"

/* So many queries and their answers fit in the sockets' buffers, so neither side blocks. */
#define SOA_BATCH_SIZE 64

enum soa_result {
	SOA_UNKNOWN, /* no answer came, or NSD's servers do not have the zone yet */
	SOA_ANSWERED,
	SOA_NO_DATA,
	SOA_PROHIBITED /* allow-query does not admit the consumer */
};

/* Set the feed, which it borrows, and set fd to -1. */
struct soa_batch {
	const struct feed *feed;
	int fd;
};

/* Gives a result for each of at most SOA_BATCH_SIZE zones. False if NSD has stopped answering. */
bool soa_batch_ask(struct soa_batch *batch, const struct dns_name *zones, size_t count,
	enum soa_result *results);
/* Closes the connection. */
void soa_batch_end(struct soa_batch *batch);

#endif
