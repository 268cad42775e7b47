/* The command line of nsd(8), which nsd-catz takes in NSD's place. */
#ifndef SUPERVISOR_FLAGS_H
#define SUPERVISOR_FLAGS_H

#include "supervisor/resources.h"

enum flags_request {
	FLAGS_RUN,
	FLAGS_RUN_IF_NSD_AGREES, /* there is a flag that only some builds of NSD have, or none */
	FLAGS_HELP,
	FLAGS_VERSION, /* --version */
	FLAGS_BOTH_VERSIONS, /* -v, by which scripts learn of NSD's build */
	FLAGS_WRONG
};

/* Fills in the resources' flags, which borrow from argv, and those that are passed on to NSD. */
enum flags_request flags_read(struct resources *resources, int argc, char **argv);
/* Whether NSD takes the flags that are passed on. If not, appends what it says to errors. */
bool flags_check_with_nsd(const struct resources *resources, struct buf *errors);

#endif
