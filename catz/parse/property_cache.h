/*
 * Many members can refer to one large property. A property_cache keeps what reading it came to,
 * with its findings and links, for as long as the records stay the same.
 */
#ifndef CATZ_PARSE_PROPERTY_CACHE_H
#define CATZ_PARSE_PROPERTY_CACHE_H

#include "catz/parse/property.h"

typedef void catz_reading_fn(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct buf *result);

struct catz_property_cache *catz_property_cache_new(void);
void catz_property_cache_free(struct catz_property_cache *property_cache);
/* Has the effect of calling read, which it may not need to if the lookup has a property_cache. */
void catz_property_cache_read(struct catz_lookup *lookup, catz_reading_fn *read,
	enum catz_property property, const struct catz_source *source, struct buf *result);

#endif
