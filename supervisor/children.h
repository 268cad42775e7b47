/* Starting and ending the consumer and NSD. */
#ifndef CMD_SUPERVISOR_CHILDREN_H
#define CMD_SUPERVISOR_CHILDREN_H

#include "cmd/supervisor/launch.h"

/* Both give 0 after logging why they failed. */
pid_t children_start_consumer(const struct launch *launch, bool nsd_is_running, int *channel);
pid_t children_start_nsd(const struct launch *launch);
/* Ends both, where not 0, and every process that NSD leaves behind. */
void children_end(const struct launch *launch, pid_t consumer, pid_t nsd);

#endif
