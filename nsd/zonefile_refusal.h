/* Why NSD cannot load a zone file. NSD tells only its log, so its own checker is asked. */
#ifndef NSD_ZONEFILE_REFUSAL_H
#define NSD_ZONEFILE_REFUSAL_H

#include "dns/name.h"
#include "nsd/programs.h"

/*
 * Runs the nsd-checkzone beside NSD on the file, in `directory` (NSD's zonesdir, where it looks for
 * $INCLUDE files). If that refuses the file, appends its first error to `reason`, as one line of
 * printable ASCII without its end ("FILE:LINE: CAUSE" where NSD names a line), and gives true.
 * False if NSD would load the file, or if there is no such program to ask.
 * It takes as long as loading the zone does, so hold no lock that others wait for. Thread-safe.
 */
bool nsd_zonefile_refusal(const struct nsd_programs *programs, const char *directory,
	const struct dns_name *zone, const char *path, struct buf *reason);

#endif
