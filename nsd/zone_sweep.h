/* Asks xfrd about a list of zones in the cheapest way. It blocks, and is safe in any thread. */
#ifndef NSD_ZONE_SWEEP_H
#define NSD_ZONE_SWEEP_H

#include "nsd/control_protocol.h"

typedef void nsd_zone_status_fn(
	void *context, const struct dns_name *zone, const struct nsd_zone_status *status);

/*
 * Calls `take` for each of the names, as by dns_name_write(), that NSD has. xfrd may still be
 * answering then, so `take` must send no command.
 */
void nsd_zone_sweep(
	const char *socket_path, const struct buf *names, nsd_zone_status_fn *take, void *context);

#endif
