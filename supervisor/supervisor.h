/* Keeps NSD and the consumer running until it is told to stop. */
#ifndef SUPERVISOR_SUPERVISOR_H
#define SUPERVISOR_SUPERVISOR_H

#include "supervisor/resources.h"

/*
 * Runs the server until it is told to stop or cannot start, and gives the exit status. The caller
 * has filled in the resources' flags, programs and config.
 */
int supervisor_run(struct resources *resources);

#endif
