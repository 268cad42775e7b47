/* The relay's sockets. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "xfr/relay_private.h"

enum {
	BACKLOG = 4096,
	DATAGRAM_BUFFER = 4 << 20
};

union endpoint {
	struct sockaddr any;
	struct sockaddr_in ip4;
	struct sockaddr_in6 ip6;
};

static socklen_t
endpoint_of(union endpoint *endpoint, const struct catz_address *address, uint16_t port)
{
	memset(endpoint, 0, sizeof(*endpoint));
	if (address->family == CATZ_IP4) {
		endpoint->ip4.sin_family = AF_INET;
		endpoint->ip4.sin_port = htons(port);
		memcpy(&endpoint->ip4.sin_addr, address->octets, sizeof(endpoint->ip4.sin_addr));
		return sizeof(endpoint->ip4);
	}
	endpoint->ip6.sin6_family = AF_INET6;
	endpoint->ip6.sin6_port = htons(port);
	memcpy(&endpoint->ip6.sin6_addr, address->octets, sizeof(endpoint->ip6.sin6_addr));
	return sizeof(endpoint->ip6);
}

static int
give_up(int fd)
{
	int error = errno;

	close(fd);
	errno = error;
	return -1;
}

/* For options that only add speed. */
static void
try_option(int fd, int level, int option, int value)
{
	(void)setsockopt(fd, level, option, &value, sizeof(value));
}

int
relay_listen(uint16_t *port)
{
	union endpoint local;
	socklen_t len = endpoint_of(&local, &(struct catz_address){.family = CATZ_IP4}, 0);
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	try_option(fd, IPPROTO_TCP, TCP_NODELAY, 1); /* accepted sockets inherit it */
	if (setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo")) < 0 ||
		bind(fd, &local.any, len) < 0 || listen(fd, BACKLOG) < 0 ||
		getsockname(fd, &local.any, &len) < 0)
		return give_up(fd);
	*port = ntohs(local.ip4.sin_port);
	return fd;
}

static bool
bind_source(int fd, const struct relay_route *to)
{
	union endpoint source;
	socklen_t len = endpoint_of(&source, &to->source, 0);

	if (to->source.family != to->address.family) {
		errno = EAFNOSUPPORT;
		return false;
	}
	return bind(fd, &source.any, len) == 0;
}

int
relay_dial(const struct relay_route *to, int socket_type, const char **step)
{
	union endpoint remote;
	socklen_t len = endpoint_of(&remote, &to->address, to->port);
	int fd = socket(remote.any.sa_family, socket_type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	*step = "open a socket";
	if (fd < 0)
		return -1;
	if (socket_type == SOCK_STREAM) {
		try_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	} else {
		try_option(fd, SOL_SOCKET, SO_RCVBUF, DATAGRAM_BUFFER);
		/* RFC 9000 section 14: no fragments. */
		if (to->address.family == CATZ_IP4)
			try_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_PROBE);
		else
			try_option(fd, IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_PROBE);
	}
	*step = "bind to the source address";
	if (to->source.family != CATZ_NO_ADDRESS && !bind_source(fd, to))
		return give_up(fd);
	*step = "connect";
	if (connect(fd, &remote.any, len) < 0 && errno != EINPROGRESS)
		return give_up(fd);
	return fd;
}
