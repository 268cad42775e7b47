/*
 * NSD writes no zone files as it stops, and drops a `write` that it has not begun. Without them
 * the next start transfers every zone again, or serves nothing if the primaries are down.
 */
#ifndef SUPERVISOR_FINAL_WRITE_H
#define SUPERVISOR_FINAL_WRITE_H

#include "nsd/generate.h"

/*
 * Has the running NSD write the zones that have changed, and returns once it has. It waits for ever
 * if NSD hangs, so call it in a process that can be killed. False after appending the cause.
 */
bool final_write(const struct nsd_private_endpoints *endpoints, struct buf *errors);

#endif
