/* Labels that stand where a property belongs, and are nearly the name of one. */
#ifndef CATZ_PARSE_NEAR_MISS_H
#define CATZ_PARSE_NEAR_MISS_H

#include "util/buf.h"

/*
 * The name of the property that an owner name, given as a path, seems to misspell; or NULL. The
 * label in question is borrowed from the path.
 */
const char *catz_near_miss(struct bytes path, struct bytes *label);

#endif
