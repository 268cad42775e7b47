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

bool guard_open(struct guard *guard, const struct nsd_server *server, const struct account *account,
	int catalog_directory, struct buf *errors);
/* Each of these logs why it fails. server_text is as by nsd_generate_server(). */
bool guard_begin(struct guard *guard, struct bytes server_text);
/* Takes zones, patterns and keys from the consumer, and nothing else. */
bool guard_add(const struct guard *guard, struct bytes text);
/* Removes the control socket, through which the consumer has stopped any earlier NSD. */
bool guard_finish(const struct guard *guard);
/* Turns the link to the generated file. Fails if NSD has not read the copy yet. */
bool guard_hand_over(struct guard *guard);
void guard_close(const struct guard *guard);

#endif
