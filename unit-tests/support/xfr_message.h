/* Transfer messages for the root zone, each added to a buffer after its length. */
#ifndef SUPPORT_XFR_MESSAGE_H
#define SUPPORT_XFR_MESSAGE_H

#include "util/buf.h"

enum {
	QUERY_SOA = 6,
	QUERY_IXFR = 251,
	QUERY_AXFR = 252
};

/* An IXFR query carries the serial. */
void add_query_frame(struct buf *out, uint16_t id, uint16_t type, uint32_t serial);
/* In records a digit is an SOA with that serial, 'r' a small record and 'R' one of 60 kB. */
void add_answer_frame(struct buf *out, uint16_t id, uint8_t rcode, const char *records);

#endif
