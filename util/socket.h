/* Small helpers for blocking sockets. */
#ifndef UTIL_SOCKET_H
#define UTIL_SOCKET_H

#include <sys/socket.h>

#include "util/buf.h"

/* Closes the socket after a failure, keeps errno, and gives -1 for the caller to return. */
int socket_abandon(int fd);
/* Limits how long a blocking read, write or connect may wait. */
void socket_set_timeout(int fd, int seconds);
/* Reads exactly len bytes. False with errno set, to ECONNRESET if the peer has closed first. */
bool socket_receive(int fd, void *data, size_t len);
/* Sends all of data, without raising SIGPIPE. False with errno set. */
bool socket_send(int fd, struct bytes data);

#endif
