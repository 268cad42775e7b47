#include "dns/socket_address.h"

#include <netinet/in.h>
#include <string.h>

socklen_t
socket_address_make(struct sockaddr_storage *made, const struct dns_address *address, uint16_t port)
{
	struct sockaddr_in ip4 = {.sin_family = AF_INET, .sin_port = htons(port)};
	struct sockaddr_in6 ip6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
	socklen_t len = address->family == DNS_IP4 ? sizeof(ip4) : sizeof(ip6);

	memcpy(&ip4.sin_addr, address->octets, sizeof(ip4.sin_addr));
	memcpy(&ip6.sin6_addr, address->octets, sizeof(ip6.sin6_addr));
	memset(made, 0, sizeof(*made));
	memcpy(made, address->family == DNS_IP4 ? (void *)&ip4 : (void *)&ip6, len);
	return len;
}

bool
socket_address_read(const struct sockaddr *from, struct dns_address *address, uint16_t *port)
{
	struct sockaddr_in ip4 = {0};
	struct sockaddr_in6 ip6 = {0};

	*address = (struct dns_address){0};
	if (from->sa_family == AF_INET) {
		memcpy(&ip4, from, sizeof(ip4));
		address->family = DNS_IP4;
		memcpy(address->octets, &ip4.sin_addr, sizeof(ip4.sin_addr));
	} else if (from->sa_family == AF_INET6) {
		memcpy(&ip6, from, sizeof(ip6));
		address->family = DNS_IP6;
		memcpy(address->octets, &ip6.sin6_addr, sizeof(ip6.sin6_addr));
	}
	if (port)
		*port = ntohs(ip4.sin_port | ip6.sin6_port);
	return address->family != DNS_NO_ADDRESS;
}

int
socket_bind(int type, const struct dns_address *address, uint16_t *port)
{
	struct sockaddr_storage name;
	struct dns_address bound;
	socklen_t len = socket_address_make(&name, address, *port);
	int fd = socket(name.ss_family, type | SOCK_CLOEXEC, 0), on = 1;

	if (fd < 0)
		return -1;
	if (address->family == DNS_IP6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	if (type == SOCK_STREAM && *port)
		setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	if (bind(fd, (struct sockaddr *)&name, len) != 0 ||
		getsockname(fd, (struct sockaddr *)&name, &len) != 0)
		return socket_abandon(fd);
	socket_address_read((struct sockaddr *)&name, &bound, port);
	return fd;
}
