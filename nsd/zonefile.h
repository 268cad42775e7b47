/* Reads a catalog from a zone file or from the output of dig or kdig. */
#ifndef NSD_ZONEFILE_H
#define NSD_ZONEFILE_H

#include "dns/record.h"

/*
 * Gives take every record but the SOA, whose serial it stores. Path "-" is standard input. Included
 * files are found from directory, or with NULL from the working directory. False
 * after appending "FILE:LINE: error: CAUSE" lines to errors, or when take stopped it.
 */
bool nsd_zonefile_read(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial, struct buf *errors);

/* What nsd_zonefile_check() has to say of a file that it can read. The caller frees both. */
struct nsd_zonefile_findings {
	struct buf lines; /* "FILE:LINE: TEXT" for each line that some release of NSD cannot load */
	struct buf encoding; /* "FILE: warning: TEXT" for each file that NSD cannot read as text */
};

/*
 * As nsd_zonefile_read(), for a file that NSD has not seen yet. It also refuses a transfer that was
 * cut short, and tries the working directory for an included file that is not in `directory`.
 */
bool nsd_zonefile_check(const char *path, const char *directory, const struct dns_name *origin,
	dns_record_fn *take, void *context, uint32_t *serial,
	struct nsd_zonefile_findings *findings, struct buf *errors);

#endif
