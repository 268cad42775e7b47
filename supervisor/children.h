/* Starting and ending the consumer and NSD. */
#ifndef SUPERVISOR_CHILDREN_H
#define SUPERVISOR_CHILDREN_H

#include "supervisor/resources.h"

/* Both give 0 after logging why they failed. */
pid_t children_start_consumer(const struct resources *resources, bool nsd_is_running, int *channel);
pid_t children_start_nsd(const struct resources *resources);
/* Ends both, where not 0, and every process that NSD leaves behind. */
void children_end(const struct resources *resources, pid_t consumer, pid_t nsd);

#endif
