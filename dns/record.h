/* One resource record of class IN, on its way into a catalog. */
#ifndef CATZ_RECORD_H
#define CATZ_RECORD_H

#include "catz/name.h"

struct catz_record {
	struct catz_name owner;
	uint16_t type;
	/* Names in PTR, CNAME and DNAME are uncompressed, in any case. Borrowed. */
	struct bytes rdata;
};

/* Takes one record. Returning false stops the reading. */
typedef bool catz_record_fn(void *context, const struct catz_record *record);

#endif
