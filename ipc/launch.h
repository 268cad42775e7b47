/* What the supervisor gives each consumer that it forks. The consumer only reads it. */
#ifndef IPC_LAUNCH_H
#define IPC_LAUNCH_H

#include <time.h>

#include "nsd/generate.h"
#include "nsd/programs.h"

/* A socket of the operator's control endpoint. */
struct control_listener {
	int fd;
	bool tls;
};

struct launch {
	const char *conf_path; /* the operator's nsd.conf */
	struct nsd_flags flags;
	struct nsd_programs programs;
	struct config *config; /* as it was at the start */
	struct buf conf; /* the one in force, as by conf_write() */
	struct buf previous_conf; /* the one that members may still have in NSD; or empty */
	bool was_ready; /* NSD has been up since the supervisor started */
	bool lost_nsd; /* NSD last ended by a crash, or had to be killed */
	time_t killed_at; /* of the last CHANNEL_KILL_NSD; 0 if there has been none */
	char kill_cause[200]; /* its payload, as printable ASCII */
	bool wants_clauses; /* NSD starts as root, from what CHANNEL_CLAUSES brings */

	struct nsd_private_endpoints endpoints;
	/* Bound to the endpoints' ports. The supervisor keeps them open between consumers. */
	int notify_socket, relay_socket, producer_socket;
	ARRAY(struct control_listener) control;
};

#endif
