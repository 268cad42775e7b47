/* Messages between the supervisor and its consumer, over a socket pair. */
#ifndef IPC_CHANNEL_H
#define IPC_CHANNEL_H

#include "util/buf.h"

enum channel_message {
	/* From the consumer. */
	CHANNEL_CLAUSES, /* some of the zones, patterns and keys that NSD is to start with */
	CHANNEL_PREPARED, /* NSD may be started */
	CHANNEL_RUNNING, /* NSD answers; sent back once a reconfig would read the generated files */
	CHANNEL_READ_CONF, /* read the operator's file; answered with one of the last two */
	/* The configuration in force, to give to the next consumer. Root never parses it. */
	CHANNEL_KEEP_CONF,
	CHANNEL_CONF_DONE, /* all members have that configuration */
	CHANNEL_REOPEN_LOG, /* the operator has sent log_reopen */
	CHANNEL_RESTART, /* NSD writes its zones and stops, and a new consumer has it started */
	CHANNEL_KILL_NSD, /* NSD hangs: the same at once, as after a crash; the payload says why */
	CHANNEL_STOP, /* the operator has sent stop */
	/* From the supervisor. */
	CHANNEL_CONF, /* the file, as by conf_write() */
	CHANNEL_ERRORS /* why it is refused, as lines of text */
};

/*
 * Sends one message, and blocks until it is out. Threads that share the channel must take a lock
 * around it. False once the other side is gone.
 */
bool channel_send(int fd, enum channel_message message, struct bytes payload);
/*
 * Waits for one message, and puts its payload in place of what the buffer held. False once the
 * other side is gone.
 */
bool channel_receive(int fd, enum channel_message *message, struct buf *payload);

#endif
