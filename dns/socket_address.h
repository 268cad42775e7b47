/* Turns addresses into socket addresses and back. */
#ifndef DNS_SOCKET_ADDRESS_H
#define DNS_SOCKET_ADDRESS_H

#include "dns/address.h"
#include "util/socket.h"

/* Fills in `made` for bind() or connect(), and gives its length. */
socklen_t socket_address_make(
	struct sockaddr_storage *made, const struct dns_address *address, uint16_t port);
/* False for a family other than IPv4 and IPv6. port may be NULL. */
bool socket_address_read(const struct sockaddr *from, struct dns_address *address, uint16_t *port);
/* A socket of this type, bound. A port of 0 is replaced by the one it got. -1 with errno set. */
int socket_bind(int type, const struct dns_address *address, uint16_t *port);

#endif
