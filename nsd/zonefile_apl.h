/*
 * NSD 4.12 misreads a prefix length of three digits in an APL record: /128 becomes /121 and /115
 * becomes /111. A catalog that it loads from a file could so admit more than its producer meant.
 * It also keeps an address's final zeroes, so that the producer's next IXFR does not fit.
 */
#ifndef NSD_ZONEFILE_APL_H
#define NSD_ZONEFILE_APL_H

#include "util/buf.h"

/* Whether a file that a person wrote may have such a length, or too many prefixes. */
bool nsd_zonefile_may_be_misread(struct bytes text);
/* In a file that NSD wrote, puts APL records in the generic form of RFC 3597. Keeps its time. */
bool nsd_zonefile_spell_out(const char *path, struct buf *errors);

#endif
