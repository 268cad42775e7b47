/* What the supervisor acquires once, and holds for as long as it runs. */
#ifndef SUPERVISOR_RESOURCES_H
#define SUPERVISOR_RESOURCES_H

#include "ipc/launch.h"
#include "supervisor/guard.h"

struct resources {
	struct launch launch; /* the part that consumers see */
	ARRAY(char *) passed_flags; /* for NSD, as they were given */
	struct account account;
	int directory; /* the catalog directory, locked */
	struct guard guard;
	/* As by nsd_generate_server(), from the file in force as root has read it. */
	struct buf server_text;
	int feed_socket;
};

/* Creates the catalog directory if need be, and locks it. */
bool resources_open_directory(struct resources *resources, struct buf *errors);
/* Opens the sockets. They outlive each consumer, so nobody else can take their ports. */
bool resources_open_sockets(struct resources *resources, struct buf *errors);
/* Writes a file with a process id, relative to a directory. A pid of 0 removes it. */
bool resources_write_pid(
	const struct resources *resources, int directory, const char *path, pid_t pid);

#endif
