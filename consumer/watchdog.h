/* Tells a main process of NSD's that hangs from one that is only slow. Needs the write lock. */
#ifndef CONSUMER_WATCHDOG_H
#define CONSUMER_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

/* All zeroes has seen nothing yet. */
struct watchdog {
	uint64_t progress; /* page faults and sleeps of the process so far */
	int64_t still_since; /* by clock_ms() */
};

/*
 * Looks at the process, and sets *still to the milliseconds for which it has spun or been stopped
 * without progress. Honest work takes new memory or sleeps now and then. False if it is not there.
 */
bool watchdog_look(struct watchdog *watchdog, long pid, int64_t *still);

#endif
