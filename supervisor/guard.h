/*
 * NSD starts as root, so it must not yet read or make anything where its user can write. It is
 * given a link in a directory of root's. That leads to a copy of the configuration in memory, with
 * the server's settings as root has read them, and later to the generated file, for `reconfig`.
 */
#ifndef SUPERVISOR_GUARD_H
#define SUPERVISOR_GUARD_H

#include "conf/config.h"
#include "supervisor/account.h"

/* In the catalog directory. */
#define GUARD_DIRECTORY "root"

struct guard {
	char *conf_path; /* for NSD's -c */
	char *generated; /* where that link leads in the end; NULL if it is no link */
	char *control_socket;
	char *shown_place; /* of those, for the log */
	int directory; /* that those paths go through, so NSD must inherit it; or -1 */
	int copy; /* from guard_begin() until NSD has read it; or -1 */
};

/*
 * Chooses the paths of NSD's configuration and control socket. If NSD does not start as root, those
 * are plain files in the catalog directory, and the functions below have nothing to do. The guard
 * lasts as long as the process. False after appending the cause.
 */
bool guard_open(struct guard *guard, const struct nsd_server *server, const struct account *account,
	int catalog_directory, struct buf *errors);
/*
 * Starts a new copy with server_text, as by nsd_generate_server(), and points the link at it. This
 * and the next three log why they fail.
 */
bool guard_begin(struct guard *guard, struct bytes server_text);
/* Appends the consumer's text to the copy, if it has only zones, patterns and keys. */
bool guard_add(const struct guard *guard, struct bytes text);
/*
 * Call it just before NSD starts. It removes the old control socket, through which the consumer has
 * stopped any earlier NSD.
 */
bool guard_finish(const struct guard *guard);
/* Points the link at the generated file. Fails if NSD has not read the copy yet. */
bool guard_hand_over(struct guard *guard);
/* Removes the link. */
void guard_close(const struct guard *guard);

#endif
