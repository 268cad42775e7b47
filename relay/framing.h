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

/* Appends a copy of the next bytes of the stream. */
void framer_add(struct framer *framer, const uint8_t *data, size_t len);
/* Takes the next whole message, if there is one. It is valid until the next framer_add(). */
bool framer_next(struct framer *framer, struct bytes *message);
bool framer_is_empty(const struct framer *framer);
void framer_free(struct framer *framer);

/* Reads a message's ID. False if the message is shorter than a header. */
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

/* Starts to follow a query. False unless the message is a query with one question. */
bool exchange_begin(struct exchange *exchange, struct bytes query);
/* Says whether this message ends the answer. Whether the answer is valid is left to NSD. */
enum exchange_state exchange_follow(struct exchange *exchange, struct bytes answer);
/* Whether the answer is an error, other than one that only asks for AXFR in place of IXFR. */
bool exchange_failed(const struct exchange *exchange);
/* Reads the name that a query asks about. False if it is malformed. */
bool query_name(struct bytes query, struct dns_name *name);

#endif
