/*
 * NSD acts on most server settings only when it starts, and nsd-checkconf does not try them. A
 * mistake in one would pass a reconfig, and take the server down at its next start.
 */
#ifndef SUPERVISOR_START_CHECKS_H
#define SUPERVISOR_START_CHECKS_H

#include "conf/config.h"

/* The ports that this server may hold itself, so that their being in use means nothing. */
struct own_ports {
	ARRAY(uint16_t) list;
};

/* Adds the ports at which the config has NSD or the control endpoint listen. */
void start_checks_note_ports(struct own_ports *ports, const struct config *config);
/*
 * Tries the addresses, user, keys and directories that `config` has and `started` has not. False
 * after appending "FILE:LINE: error: CAUSE" lines to errors.
 */
bool start_checks_pass(const struct config *config, const struct config *started,
	const struct own_ports *ports, struct buf *errors);
/* Whether another process listens at one of the server's addresses. */
bool start_checks_ports_are_taken(const struct nsd_server *server);

#endif
