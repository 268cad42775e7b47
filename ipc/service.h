/* How nsd-catz looks to whoever started it: a shell, or a service manager. */
#ifndef IPC_SERVICE_H
#define IPC_SERVICE_H

#include <stdbool.h>

/*
 * Goes on in a child with a session of its own. The parent waits for service_ready() and exits,
 * with 1 if that never comes. False if there can be no child.
 */
bool service_detach(void);
void service_ready(void);
void service_stopping(void);
/* In a forked child: lets go of the waiting parent, and of the service manager. */
void service_forget(void);
/* Points the standard streams at /dev/null, if it has detached. */
void service_mute(void);

#endif
