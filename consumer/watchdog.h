/* Tells a main process of NSD's that hangs from one that is only slow. Needs the write lock. */
#ifndef CONSUMER_WATCHDOG_H
#define CONSUMER_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

/* All zeroes has seen nothing yet. */
struct watchdog {
	long pid; /* 0 if it was not there at the last look */
	uint64_t user_ticks, system_ticks, pages; /* as they were when it last made progress */
	int64_t still_since; /* by clock_ms() */
};

/*
 * Looks at the process, and sets *still to the milliseconds for which it has spun or been stopped
 * without progress. Honest work takes new memory, reads, writes or sleeps. False if it is not
 * there.
 */
bool watchdog_look(struct watchdog *watchdog, long pid, int64_t *still);

#endif
