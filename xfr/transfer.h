/*
 * Reads the messages of an AXFR or IXFR (RFC 5936, RFC 1995). It allocates nothing for a record,
 * which ldns does several times over.
 */
#ifndef XFR_TRANSFER_H
#define XFR_TRANSFER_H

#include "dns/record.h"

enum xfr_kind {
	XFR_UNKNOWN, /* so far */
	XFR_NOTHING_NEW,
	XFR_WHOLE,
	XFR_DIFFERENCE
};

/* Set the first fields, and zero the rest. */
struct xfr_transfer {
	struct dns_name zone;
	bool incremental;
	uint32_t from_serial; /* if incremental */
	dns_record_fn *add, *remove; /* both or neither; they get no SOA */
	void *context;

	enum xfr_kind kind;
	uint32_t serial;
	bool started, complete;
	bool stopped; /* by add or remove */
	uint8_t rcode;
	const char *fault;

	bool removing;
	uint32_t reached; /* the serial that the differences so far lead to */
};

/* False after a fault, an error code or a stop. */
bool xfr_transfer_take(struct xfr_transfer *transfer, struct bytes message);
/* Where a message's TSIG record starts, and its RDATA. False if it has none or is malformed. */
bool xfr_find_tsig(struct bytes message, size_t *offset, struct bytes *rdata);
/* RFC 1982. */
bool xfr_serial_is_newer(uint32_t serial, uint32_t than);

#endif
