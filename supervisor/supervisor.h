/* Keeps NSD and the consumer running until it is told to stop. */
#ifndef CMD_SUPERVISOR_SUPERVISOR_H
#define CMD_SUPERVISOR_SUPERVISOR_H

#include "cmd/supervisor/launch.h"

/* The launch has its flags, programs and setup. Gives the exit status. */
int supervisor_run(struct launch *launch);

#endif
