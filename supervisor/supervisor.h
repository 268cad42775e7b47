/* Keeps NSD and the consumer running until it is told to stop. */
#ifndef SUPERVISOR_SUPERVISOR_H
#define SUPERVISOR_SUPERVISOR_H

#include "supervisor/resources.h"

/* The resources has its flags, programs and config. Gives the exit status. */
int supervisor_run(struct resources *resources);

#endif
