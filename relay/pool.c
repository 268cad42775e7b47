/* Opens upstreams, assigns them to downstreams, keeps them idle for a while and closes them. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "relay/client_cert.h"
#include "relay/relay_private.h"
#include "util/clock.h"

enum {
	UPSTREAMS_PER_ROUTE = 16,
	IDLE_MAX = 128
};

static void
on_regrow(evutil_socket_t fd, short what, void *context)
{
	struct pool *pool = context;

	(void)fd, (void)what;
	pool->upstream_limit = UPSTREAMS_PER_ROUTE;
	pool_schedule(pool);
}

struct pool *
pool_of(struct relay *relay, struct route *route)
{
	if (!route->pool) {
		route->pool = xcalloc(1, sizeof(*route->pool));
		route->pool->relay = relay;
		route->pool->route = route;
		route->pool->regrow = evtimer_new(relay->base, on_regrow, route->pool);
		TAILQ_INIT(&route->pool->waiting);
		LIST_INSERT_HEAD(&relay->pools, route->pool, link);
	}
	return route->pool;
}

static void
end_idleness(struct upstream *upstream)
{
	struct relay *relay = upstream->pool->relay;

	if (upstream->idle) {
		TAILQ_REMOVE(&relay->idle, upstream, idle_link);
		relay->idle_count--;
		upstream->idle = false;
	}
}

static void
upstream_free(struct upstream *upstream)
{
	struct pool *pool = upstream->pool;

	upstream->transport->stop(upstream);
	end_idleness(upstream);
	if (upstream->downstream)
		upstream->downstream->upstream = NULL;
	if (pool->connecting == upstream)
		pool->connecting = NULL;
	LIST_REMOVE(upstream, link);
	pool->upstream_count--;
	relay_note_open(pool->relay, -1);
	event_free(upstream->timer);
	close(upstream->fd);
	client_cert_release(upstream->cert);
	buf_free(&upstream->why);
	free(upstream);
}

void
pool_free(struct pool *pool)
{
	struct upstream *next;

	while (!LIST_EMPTY(&pool->downstreams))
		downstream_free(LIST_FIRST(&pool->downstreams));
	for (struct upstream *upstream = LIST_FIRST(&pool->upstreams); upstream; upstream = next) {
		next = LIST_NEXT(upstream, link);
		upstream_free(upstream);
	}
	event_free(pool->regrow);
	LIST_REMOVE(pool, link);
	pool->route->pool = NULL;
	free(pool);
}

bool
pool_close_idle(struct relay *relay)
{
	if (TAILQ_EMPTY(&relay->idle))
		return false;
	upstream_free(TAILQ_FIRST(&relay->idle));
	return true;
}

static bool
is_outdated(const struct upstream *upstream)
{
	return upstream->cert !=
		relay_cert_of(upstream->pool->relay, upstream->pool->route->to.client);
}

void
pool_close_outdated(struct relay *relay)
{
	struct upstream *next;

	for (struct upstream *idle = TAILQ_FIRST(&relay->idle); idle; idle = next) {
		next = TAILQ_NEXT(idle, idle_link);
		if (is_outdated(idle))
			upstream_free(idle);
	}
}

static void
start_waiting(struct downstream *downstream)
{
	if (!downstream->waiting && !TAILQ_EMPTY(&downstream->queries)) {
		TAILQ_INSERT_TAIL(&downstream->pool->waiting, downstream, waiting_link);
		downstream->waiting = true;
		event_add(downstream->timeout, &downstream->pool->relay->wait_timeout);
	}
}

static void
stop_waiting(struct downstream *downstream)
{
	TAILQ_REMOVE(&downstream->pool->waiting, downstream, waiting_link);
	downstream->waiting = false;
	event_del(downstream->timeout);
}

void
pool_withdraw(struct downstream *downstream)
{
	struct pool *pool = downstream->pool;

	/* Answers are still on their way, so nobody else can use it. */
	if (downstream->upstream)
		upstream_free(downstream->upstream);
	if (downstream->waiting) {
		stop_waiting(downstream);
		if (pool->connecting && TAILQ_EMPTY(&pool->waiting))
			upstream_free(pool->connecting);
	}
}

static void
admit_queries(struct downstream *downstream)
{
	size_t left = downstream->upstream->transport->batch;
	struct query *query;

	TAILQ_FOREACH(query, &downstream->queries, link)
	{
		if (!left--)
			break;
		if (query->state == QUERY_WAITING)
			query->state = QUERY_ADMITTED;
	}
	downstream->upstream->transport->wake(downstream->upstream);
}

/* Time spent waiting for NSD to read is no stall of the primary. */
static void
watch_for_stall(struct upstream *upstream)
{
	upstream->paused = downstream_is_full(upstream->downstream);
	if (upstream->paused)
		event_del(upstream->timer);
	else
		event_add(upstream->timer, &upstream->pool->relay->stall_timeout);
}

static void
assign(struct upstream *upstream, struct downstream *downstream)
{
	end_idleness(upstream);
	stop_waiting(downstream);
	upstream->downstream = downstream;
	downstream->upstream = upstream;
	watch_for_stall(upstream);
	downstream_restart_quick_timeout(downstream);
	admit_queries(downstream);
}

/* Hands an upstream with nothing outstanding to the next in line, or keeps it for later. */
static void
pass_on(struct upstream *upstream)
{
	struct pool *pool = upstream->pool;
	struct relay *relay = pool->relay;

	if (is_outdated(upstream)) {
		upstream_free(upstream);
		pool_schedule(pool);
		return;
	}
	if (!TAILQ_EMPTY(&pool->waiting)) {
		assign(upstream, TAILQ_FIRST(&pool->waiting));
		return;
	}
	upstream_resume(upstream);
	upstream->idle = true;
	TAILQ_INSERT_TAIL(&relay->idle, upstream, idle_link);
	event_add(upstream->timer, &relay->idle_timeout);
	if (++relay->idle_count > IDLE_MAX)
		pool_close_idle(relay);
}

/* No new upstream is to be had: make do with those that work, or let NSD try elsewhere. */
static void
stop_growing(struct pool *pool)
{
	pool->upstream_limit = pool->upstream_count;
	event_add(pool->regrow, &pool->relay->regrow_timeout);
	while (!pool->upstream_count && !TAILQ_EMPTY(&pool->waiting))
		downstream_abandon(TAILQ_FIRST(&pool->waiting));
}

static void
on_timeout(evutil_socket_t fd, short what, void *context)
{
	struct upstream *upstream = context;
	const struct relay *relay = upstream->pool->relay;

	(void)fd, (void)what;
	if (upstream->idle) {
		upstream_free(upstream);
		return;
	}
	if (upstream->verified)
		upstream_blame(upstream, "stalled: no data for %ld seconds",
			relay_seconds(&relay->stall_timeout));
	else
		upstream_blame(upstream, "no handshake within %ld seconds",
			relay_seconds(&relay->handshake_timeout));
	/*
	 * NSD retries at once, and would tie up its connections for another time-out. So for a
	 * while the primary must answer quickly. A transfer that had begun may well succeed then.
	 */
	if (!upstream->downstream || !downstream_is_partly_answered(upstream->downstream))
		upstream->pool->quick_until = clock_ms() + relay->quick_seconds * 1000LL;
	upstream_end(upstream, FAILED);
}

static int
dial(struct pool *pool, int socket_type)
{
	const char *step;
	int fd = relay_dial(&pool->route->to, socket_type, &step);

	if (fd < 0 && (errno == EMFILE || errno == ENFILE) && pool_close_idle(pool->relay))
		fd = relay_dial(&pool->route->to, socket_type, &step);
	if (fd < 0) {
		char *why = xasprintf("cannot %s: %s", step, strerror(errno));

		relay_note_failure(pool, why);
		free(why);
	}
	return fd;
}

static bool
open_upstream(struct pool *pool)
{
	const struct transport *transport =
		pool->route->to.transport == RELAY_DOT ? &dot_transport : &doq_transport;
	int fd = dial(pool, transport->socket_type);

	if (fd < 0)
		return false;
	struct upstream *upstream = xcalloc(1, transport->size);

	upstream->transport = transport;
	upstream->pool = pool;
	upstream->fd = fd;
	upstream->cert = client_cert_hold(relay_cert_of(pool->relay, pool->route->to.client));
	upstream->timer = evtimer_new(pool->relay->base, on_timeout, upstream);
	LIST_INSERT_HEAD(&pool->upstreams, upstream, link);
	pool->upstream_count++;
	pool->connecting = upstream;
	relay_note_open(pool->relay, 1);
	event_add(upstream->timer, &pool->relay->handshake_timeout);
	if (transport->start(upstream))
		return true;
	relay_note_failure(pool, buf_text(&upstream->why));
	upstream_free(upstream);
	return false;
}

void
pool_schedule(struct pool *pool)
{
	struct upstream *upstream;

	LIST_FOREACH(upstream, &pool->upstreams, link)
	{
		if (upstream->idle && !TAILQ_EMPTY(&pool->waiting))
			assign(upstream, TAILQ_FIRST(&pool->waiting));
	}
	if (!pool->upstream_count)
		pool->upstream_limit = UPSTREAMS_PER_ROUTE;
	if (!TAILQ_EMPTY(&pool->waiting) && !pool->connecting &&
		pool->upstream_count < pool->upstream_limit && !open_upstream(pool))
		stop_growing(pool);
}

void
pool_request(struct downstream *downstream)
{
	if (!downstream->upstream) {
		start_waiting(downstream);
		pool_schedule(downstream->pool);
	} else if (TAILQ_EMPTY(&downstream->pool->waiting) && !is_outdated(downstream->upstream)) {
		/* While others wait, new queries queue behind them, so that nobody starves. */
		admit_queries(downstream);
	}
}

void
upstream_verified(struct upstream *upstream)
{
	struct pool *pool = upstream->pool;

	upstream->verified = true;
	pool->connecting = NULL;
	pool->last_heard = clock_ms();
	relay_note_verified(pool);
	pass_on(upstream);
	pool_schedule(pool);
}

void
upstream_progress(struct upstream *upstream)
{
	struct downstream *downstream = upstream->downstream;

	if (!downstream)
		return;
	const struct query *oldest = TAILQ_FIRST(&downstream->queries);

	downstream_flush(downstream);
	upstream->pool->last_heard = clock_ms();
	upstream->pool->quick_until = 0;
	downstream_restart_quick_timeout(downstream);
	if (oldest && oldest->state != QUERY_WAITING) {
		watch_for_stall(upstream);
		return;
	}
	upstream->downstream = NULL;
	downstream->upstream = NULL;
	start_waiting(downstream);
	pass_on(upstream);
}

static void
upstream_fail(struct upstream *upstream)
{
	struct pool *pool = upstream->pool;
	struct downstream *downstream = upstream->downstream;
	bool verified = upstream->verified;

	relay_note_failure(pool, buf_text(&upstream->why));
	upstream_free(upstream);
	if (downstream)
		downstream_abandon(downstream);
	if (!verified)
		stop_growing(pool);
	pool_schedule(pool);
}

void
upstream_end(struct upstream *upstream, enum outcome outcome)
{
	struct pool *pool = upstream->pool;
	struct downstream *downstream = upstream->downstream;
	struct query *query;

	/* Only a connection that has answered earns a retry, so retries cannot go on forever. */
	if (outcome == FAILED ||
		(outcome == LOST && !upstream->idle &&
			(!upstream->proven || downstream_is_partly_answered(downstream)))) {
		upstream_fail(upstream);
		return;
	}
	upstream_free(upstream);
	if (downstream) {
		downstream_flush(downstream);
		TAILQ_FOREACH(query, &downstream->queries, link)
		{
			query->state = QUERY_WAITING;
		}
		start_waiting(downstream);
	}
	pool_schedule(pool);
}

bool
upstream_blame(struct upstream *upstream, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!upstream->why.len)
		buf_vprintf(&upstream->why, format, args);
	va_end(args);
	return false;
}

struct query *
upstream_next_query(const struct upstream *upstream)
{
	struct query *query =
		upstream->downstream ? TAILQ_FIRST(&upstream->downstream->queries) : NULL;

	while (query && query->state != QUERY_ADMITTED)
		query = TAILQ_NEXT(query, link);
	return query;
}

void
upstream_note_sent(struct upstream *upstream, struct query *query)
{
	query->state = QUERY_SENT;
	relay_note_query(upstream->pool);
}

void
upstream_resume(struct upstream *upstream)
{
	if (upstream->paused) {
		upstream->paused = false;
		event_add(upstream->timer, &upstream->pool->relay->stall_timeout);
		upstream->transport->wake(upstream);
	}
}
