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
	bool directory_is_temporary; /* a server without catalogs had no usable one */
	struct guard guard;
	int parking_socket; /* bound to the parking port, and never listening */
	int feed_socket; /* only keeps the feed's port from being given out */
};

/*
 * Creates the catalog directory if need be, and locks it. If nsd.conf names none, it may choose
 * another than the config has, and then changes the config. False after appending the cause.
 */
bool resources_open_directory(struct resources *resources, struct buf *errors);
/* Removes the directory if it is a temporary one. */
void resources_close_directory(const struct resources *resources);
/* Opens the sockets. They outlive each consumer, so nobody else can take their ports. */
bool resources_open_sockets(struct resources *resources, struct buf *errors);
/* Writes a file with a process id, relative to a directory. A pid of 0 removes it. */
bool resources_write_pid(
	const struct resources *resources, int directory, const char *path, pid_t pid);

#endif
