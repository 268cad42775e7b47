/* Socket addresses from and to plain values, and bound sockets. */
#ifndef UTIL_SOCKET_H
#define UTIL_SOCKET_H

#include <sys/socket.h>

#include "catz/address.h"

socklen_t socket_address_make(
	struct sockaddr_storage *made, const struct catz_address *address, uint16_t port);
/* False for a family other than IPv4 and IPv6. port may be NULL. */
bool socket_address_read(const struct sockaddr *from, struct catz_address *address, uint16_t *port);
/* A socket of this type, bound. A port of 0 is replaced by the one it got. -1 with errno set. */
int socket_bind(int type, const struct catz_address *address, uint16_t *port);
/* Closes it and keeps errno. Always -1. */
int socket_abandon(int fd);
/* How long a blocking read, write or connect may wait. */
void socket_set_patience(int fd, int seconds);
/* On a blocking socket. False at the end, with errno ECONNRESET, or on an error. */
bool socket_receive(int fd, void *data, size_t len);
bool socket_send(int fd, struct bytes data);

#endif
