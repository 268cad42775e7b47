/* Starting and ending the consumer and NSD. */
#ifndef SUPERVISOR_CHILDREN_H
#define SUPERVISOR_CHILDREN_H

#include "supervisor/resources.h"

/* The longest that children_end() takes. It is less than the 90 seconds that systemd allows. */
#define CHILDREN_END_MS 80000

/* Forks a consumer, and gives the caller its end of the channel. 0 after logging why it failed. */
pid_t children_start_consumer(const struct resources *resources, bool nsd_is_running, int *channel);
/* Runs NSD in the foreground, with the generated configuration. 0 after logging why it failed. */
pid_t children_start_nsd(const struct resources *resources);

/* Lets NSD's main process go on, in case a consumer has ended while it held the reloads. */
void children_release_reloads(const struct resources *resources, pid_t nsd);

/* How NSD is ended. */
enum children_ending {
	CHILDREN_WRITE_AND_STOP, /* it first writes the zones that have changed */
	CHILDREN_STOP,
	CHILDREN_KILL /* it hangs, so it is given no time */
};

/*
 * Ends the consumer and NSD, where their ids are not 0, and every process that NSD leaves behind.
 * False if one of NSD's had to be killed, after which its saved timers cannot be trusted.
 */
bool children_end(
	const struct resources *resources, pid_t consumer, pid_t nsd, enum children_ending ending);

#endif
