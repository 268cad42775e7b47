/* The relay's public face: what other threads call, and accepting NSD's connections. */
#include <errno.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <openssl/ssl.h>
#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "relay/dane.h"
#include "relay/relay_private.h"
#include "util/log.h"

enum {
	DOWNSTREAMS_MAX = 1024, /* xfrd opens 128 by default; any more wait in the backlog */
	REGROW_SECONDS = 5,
	QUICK_SECONDS = 5,
	IDLE_SECONDS = 3, /* Knot forgets a QUIC connection after 4 */
	QUICK_MILLISECONDS = 1000,
	RESEND_MILLISECONDS = 2000,
	ACCEPTS_AT_ONCE = 64,
	ACCEPT_PAUSE_MICROSECONDS = 100000
};

static void
admit(struct relay *relay, int fd)
{
	struct sockaddr_in local = {0};
	socklen_t len = sizeof(local);
	struct route *route = NULL;
	uint32_t loopback = 0;

	/* Routes exist only in 127/8, so this also turns away any other local address. */
	if (getsockname(fd, (struct sockaddr *)&local, &len) == 0 && local.sin_family == AF_INET) {
		loopback = ntohl(local.sin_addr.s_addr);
		pthread_mutex_lock(&relay->lock);
		route = routes_at(&relay->routes, loopback & ~ROUTE_QUICK_BIT);
		pthread_mutex_unlock(&relay->lock);
	}
	/* The route stays valid without the lock: only this thread frees routes. */
	if (route)
		downstream_open(pool_of(relay, route), fd, loopback & ROUTE_QUICK_BIT);
	else
		close(fd);
}

static void
pause_accepting(struct relay *relay)
{
	event_del(relay->accept);
	event_add(relay->resume, &(struct timeval){.tv_usec = ACCEPT_PAUSE_MICROSECONDS});
}

/* Keeps a descriptor free for an upstream, without which no accepted connection could finish. */
static int
accept_with_spare(int listener)
{
	int spare = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (spare < 0)
		return -1;
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	int error = errno;

	close(spare);
	errno = error;
	return fd;
}

static void
on_accept(evutil_socket_t listener, short what, void *context)
{
	struct relay *relay = context;

	(void)what;
	for (int i = 0; i < ACCEPTS_AT_ONCE; i++) {
		bool full = relay->downstream_count >= relay->downstream_limit;

		/* Only in the first round is it known that somebody wants the room. */
		if (full && i > 0)
			return;
		if (full && !downstream_close_mute(relay)) {
			pause_accepting(relay);
			return;
		}
		int fd = accept_with_spare(listener);

		if (fd >= 0) {
			admit(relay, fd);
		} else if (errno == EAGAIN) {
			return;
		} else if (errno != ECONNABORTED && errno != EINTR && !pool_close_idle(relay)) {
			pause_accepting(relay);
			return;
		}
	}
}

static void
on_resume(evutil_socket_t fd, short what, void *context)
{
	struct relay *relay = context;

	(void)fd, (void)what;
	event_add(relay->accept, NULL);
}

static struct route *
take_released(struct relay *relay)
{
	pthread_mutex_lock(&relay->lock);
	struct route *route =
		relay->released.count ? relay->released.items[--relay->released.count] : NULL;

	pthread_mutex_unlock(&relay->lock);
	return route;
}

static void
on_reap(evutil_socket_t fd, short what, void *context)
{
	struct route *route;

	(void)fd, (void)what;
	while ((route = take_released(context))) {
		if (route->pool)
			pool_free(route->pool);
		route_free(route);
	}
}

struct relay *
relay_new(struct event_base *base, int listener)
{
	struct relay *relay = xcalloc(1, sizeof(*relay));

	pthread_mutex_init(&relay->lock, NULL);
	TAILQ_INIT(&relay->idle);
	TAILQ_INIT(&relay->mute);
	if (!base)
		return relay;
	/* OpenSSL and libevent write to sockets without MSG_NOSIGNAL. */
	(void)signal(SIGPIPE, SIG_IGN);
	relay->base = base;
	relay_settings_init(relay);
	relay->regrow_timeout.tv_sec = REGROW_SECONDS;
	relay->quick_milliseconds = QUICK_MILLISECONDS;
	relay->idle_timeout.tv_sec = IDLE_SECONDS;
	relay->quick_seconds = QUICK_SECONDS;
	relay->resend_milliseconds = RESEND_MILLISECONDS;
	relay->downstream_limit = DOWNSTREAMS_MAX;
	relay->dane = dane_new();
	relay->accept = event_new(base, listener, EV_READ | EV_PERSIST, on_accept, relay);
	relay->resume = evtimer_new(base, on_resume, relay);
	relay->reap = evtimer_new(base, on_reap, relay);
	return relay;
}

void
relay_set_secret(struct relay *relay, const char *secret)
{
	routes_set_secret(&relay->routes, secret);
}

void
relay_free(struct relay *relay)
{
	if (!relay)
		return;
	on_reap(-1, 0, relay);
	while (!LIST_EMPTY(&relay->pools))
		pool_free(LIST_FIRST(&relay->pools));
	if (relay->base) {
		event_free(relay->accept);
		event_free(relay->resume);
		event_free(relay->reap);
	}
	relay_settings_free(relay);
	SSL_CTX_free(relay->dot_context);
	dane_free(relay->dane);
	routes_free(&relay->routes);
	ARRAY_FREE(&relay->released);
	pthread_mutex_destroy(&relay->lock);
	free(relay);
}

void
relay_start(struct relay *relay)
{
	if (relay->base)
		event_active(relay->resume, EV_TIMEOUT, 0);
}

struct dns_address
relay_hold(struct relay *relay, const struct relay_route *route)
{
	struct dns_address address = {.family = DNS_IP4};

	pthread_mutex_lock(&relay->lock);
	uint32_t loopback = htonl(routes_hold(&relay->routes, route)->loopback);

	pthread_mutex_unlock(&relay->lock);
	memcpy(address.octets, &loopback, sizeof(loopback));
	return address;
}

void
relay_release(struct relay *relay, const struct dns_address *address)
{
	uint32_t loopback;

	if (address->family != DNS_IP4)
		return;
	memcpy(&loopback, address->octets, sizeof(loopback));
	pthread_mutex_lock(&relay->lock);
	struct route *route = routes_release(&relay->routes, ntohl(loopback));

	if (route && relay->base)
		*ARRAY_PUSH(&relay->released) = route;
	pthread_mutex_unlock(&relay->lock);
	if (route && relay->base)
		event_active(relay->reap, EV_TIMEOUT, 0);
	else if (route)
		route_free(route);
}

struct dns_address
relay_quick_address(struct dns_address address)
{
	address.octets[3] |= ROUTE_QUICK_BIT;
	return address;
}

bool
relay_last_failure(
	struct relay *relay, const struct relay_route *route, struct relay_failure *failure)
{
	pthread_mutex_lock(&relay->lock);
	const struct route *known = routes_find(&relay->routes, route);
	bool failed = known && known->failure;

	if (failed)
		*failure = *known->failure;
	pthread_mutex_unlock(&relay->lock);
	return failed;
}

struct relay_counters
relay_count(struct relay *relay)
{
	pthread_mutex_lock(&relay->lock);
	struct relay_counters counters = relay->counters;

	counters.routes = relay->routes.count;
	pthread_mutex_unlock(&relay->lock);
	return counters;
}

void
relay_note_open(struct relay *relay, int change)
{
	pthread_mutex_lock(&relay->lock);
	relay->counters.open_connections += (uint64_t)change;
	pthread_mutex_unlock(&relay->lock);
}

void
relay_note_verified(struct pool *pool)
{
	pthread_mutex_lock(&pool->relay->lock);
	pool->relay->counters.connections[pool->route->to.transport]++;
	if (pool->route->failure)
		pool->route->failure->recovered = true;
	pthread_mutex_unlock(&pool->relay->lock);
}

void
relay_note_query(struct pool *pool)
{
	pthread_mutex_lock(&pool->relay->lock);
	pool->relay->counters.queries[pool->route->to.transport]++;
	pthread_mutex_unlock(&pool->relay->lock);
}

void
relay_note_failure(struct pool *pool, const char *why)
{
	const struct relay_route *to = &pool->route->to;
	struct buf text = {0};
	uint64_t unlogged = 0;

	buf_printf(&text, "primary %s@%u", DNS_ADDRESS_TEXT(&to->address), to->port);
	if (to->name.len)
		buf_printf(&text, " (%s)", DNS_TEXT(&to->name));
	buf_printf(&text, " over %s: %s", to->transport == RELAY_DOT ? "DoT" : "DoQ", why);

	pthread_mutex_lock(&pool->relay->lock);
	pool->relay->counters.failures[to->transport]++;
	bool news = route_note_failure(pool->route, buf_text(&text), time(NULL), &unlogged);

	pthread_mutex_unlock(&pool->relay->lock);
	if (unlogged)
		buf_printf(&text, " (%" PRIu64 " earlier failures not logged)", unlogged);
	if (news)
		log_error("%s", buf_text(&text));
	buf_free(&text);
}
