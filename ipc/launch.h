/* What the supervisor settles once, and each consumer that it forks starts from. */
#ifndef CMD_SUPERVISOR_LAUNCH_H
#define CMD_SUPERVISOR_LAUNCH_H

#include "cmd/supervisor/guard.h"
#include "nsd/generate.h"

struct control_listener {
	int fd;
	bool tls;
};

struct launch {
	const char *conf_path;
	struct nsd_flags flags;
	ARRAY(char *) passed_flags; /* for NSD, as they were given */
	struct nsd_programs programs;
	struct nsd_setup *setup; /* as it was at the start */
	struct buf conf; /* the one in force, as by conf_write() */
	struct buf previous_conf; /* the one that members may still have in NSD; or empty */
	struct account account;
	bool was_ready; /* NSD has been up */
	bool lost_nsd; /* it has ended unasked */

	struct nsd_plumbing plumbing;
	int directory; /* the catalog directory, locked */
	struct guard guard;
	struct buf
		server_text; /* by nsd_generate_server(), from the file in force as root read it */
	int feed_socket, notify_socket, relay_socket;
	ARRAY(struct control_listener) control;
};

/* Creates the catalog directory if need be, and locks it. */
bool launch_open_directory(struct launch *launch, struct buf *errors);
/* They outlive each consumer, so nobody else can take their ports. */
bool launch_open_sockets(struct launch *launch, struct buf *errors);
/* A file with a process id, relative to a directory. A pid of 0 removes it. */
bool launch_write_pid(const struct launch *launch, int directory, const char *path, pid_t pid);

#endif
