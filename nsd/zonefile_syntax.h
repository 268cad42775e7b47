/*
 * The forms that our reader of zone files understands and some release of NSD refuses. Each
 * function gives a static text that says what to write instead, or NULL if every release loads the
 * form.
 */
#ifndef NSD_ZONEFILE_SYNTAX_H
#define NSD_ZONEFILE_SYNTAX_H

#include "nsd/zonefile_entry.h"

/* For a TTL, or one of the times of an SOA record. */
const char *zonefile_time_problem(struct zonefile_field time);
/* For a well-formed $ORIGIN, $TTL or $INCLUDE. */
const char *zonefile_directive_problem(const struct zonefile_entry *entry);
/* For the owner of a record, or a name in its data. */
const char *zonefile_name_problem(struct zonefile_field name);
/* For the fields after a record's type, which zonefile_rdata() has turned into `rdata`. */
const char *zonefile_rdata_problem(
	uint16_t type, const struct zonefile_field *fields, size_t count, struct bytes rdata);

#endif
