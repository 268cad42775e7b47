/* Messages between the supervisor and its consumer, over a socket pair. */
#ifndef IPC_CHANNEL_H
#define IPC_CHANNEL_H

#include "util/buf.h"

enum channel_message {
	/* From the consumer. */
	CHANNEL_CLAUSES, /* some of the zones, patterns and keys that NSD is to start with */
	CHANNEL_PREPARED, /* NSD may be started */
	CHANNEL_RUNNING, /* NSD answers; sent back once a reconfig would read the generated files */
	CHANNEL_READ_CONF, /* answered with CHANNEL_CONF or CHANNEL_ERRORS */
	CHANNEL_KEEP_CONF, /* the configuration in force, for the next consumer; never parsed by
			      root */
	CHANNEL_CONF_DONE, /* all members have that configuration */
	CHANNEL_REOPEN_LOG,
	CHANNEL_RESTART, /* NSD writes its zones and stops, and a new consumer has it started */
	CHANNEL_KILL_NSD, /* NSD hangs: the same at once, as after a crash; the payload says why */
	CHANNEL_STOP,
	/* From the supervisor. */
	CHANNEL_CONF,
	CHANNEL_ERRORS
};

bool channel_send(int fd, enum channel_message message, struct bytes payload);
/* False once the other side is gone. */
bool channel_receive(int fd, enum channel_message *message, struct buf *payload);

#endif
