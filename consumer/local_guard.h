/*
 * xfrd crashes if a zone gets other primaries while it waits for a transfer slot, or loses them.
 * Members are moved instead, but the operator's own zones cannot be, so such a change is refused.
 */
#ifndef CONSUMER_LOCAL_GUARD_H
#define CONSUMER_LOCAL_GUARD_H

#include "nsd/server_env.h"

/* False, with the cause, if NSD cannot go from the old configuration to the new one now. Blocks. */
bool local_guard_allows(
	const struct config *old, const struct nsd_server_env *server, struct buf *errors);

#endif
