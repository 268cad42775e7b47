/* How nsd-catz looks to whoever started it: a shell, or a service manager. */
#ifndef IPC_SERVICE_H
#define IPC_SERVICE_H

#include <stdbool.h>

/*
 * Goes on in a child with a session of its own. The parent waits for service_ready() and exits,
 * with 1 if that never comes. kept_stream is the standard stream that serves as the log file, or
 * -1. False if there can be no child.
 */
bool service_detach(int kept_stream);
/* Tells the waiting parent and the service manager that NSD answers, and calls service_mute(). */
void service_ready(void);
/* Tells the service manager that the stop has begun. */
void service_stopping(void);
/* In a forked child: lets go of the waiting parent, and of the service manager. */
void service_forget(void);
/*
 * Ends log_echo(). If it has detached, points all standard streams but the kept one at /dev/null.
 */
void service_mute(void);

#endif
