/* The private ports, and the operator's control endpoint. */
#include <errno.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "cmd/supervisor/launch.h"
#include "nsd/pattern_files.h"
#include "util/socket.h"
#include "xfr/relay.h"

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
make_secret(struct nsd_plumbing *plumbing)
{
	uint8_t secret[32];

	return getrandom(secret, sizeof(secret), 0) == sizeof(secret) &&
		EVP_EncodeBlock((uint8_t *)plumbing->feed_secret, secret, sizeof(secret)) > 0;
}

static bool
open_private(struct launch *launch, struct buf *errors)
{
	struct nsd_plumbing *plumbing = &launch->plumbing;
	const struct nsd_server *server = &launch->setup->server;
	bool ip4 = server->ip4;

	plumbing->patterns_file = xasprintf("%s/" NSD_PATTERN_INDEX, server->catalog_dir);
	plumbing->control_socket = launch->guard.control_socket;
	plumbing->only_syslog = !server->log.foreground && !server->log.file;
	catz_address_from_text(&plumbing->feed.address, ip4 ? "127.0.0.1" : "::1");
	catz_address_from_text(&plumbing->feed_source, ip4 ? FEED_SOURCE : "::1");
	if (make_secret(plumbing) &&
		(launch->notify_socket = socket_bind(
			 SOCK_DGRAM, &plumbing->feed.address, &plumbing->notify_port)) >= 0 &&
		(launch->feed_socket = reserve_feed_port(&plumbing->feed)) >= 0 &&
		(launch->relay_socket = relay_listen(&plumbing->relay_port)) >= 0)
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

/* With the owner and mode that NSD gives it. It stays at the end, so that `status` says "stopped".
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
add_listener(struct launch *launch, int fd, bool tls)
{
	if (fd < 0 || listen(fd, BACKLOG) != 0 || fcntl(fd, F_SETFL, O_NONBLOCK) != 0)
		return false;
	*ARRAY_PUSH(&launch->control) = (struct control_listener){fd, tls};
	return true;
}

static bool
open_control(struct launch *launch, struct buf *errors)
{
	const struct nsd_remote_control *control = &launch->setup->server.control;

	for (size_t i = 0; i < control->endpoints.count; i++) {
		struct nsd_endpoint at = control->endpoints.items[i];

		if (add_listener(launch, socket_bind(SOCK_STREAM, &at.address, &at.port), true) ||
			(control->default_endpoints &&
				(errno == EAFNOSUPPORT || errno == EADDRNOTAVAIL)))
			continue;
		buf_printf(errors, "cannot open the control interface %s@%u: %s",
			CATZ_ADDRESS_TEXT(&at.address), at.port, strerror(errno));
		return false;
	}
	for (size_t i = 0; i < control->sockets.count; i++)
		if (!add_listener(
			    launch, bind_local(&launch->account, control->sockets.items[i]), false))
			return file_error(
				errors, "open the control socket", control->sockets.items[i]);
	return true;
}

bool
launch_open_sockets(struct launch *launch, struct buf *errors)
{
	return (!launch->setup->server.control.enabled || open_control(launch, errors)) &&
		open_private(launch, errors);
}
