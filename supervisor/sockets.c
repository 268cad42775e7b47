/* The private ports, and the operator's control endpoint. */
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "dns/socket_address.h"
#include "nsd/pattern_files.h"
#include "relay/relay.h"
#include "supervisor/resources.h"

#define BACKLOG 256
/* An address that no operator's access list is likely to mean. */
#define FEED_SOURCE "127.99.67.90"

/* NSD binds beside this socket, which only keeps the port from being given out. */
static int
reserve_feed_port(struct nsd_endpoint *feed)
{
	for (int tries = 0; tries < 100; tries++) {
		feed->port = 0;
		int stream = socket_bind(SOCK_STREAM, &feed->address, &feed->port), on = 1;
		if (stream < 0)
			return -1;
		int datagram = socket_bind(SOCK_DGRAM, &feed->address, &feed->port);
		if (datagram >= 0) {
			close(datagram);
			setsockopt(stream, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
			return stream;
		}
		socket_abandon(stream);
	}
	return -1;
}

static bool
make_secret(struct nsd_private_endpoints *endpoints)
{
	uint8_t secret[32];

	return getrandom(secret, sizeof(secret), 0) == sizeof(secret) &&
		EVP_EncodeBlock((uint8_t *)endpoints->feed_secret, secret, sizeof(secret)) > 0;
}

static bool
open_private(struct resources *resources, struct buf *errors)
{
	struct nsd_private_endpoints *endpoints = &resources->launch.endpoints;
	const struct nsd_server *server = &resources->launch.config->server;
	const struct dns_address loopback = {DNS_IP4, {127, 0, 0, 1}};
	bool ip4 = server->ip4;

	endpoints->patterns_file = xasprintf("%s/" NSD_PATTERN_INDEX, server->catalog_dir);
	endpoints->control_socket = resources->guard.control_socket;
	dns_address_from_text(&endpoints->feed.address, ip4 ? "127.0.0.1" : "::1");
	dns_address_from_text(&endpoints->feed_source, ip4 ? FEED_SOURCE : "::1");
	if (make_secret(endpoints) &&
		(resources->launch.notify_socket = socket_bind(
			 SOCK_DGRAM, &endpoints->feed.address, &endpoints->notify_port)) >= 0 &&
		(resources->feed_socket = reserve_feed_port(&endpoints->feed)) >= 0 &&
		(resources->launch.producer_socket = socket_bind(
			 SOCK_STREAM, &endpoints->feed.address, &endpoints->producer_port)) >= 0 &&
		listen(resources->launch.producer_socket, BACKLOG) == 0 &&
		(resources->parking_socket = socket_bind(
			 SOCK_STREAM, &loopback, &endpoints->parking_port)) >= 0 &&
		(resources->launch.relay_socket = relay_listen(&endpoints->relay_port)) >= 0)
		return true;
	buf_printf(errors, "cannot open a private port on the loopback interface: %s",
		strerror(errno));
	return false;
}

static bool
bind_path(int fd, const struct sockaddr_un *address)
{
	mode_t mask = umask(0117);

	unlink(address->sun_path);
	bool bound = bind(fd, (const struct sockaddr *)address, sizeof(*address)) == 0;
	umask(mask);
	return bound;
}

/*
 * With the owner and mode that NSD gives it. It stays at the end, so that `status` says "stopped".
 */
static int
bind_local(const struct account *account, const char *path)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	if ((size_t)snprintf(address.sun_path, sizeof(address.sun_path), "%s", path) >=
		sizeof(address.sun_path)) {
		errno = ENAMETOOLONG;
		return socket_abandon(fd);
	}
	bool bound = bind_path(fd, &address);

	/* In the user's directory, root may be unable to make a socket or to remove the old one. */
	if (!bound && (errno == EACCES || errno == EADDRINUSE)) {
		account_borrow(account, true);
		bound = bind_path(fd, &address);
		account_borrow(account, false);
	}
	if (!bound || (account->differs && lchown(path, account->uid, account->gid) != 0))
		return socket_abandon(fd);
	return fd;
}

static bool
add_listener(struct resources *resources, int fd, bool tls)
{
	if (fd < 0 || listen(fd, BACKLOG) != 0 || fcntl(fd, F_SETFL, O_NONBLOCK) != 0)
		return false;
	*ARRAY_PUSH(&resources->launch.control) = (struct control_listener){fd, tls};
	return true;
}

/* For an address that only the C library can read, such as one with a scope. */
static bool
open_unresolved(struct resources *resources, const struct conf_option *option, struct buf *errors)
{
	char *port = xasprintf("%u", resources->launch.config->server.control.port);
	struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM},
			*at = NULL;
	const char *fault =
		"expected an IP address, an absolute path or an interface with an address";

	if (getaddrinfo(conf_option_value(option), port, &hints, &at) == 0) {
		int fd = socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0), on = 1;
		bool bound = fd >= 0 &&
			setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
			bind(fd, at->ai_addr, at->ai_addrlen) == 0;

		fault = bound && add_listener(resources, fd, true) ? NULL : strerror(errno);
		if (fault && fd >= 0)
			close(fd);
		freeaddrinfo(at);
	}
	if (fault)
		conf_report(errors, option->place, "error", "control-interface: '%s': %s",
			conf_option_value(option), fault);
	free(port);
	return !fault;
}

static bool
open_control(struct resources *resources, struct buf *errors)
{
	const struct nsd_remote_control *control = &resources->launch.config->server.control;

	for (size_t i = 0; i < control->endpoints.count; i++) {
		struct nsd_endpoint at = control->endpoints.items[i];

		if (add_listener(
			    resources, socket_bind(SOCK_STREAM, &at.address, &at.port), true) ||
			(control->default_endpoints &&
				(errno == EAFNOSUPPORT || errno == EADDRNOTAVAIL)))
			continue;
		buf_printf(errors, "cannot open the control interface %s@%u: %s",
			DNS_ADDRESS_TEXT(&at.address), at.port, strerror(errno));
		return false;
	}
	for (size_t i = 0; i < control->unresolved.count; i++)
		if (!open_unresolved(resources, control->unresolved.items[i], errors))
			return false;
	for (size_t i = 0; i < control->sockets.count; i++)
		if (!add_listener(resources,
			    bind_local(&resources->account, control->sockets.items[i]), false))
			return file_error(
				errors, "open the control socket", control->sockets.items[i]);
	return true;
}

bool
resources_open_sockets(struct resources *resources, struct buf *errors)
{
	return (!resources->launch.config->server.control.enabled ||
		       open_control(resources, errors)) &&
		open_private(resources, errors);
}
