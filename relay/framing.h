/* DNS messages on a stream, and where the answer to a query ends. No I/O. */
#ifndef RELAY_FRAMING_H
#define RELAY_FRAMING_H

#include "dns/name.h"

/* A frame is a 16-bit length and a message (RFC 1035 section 4.2.2). */
#define FRAME_PREFIX 2

/* Collects a stream and gives it back frame by frame. All zeroes is an empty one. */
struct framer {
	struct buf buf;
	size_t taken;
};

void framer_add(struct framer *framer, const uint8_t *data, size_t len);
/* False until a message is complete. The message holds until the next framer_add(). */
bool framer_next(struct framer *framer, struct bytes *message);
bool framer_is_empty(const struct framer *framer);
void framer_free(struct framer *framer);

/* False if the message is shorter than a header. */
bool message_id(struct bytes message, uint16_t *id);

/* Follows the answer to one query. */
struct exchange {
	uint16_t id, type;
	uint32_t known_serial; /* of an IXFR query */
	uint32_t final_serial;
	uint64_t messages, records, soas;
	uint8_t rcode; /* of the last message */
	bool incremental;
};

enum exchange_state {
	EXCHANGE_MORE,
	EXCHANGE_DONE,
	EXCHANGE_MALFORMED
};

/* False unless the message is a query with one question. */
bool exchange_begin(struct exchange *exchange, struct bytes query);
/* Only finds the end. Whether the answer is any good is for NSD to evaluate. */
enum exchange_state exchange_follow(struct exchange *exchange, struct bytes answer);
/* An error answer, other than those that only ask for AXFR in place of IXFR. */
bool exchange_failed(const struct exchange *exchange);
/* Reads the name that a query asks about. False if it is malformed. */
bool query_name(struct bytes query, struct dns_name *name);

#endif
