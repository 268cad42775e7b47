/*
 * catalog_wait on the side of nsd-catz-control. It shows progress on a terminal, and asks again
 * when the consumer restarts, as that does for a large first load.
 */
#ifndef CONTROL_WAIT_CLIENT_H
#define CONTROL_WAIT_CLIENT_H

#include <stddef.h>

/*
 * Runs argv, which is nsd-control with its flags and, from index `command` on, the words of the
 * command. Prints the answer, and gives the exit status.
 */
int wait_client_run(const char *const *argv, size_t command);

#endif
