/* The user that nsd.conf's `username` names. */
#ifndef SUPERVISOR_ACCOUNT_H
#define SUPERVISOR_ACCOUNT_H

#include <sys/types.h>

#include "util/buf.h"

struct account {
	bool differs; /* from the user that started nsd-catz, who is then root */
	uid_t uid;
	gid_t gid;
	const char *name; /* NULL if it was given by number */
};

/*
 * Looks up a username, which is NAME, UID or UID.GID as in NSD, or NULL for the present user. The
 * account borrows the name. False after appending the cause.
 */
bool account_find(struct account *account, const char *username, struct buf *errors);
/* Gives up root for that user, for good. False after appending the cause. */
bool account_become(const struct account *account, struct buf *errors);
/*
 * Acts as the user while on, and as root again after. Under a service manager, root may lack the
 * right to signal the user's processes or to write in the user's directories. Keeps errno.
 */
void account_borrow(const struct account *account, bool on);
/*
 * NSD opens some of the user's files for writing while it is still root. If root may not, this
 * gives the file root's group and lets that write. NULL and other people's files are passed over.
 */
void account_share_file(const struct account *account, const char *path);
/* Sends the signal, as the user if root may not. A pid of 0 is passed over. */
void account_signal(const struct account *account, pid_t pid, int signal_number);

#endif
