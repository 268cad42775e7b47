/* Turns addresses into socket addresses and back. */
#ifndef DNS_SOCKET_ADDRESS_H
#define DNS_SOCKET_ADDRESS_H

#include "dns/address.h"
#include "util/socket.h"

/* Fills in `made` for bind() or connect(), and gives its length. */
socklen_t socket_address_make(
	struct sockaddr_storage *made, const struct dns_address *address, uint16_t port);
/*
 * Takes the address and port out of a socket address. port may be NULL. False for a family other
 * than IPv4 and IPv6.
 */
bool socket_address_read(const struct sockaddr *from, struct dns_address *address, uint16_t *port);
/*
 * Opens and binds a socket of this type, which the caller closes. A port of 0 is replaced by the
 * one that it got. -1 with errno set.
 */
int socket_bind(int type, const struct dns_address *address, uint16_t *port);

#endif
