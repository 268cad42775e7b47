/* The consumer process. */
#ifndef CMD_CONSUMER_CONSUMER_H
#define CMD_CONSUMER_CONSUMER_H

#include "cmd/supervisor/launch.h"

/* If NSD is not running, puts its files in order and has the supervisor start it. */
void consumer_run(const struct launch *launch, int channel, bool nsd_is_running)
	__attribute__((noreturn));

#endif
