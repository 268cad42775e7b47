/* The relay's sockets. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "dns/socket_address.h"
#include "relay/relay_private.h"

enum {
	BACKLOG = 4096,
	DATAGRAM_BUFFER = 4 << 20
};

/* For options that only add speed. */
static void
try_option(int fd, int level, int option, int value)
{
	(void)setsockopt(fd, level, option, &value, sizeof(value));
}

int
relay_listen(uint16_t *port)
{
	struct sockaddr_storage local;
	struct dns_address any = {.family = DNS_IP4};
	socklen_t len = socket_address_make(&local, &any, 0);
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	try_option(fd, IPPROTO_TCP, TCP_NODELAY, 1); /* accepted sockets inherit it */
	if (setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo")) < 0 ||
		bind(fd, (struct sockaddr *)&local, len) < 0 || listen(fd, BACKLOG) < 0 ||
		getsockname(fd, (struct sockaddr *)&local, &len) < 0)
		return socket_abandon(fd);
	socket_address_read((struct sockaddr *)&local, &any, port);
	return fd;
}

static bool
bind_source(int fd, const struct relay_route *to)
{
	struct sockaddr_storage source;
	socklen_t len = socket_address_make(&source, &to->source, 0);

	if (to->source.family != to->address.family) {
		errno = EAFNOSUPPORT;
		return false;
	}
	return bind(fd, (struct sockaddr *)&source, len) == 0;
}

int
relay_dial(const struct relay_route *to, int socket_type, const char **step)
{
	struct sockaddr_storage remote;
	socklen_t len = socket_address_make(&remote, &to->address, to->port);
	int fd = socket(remote.ss_family, socket_type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	*step = "open a socket";
	if (fd < 0)
		return -1;
	if (socket_type == SOCK_STREAM) {
		try_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	} else {
		try_option(fd, SOL_SOCKET, SO_RCVBUF, DATAGRAM_BUFFER);
		/* RFC 9000 section 14: no fragments. */
		if (to->address.family == DNS_IP4)
			try_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_PROBE);
		else
			try_option(fd, IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_PROBE);
	}
	*step = "bind to the source address";
	if (to->source.family != DNS_NO_ADDRESS && !bind_source(fd, to))
		return socket_abandon(fd);
	*step = "connect";
	if (connect(fd, (struct sockaddr *)&remote, len) < 0 && errno != EINPROGRESS)
		return socket_abandon(fd);
	return fd;
}
