/*
 * xfrd reads commands an octet at a time, and reloads after each. It takes a large first load much
 * faster from its zone list, so it is restarted for that if it serves nothing but catalogs yet.
 */
#ifndef CONSUMER_FIRST_LOAD_H
#define CONSUMER_FIRST_LOAD_H

#include "consumer/scheduler.h"
#include "consumer/supervisor_link.h"
#include "consumer/versions.h"

struct first_load {
	const struct versions *versions;
	struct supervisor_link *supervisor;
	bool awaited; /* the queue has been empty since the supervisor's start */
};

/* The task that may have NSD and this process started afresh. Its context is a first_load. */
task_fn first_load_task;

#endif
