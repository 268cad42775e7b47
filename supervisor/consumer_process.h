/* The consumer's process: it drops its privileges, starts its threads, and runs the main loop. */
#ifndef SUPERVISOR_CONSUMER_PROCESS_H
#define SUPERVISOR_CONSUMER_PROCESS_H

#include "supervisor/resources.h"

/* For a forked child. If NSD is not running, puts its files in order and has the supervisor start
 * it. */
void consumer_run(const struct resources *resources, int channel, bool nsd_is_running)
	__attribute__((noreturn));
/*
 * Leaves the files as an NSD without nsd-catz needs them. For the supervisor, once NSD has ended.
 */
void consumer_run_after_stop(const struct resources *resources);

#endif
