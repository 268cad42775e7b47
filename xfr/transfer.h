/* Follows an AXFR or IXFR (RFC 5936, RFC 1995) message by message, and hands out its records. */
#ifndef XFR_TRANSFER_H
#define XFR_TRANSFER_H

#include "dns/record.h"

/* What the answer has turned out to be. */
enum xfr_kind {
	XFR_UNKNOWN, /* too little has been read to tell */
	XFR_NOTHING_NEW,
	XFR_WHOLE,
	XFR_DIFFERENCE
};

/*
 * One transfer. It owns no memory. The caller sets the first group of fields and zeroes the rest.
 */
struct xfr_transfer {
	struct dns_name zone;
	bool incremental; /* an IXFR was asked for */
	uint32_t from_serial; /* the serial in that IXFR query */
	dns_record_fn *add, *remove; /* both or neither; they get no SOA */
	void *context;

	/* The results. */
	enum xfr_kind kind;
	uint32_t serial; /* of the version that is transferred */
	uint32_t refresh, expire; /* the timers in its SOA record, in seconds */
	bool started, complete;
	bool stopped; /* add or remove returned false */
	uint8_t rcode;
	const char *fault; /* a static text, or NULL */

	/* Where an IXFR stands. */
	bool removing;
	uint32_t reached; /* the serial that the differences so far lead to */
};

/* Reads the next message. False after a fault, an error code or a stop. */
bool xfr_transfer_take(struct xfr_transfer *transfer, struct bytes wire);
/* Compares two serials in the wrapping arithmetic of RFC 1982. */
bool xfr_serial_is_newer(uint32_t serial, uint32_t than);

#endif
