/* One version of a catalog, as a set of records. */
#ifndef UNIT_TESTS_LAB_VERSION_H
#define UNIT_TESTS_LAB_VERSION_H

#include "dns/record.h"

/* All zeroes is an empty one. */
struct lab_version {
	ARRAY(struct buf) records; /* sorted, each once */
};

/*
 * Zone file text, in which '|' also ends a line and TTL and class may be left out. Returns the
 * number of lines that were skipped because ldns cannot read them.
 */
size_t lab_version_add(struct lab_version *version, const char *origin, const char *text);
void lab_version_merge(struct lab_version *to, const struct lab_version *from);
/* Gives take the records that `others` lacks. False if it stops. */
bool lab_version_each(const struct lab_version *version, const struct lab_version *others,
	dns_record_fn *take, void *context);
void lab_version_free(struct lab_version *version);

#endif
