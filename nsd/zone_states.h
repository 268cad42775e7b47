/*
 * Reads NSD's zonestatus a zone at a time, since the answer for a million zones has 200 MB. xfrd
 * does nothing else while it answers. It blocks, and is safe in any thread.
 */
#ifndef NSD_ZONE_STATES_H
#define NSD_ZONE_STATES_H

#include "nsd/control_protocol.h"

/* The CPU time that zonestatus takes, here and in xfrd, in microseconds. */
#define NSD_COST_OF_ONE_ZONE 150
#define NSD_COST_PER_ZONE_OF_ALL 30

/* What xfrd knows of a zone, with its timer. */
struct nsd_zone_state {
	struct nsd_zone_status status;
	bool is_loading; /* a transfer has come that is not served yet */
	uint32_t confirmed; /* status.since, in seconds since 1970 */
	uint32_t wait; /* the whole length of the timer that runs, in seconds; 0 for none */
};

typedef void nsd_zone_state_fn(
	void *context, const struct dns_name *zone, const struct nsd_zone_state *state);

/*
 * Calls `take` for the zone if NSD has it, or with NULL for each of NSD's zones. False if NSD
 * cannot be reached.
 */
bool nsd_zone_states_read(const char *socket_path, const struct dns_name *zone,
	nsd_zone_state_fn *take, void *context);

#endif
