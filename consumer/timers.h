/* The timers that NSD saves in its xfrdfile as it stops, and reads as it starts. */
#ifndef CONSUMER_TIMERS_H
#define CONSUMER_TIMERS_H

#include "catz/env.h"
#include "consumer/member_refresh.h"
#include "ipc/launch.h"

/* Before NSD starts: removes the file if NSD has crashed, since it then claims too much. */
void timers_drop_false(const struct launch *launch);
/*
 * Once NSD has read the file: has the zones refreshed that NSD would neglect, and removes it.
 * Needs the write lock.
 */
void timers_retire(const char *path, const struct nsd_link *nsd, const struct catz_env *env,
	struct member_refresh *refresh);

#endif
