/*
 * Many members can refer to one large property, so the result of reading it is kept, with its
 * faults, warnings and links. A cache is valid only for as long as the records stay the same.
 */
#ifndef CATZ_PARSE_PROPERTY_CACHE_H
#define CATZ_PARSE_PROPERTY_CACHE_H

#include "catz/parse/property.h"

/* Reads a property, and appends what that comes to. */
typedef void catz_reading_fn(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct buf *result);

/* Makes an empty cache, which the caller frees. */
struct catz_property_cache *catz_property_cache_new(void);
void catz_property_cache_free(struct catz_property_cache *property_cache);
/* Calls read, or repeats its result and its reports from the lookup's cache, if there is one. */
void catz_property_cache_read(struct catz_lookup *lookup, catz_reading_fn *read,
	enum catz_property property, const struct catz_source *source, struct buf *result);

#endif
