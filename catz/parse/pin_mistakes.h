/*
 * Warnings for an encrypted primary that is used, although some of its TLSA data can never match.
 */
#ifndef CATZ_PARSE_PIN_MISTAKES_H
#define CATZ_PARSE_PIN_MISTAKES_H

#include "catz/parse/lookup.h"
#include "catz/settings.h"

/* Checks the records at a name such as _853._tcp, and the port and TLS name that they come to. */
void catz_check_pin(
	struct catz_lookup *lookup, const struct catz_node *pin, const struct catz_server *server);

#endif
