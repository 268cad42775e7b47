/* Shows what a server would publish as one of its produced catalogs. */
#ifndef CHECKZONE_PRODUCE_H
#define CHECKZONE_PRODUCE_H

#include "checkzone/check.h"

/*
 * Prints the catalog as a zone file, from the request's nsd.conf and its zone list. The labels and
 * the serial are stand-ins. Unless the result is CHECKZONE_VALID, errors has the cause.
 */
enum checkzone_result checkzone_produce(
	const struct checkzone_request *request, FILE *out, struct buf *errors);

#endif
