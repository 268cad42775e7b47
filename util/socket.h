/* Small helpers for blocking sockets. */
#ifndef UTIL_SOCKET_H
#define UTIL_SOCKET_H

#include <sys/socket.h>

#include "util/buf.h"

/* Closes it and keeps errno. Always -1. */
int socket_abandon(int fd);
/* How long a blocking read, write or connect may wait. */
void socket_set_timeout(int fd, int seconds);
/* On a blocking socket. False at the end, with errno ECONNRESET, or on an error. */
bool socket_receive(int fd, void *data, size_t len);
bool socket_send(int fd, struct bytes data);

#endif
