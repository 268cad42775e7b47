/* A connection from NSD: queries in, answers out. */
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <ldns/ldns.h>
#include <string.h>
#include <unistd.h>

#include "relay/relay_private.h"
#include "util/clock.h"

enum {
	/* Far more than xfrd's pipeline of 128 holds. */
	QUERY_BYTES_MAX = 128 << 10,
	ANSWER_BYTES_FULL = 512 << 10,
	ANSWER_BYTES_RESUME = 128 << 10,
	/* Long, because xfrd can be busy with a large reconfiguration. */
	SILENCE_SECONDS = 120,
	/* Or a burst of NSD's own connections would push out those not yet read. */
	FIRST_QUERY_MILLISECONDS = 1000,
	DEEP_PIPELINE = 4,
	GATHER_MICROSECONDS_PER_QUERY = 300, /* about what xfrd spends on a small zone */
	GATHER_MICROSECONDS_MAX = 20000
};

static size_t
unsent_bytes(const struct downstream *downstream)
{
	return evbuffer_get_length(bufferevent_get_output(downstream->socket)) +
		evbuffer_get_length(downstream->answers);
}

/* Left to itself, libevent would first ask the kernel whether the socket has room. */
void
downstream_flush(struct downstream *downstream)
{
	/* If this fails, libevent meets the same error with what is left, and reports it. */
	if (!evbuffer_get_length(bufferevent_get_output(downstream->socket)) &&
		evbuffer_get_length(downstream->answers))
		evbuffer_write(downstream->answers, bufferevent_getfd(downstream->socket));
	if (bufferevent_write_buffer(downstream->socket, downstream->answers) < 0)
		abort(); /* out of memory */
}

static void
drop_query(struct downstream *downstream, struct query *query)
{
	TAILQ_REMOVE(&downstream->queries, query, link);
	downstream->query_bytes -= sizeof(*query) + query->len;
	downstream->query_count--;
	free(query);
}

static void
drop_queries(struct downstream *downstream)
{
	struct query *next;

	pool_withdraw(downstream);
	for (struct query *query = TAILQ_FIRST(&downstream->queries); query; query = next) {
		next = TAILQ_NEXT(query, link);
		drop_query(downstream, query);
	}
}

static void
end_muteness(struct downstream *downstream)
{
	if (downstream->mute)
		TAILQ_REMOVE(&downstream->pool->relay->mute, downstream, mute_link);
	downstream->mute = false;
}

void
downstream_free(struct downstream *downstream)
{
	end_muteness(downstream);
	drop_queries(downstream);
	LIST_REMOVE(downstream, link);
	downstream->pool->relay->downstream_count--;
	event_free(downstream->timeout);
	event_free(downstream->quick_timeout);
	event_free(downstream->gathering);
	bufferevent_free(downstream->socket);
	evbuffer_free(downstream->answers);
	framer_free(&downstream->input);
	free(downstream);
}

bool
downstream_close_mute(struct relay *relay)
{
	struct downstream *oldest = TAILQ_FIRST(&relay->mute);

	if (!oldest || clock_ms() - oldest->opened < FIRST_QUERY_MILLISECONDS)
		return false;
	downstream_free(oldest);
	return true;
}

static void
hang_up(struct downstream *downstream)
{
	struct pool *pool = downstream->pool;

	downstream_free(downstream);
	pool_schedule(pool);
}

static bool
add_query(struct downstream *downstream, struct bytes message)
{
	struct exchange exchange;

	if (!exchange_begin(&exchange, message))
		return false;
	struct query *query = xmalloc(sizeof(*query) + FRAME_PREFIX + message.len);

	*query = (struct query){.exchange = exchange, .len = FRAME_PREFIX + message.len};
	memcpy(query->frame, message.data - FRAME_PREFIX, query->len);
	if (TAILQ_EMPTY(&downstream->queries))
		downstream_restart_quick_timeout(downstream);
	TAILQ_INSERT_TAIL(&downstream->queries, query, link);
	downstream->query_bytes += sizeof(*query) + query->len;
	if (++downstream->query_count > downstream->depth)
		downstream->depth = downstream->query_count;
	end_muteness(downstream);
	return true;
}

/*
 * With a full pipeline, xfrd sends one query for each answer that it has dealt with, and has many
 * more answers to read meanwhile. Passing each query on alone would wake the relay twice and the
 * primary once for it, so the relay looks again only when several have come.
 */
static void
gather_queries(struct downstream *downstream)
{
	suseconds_t pause = (suseconds_t)downstream->depth * GATHER_MICROSECONDS_PER_QUERY;

	if (pause > GATHER_MICROSECONDS_MAX)
		pause = GATHER_MICROSECONDS_MAX;
	bufferevent_disable(downstream->socket, EV_READ);
	event_add(downstream->gathering, &(struct timeval){.tv_usec = pause});
}

static void
resume_reading(struct downstream *downstream)
{
	if (downstream->query_bytes < QUERY_BYTES_MAX &&
		!(bufferevent_get_enabled(downstream->socket) & EV_READ) &&
		!evtimer_pending(downstream->gathering, NULL))
		bufferevent_enable(downstream->socket, EV_READ);
}

static void
on_gathered(evutil_socket_t fd, short what, void *context)
{
	(void)fd, (void)what;
	resume_reading(context);
}

static void
on_queries(struct bufferevent *socket, void *context)
{
	struct downstream *downstream = context;
	struct bytes message;
	uint8_t chunk[4096];
	size_t len;

	while ((len = bufferevent_read(socket, chunk, sizeof(chunk))))
		framer_add(&downstream->input, chunk, len);
	while (framer_next(&downstream->input, &message)) {
		if (!add_query(downstream, message)) {
			hang_up(downstream);
			return;
		}
	}
	if (downstream->query_bytes >= QUERY_BYTES_MAX)
		bufferevent_disable(socket, EV_READ);
	else if (downstream->depth >= DEEP_PIPELINE)
		gather_queries(downstream);
	pool_request(downstream);
}

static void
on_room(struct bufferevent *socket, void *context)
{
	struct downstream *downstream = context;

	(void)socket;
	if (downstream->upstream)
		upstream_resume(downstream->upstream);
}

static void
on_trouble(struct bufferevent *socket, short what, void *context)
{
	struct downstream *downstream = context;
	bool expecting = !TAILQ_EMPTY(&downstream->queries) || unsent_bytes(downstream);

	if (what == (BEV_EVENT_TIMEOUT | BEV_EVENT_READING) && expecting)
		bufferevent_enable(socket, EV_READ);
	else
		hang_up(downstream);
}

static void
on_flushed(struct bufferevent *socket, void *context)
{
	(void)socket;
	downstream_free(context);
}

static void
on_waited_too_long(evutil_socket_t fd, short what, void *context)
{
	struct downstream *downstream = context;
	/* With tcp-timeout for both, this wait ends just before the handshake's own. */
	bool shaking_hands = downstream->pool->connecting && downstream->pool->upstream_count == 1;
	char *why = xasprintf("%s %ld seconds",
		shaking_hands ? "no handshake within" : "no connection was free for",
		relay_seconds(&downstream->pool->relay->wait_timeout));

	(void)fd, (void)what;
	relay_note_failure(downstream->pool, why);
	free(why);
	downstream_abandon(downstream);
}

bool
downstream_is_partly_answered(const struct downstream *downstream)
{
	const struct query *query;

	TAILQ_FOREACH(query, &downstream->queries, link)
	{
		if (query->exchange.messages)
			return true;
	}
	return false;
}

static bool
is_quick(const struct downstream *downstream)
{
	return downstream->quick || clock_ms() < downstream->pool->quick_until;
}

void
downstream_restart_quick_timeout(struct downstream *downstream)
{
	unsigned milliseconds = downstream->pool->relay->quick_milliseconds;

	if (is_quick(downstream))
		event_add(downstream->quick_timeout,
			&(struct timeval){
				milliseconds / 1000, (suseconds_t)(milliseconds % 1000) * 1000});
}

/* NSD comes back by the route's own address if none of the zone's other primaries helps. */
static void
on_not_quick(evutil_socket_t fd, short what, void *context)
{
	struct downstream *downstream = context;
	struct pool *pool = downstream->pool;
	bool queue_moves = downstream->waiting &&
		clock_ms() - pool->last_heard < pool->relay->quick_milliseconds;

	(void)fd, (void)what;
	if (TAILQ_EMPTY(&downstream->queries) || !is_quick(downstream))
		return;
	if (queue_moves || downstream_is_full(downstream) ||
		downstream_is_partly_answered(downstream)) {
		downstream_restart_quick_timeout(downstream);
		return;
	}
	relay_note_failure(pool,
		downstream->quick
			? "stalled: no answer at once, so NSD tries the other primaries first"
			: "stalled: no answer at once, after a time-out");
	downstream_abandon(downstream);
	pool_schedule(pool);
}

void
downstream_open(struct pool *pool, int fd, bool quick)
{
	const struct timeval silence = {.tv_sec = SILENCE_SECONDS};
	struct bufferevent *socket =
		bufferevent_socket_new(pool->relay->base, fd, BEV_OPT_CLOSE_ON_FREE);

	if (!socket) {
		close(fd);
		return;
	}
	struct downstream *downstream = xcalloc(1, sizeof(*downstream));

	downstream->pool = pool;
	downstream->socket = socket;
	if (!(downstream->answers = evbuffer_new()))
		abort(); /* out of memory */
	downstream->timeout = evtimer_new(pool->relay->base, on_waited_too_long, downstream);
	downstream->quick = quick;
	downstream->quick_timeout = evtimer_new(pool->relay->base, on_not_quick, downstream);
	downstream->gathering = evtimer_new(pool->relay->base, on_gathered, downstream);
	TAILQ_INIT(&downstream->queries);
	LIST_INSERT_HEAD(&pool->downstreams, downstream, link);
	downstream->opened = clock_ms();
	downstream->mute = true;
	TAILQ_INSERT_TAIL(&pool->relay->mute, downstream, mute_link);
	pool->relay->downstream_count++;
	bufferevent_setcb(socket, on_queries, on_room, on_trouble, downstream);
	bufferevent_setwatermark(socket, EV_WRITE, ANSWER_BYTES_RESUME, 0);
	bufferevent_set_max_single_write(socket, ANSWER_BYTES_FULL);
	bufferevent_set_timeouts(socket, &silence, &silence);
	bufferevent_enable(socket, EV_READ);
}

void
downstream_abandon(struct downstream *downstream)
{
	downstream_flush(downstream);
	if (!unsent_bytes(downstream)) {
		downstream_free(downstream);
		return;
	}
	drop_queries(downstream);
	event_del(downstream->gathering);
	bufferevent_disable(downstream->socket, EV_READ);
	bufferevent_setwatermark(downstream->socket, EV_WRITE, 0, 0);
	bufferevent_setcb(downstream->socket, NULL, on_flushed, on_trouble, downstream);
}

bool
downstream_is_full(const struct downstream *downstream)
{
	return unsent_bytes(downstream) >= ANSWER_BYTES_FULL;
}

static void
pass_down(struct downstream *downstream, struct query *query, struct bytes message,
	enum exchange_state state)
{
	uint16_t id = query->exchange.id;
	/* TSIG signs the original ID that it carries, not the header's (RFC 8945 section 4.3.2). */
	const uint8_t start[] = {
		(uint8_t)(message.len >> 8), (uint8_t)message.len, (uint8_t)(id >> 8), (uint8_t)id};

	if (evbuffer_add(downstream->answers, start, sizeof(start)) < 0 ||
		evbuffer_add(downstream->answers, message.data + sizeof(id),
			message.len - sizeof(id)) < 0)
		abort(); /* out of memory */
	if (state == EXCHANGE_DONE) {
		downstream->upstream->proven = true;
		drop_query(downstream, query);
		resume_reading(downstream);
	}
}

/* NSD logs the error too, but knows the primary only by the route's address. */
static void
note_error_answer(struct pool *pool, const struct query *query)
{
	const ldns_lookup_table *rcode = ldns_lookup_by_id(ldns_rcodes, query->exchange.rcode);
	struct bytes message = {query->frame + FRAME_PREFIX, query->len - FRAME_PREFIX};
	struct dns_name zone;
	char *why =
		xasprintf("the primary answered %s for %s", rcode ? rcode->name : "an unknown code",
			query_name(message, &zone) ? DNS_TEXT(&zone) : "a malformed name");

	relay_note_failure(pool, why);
	free(why);
}

enum exchange_state
downstream_answer(struct downstream *downstream, struct query *query, struct bytes message)
{
	enum exchange_state state = exchange_follow(&query->exchange, message);

	if (state == EXCHANGE_MALFORMED)
		return state;
	if (exchange_failed(&query->exchange))
		note_error_answer(downstream->pool, query);
	pass_down(downstream, query, message, state);
	return state;
}

void
downstream_refuse(struct downstream *downstream, struct query *query)
{
	static const uint8_t servfail[12] = {0, 0, 0x80, 2};

	pass_down(downstream, query, (struct bytes){servfail, sizeof(servfail)}, EXCHANGE_DONE);
}
