/* The command line of nsd(8), which nsd-catz takes in NSD's place. */
#ifndef SUPERVISOR_FLAGS_H
#define SUPERVISOR_FLAGS_H

#include "supervisor/resources.h"

/* Records a flag that nsd-catz must know of, and keeps it for NSD. value is borrowed, or NULL. */
void flags_note(struct resources *resources, int flag, const char *value);

#endif
