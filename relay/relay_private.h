/*
 * What the relay's files share. A downstream is a connection from NSD, an upstream one to a
 * primary, and a pool holds both kinds for one route. A verified upstream is lent to one
 * downstream at a time, until all the queries it took are answered.
 *
 * All of this belongs to the loop's thread, except where a lock is named.
 */
#ifndef RELAY_RELAY_PRIVATE_H
#define RELAY_RELAY_PRIVATE_H

#include <event2/event.h>
#include <openssl/types.h>
#include <pthread.h>
#include <sys/queue.h>

#include "relay/framing.h"
#include "relay/routes.h"

enum query_state {
	QUERY_WAITING,
	QUERY_ADMITTED, /* for the upstream to send */
	QUERY_SENT
};

struct query {
	TAILQ_ENTRY(query) link;
	enum query_state state;
	bool resent;
	struct exchange exchange;
	size_t len;
	uint8_t frame[];
};

struct downstream {
	LIST_ENTRY(downstream) link;
	TAILQ_ENTRY(downstream) waiting_link, mute_link;
	struct pool *pool;
	struct upstream *upstream;
	struct bufferevent *socket;
	struct event *timeout; /* runs while it waits for an upstream */
	struct framer input;
	TAILQ_HEAD(, query) queries; /* oldest first, so the waiting ones are last */
	size_t query_bytes;
	int64_t opened; /* by clock_ms() */
	bool waiting;
	bool mute; /* has sent no query yet */
};

/* The first member of a transport's own structure. */
struct upstream {
	LIST_ENTRY(upstream) link;
	TAILQ_ENTRY(upstream) idle_link;
	const struct transport *transport;
	struct pool *pool;
	struct downstream *downstream;
	struct event *timer; /* for the handshake, a stall or idleness */
	int fd;
	bool verified, idle;
	bool paused; /* the downstream is full: take no more from the peer until woken */
	bool proven; /* has answered a query in full */
	struct buf why; /* the cause of a failure */
};

enum outcome {
	GOING,
	LOST, /* the peer went away, which is normal for a connection that has been used */
	RETRY, /* on another connection; the transport must limit these */
	FAILED
};

struct transport {
	int socket_type;
	size_t size; /* of its structure */
	size_t turn; /* the most queries that it takes from a downstream at once */
	/* Begins the handshake on a connecting socket. False with upstream->why set. */
	bool (*start)(struct upstream *upstream);
	/* There are queries to send, or room for answers. Acts later, from the loop. */
	void (*wake)(struct upstream *upstream);
	/* Says goodbye if it can, and frees what start() made, also after it failed. */
	void (*stop)(struct upstream *upstream);
};

extern const struct transport dot_transport, doq_transport;

struct pool {
	LIST_ENTRY(pool) link;
	struct relay *relay;
	struct route *route;
	LIST_HEAD(, downstream) downstreams;
	TAILQ_HEAD(, downstream) waiting;
	LIST_HEAD(, upstream) upstreams;
	struct upstream *connecting; /* one handshake at a time */
	unsigned upstream_count, upstream_limit;
	struct event *regrow; /* lifts a limit that a failure lowered */
	time_t rest_until; /* no new upstream before this second of the monotonic clock */
};

struct relay {
	pthread_mutex_t lock; /* for the next three, and each route's references and failure */
	struct routes routes;
	ARRAY(struct route *) released;
	struct relay_counters counters;

	struct event_base *base;
	struct event *accept, *resume, *reap;
	struct timeval handshake_timeout, stall_timeout, regrow_timeout, wait_timeout, idle_timeout;
	unsigned rest_seconds; /* of a route that has timed out */
	unsigned resend_milliseconds; /* for a DoQ answer to begin */
	struct dane *dane;
	SSL_CTX *dot_context;
	LIST_HEAD(, pool) pools;
	TAILQ_HEAD(, upstream) idle; /* longest idle first */
	TAILQ_HEAD(, downstream) mute; /* oldest first */
	unsigned idle_count, downstream_count, downstream_limit;
};

/* relay.c: counters and the log. */
void relay_note_open(struct relay *relay, int change);
void relay_note_verified(struct pool *pool);
void relay_note_query(struct pool *pool);
void relay_note_failure(struct pool *pool, const char *why);

/* downstream.c. Only a pool's functions end or lend anything on their own. */
void downstream_open(struct pool *pool, int fd);
/* Closes at once, its upstream too. */
void downstream_free(struct downstream *downstream);
/* Makes room by closing the oldest that has had time for a query and sent none. */
bool downstream_close_mute(struct relay *relay);
/* Drops the queries, and closes once NSD has the answers that did arrive. */
void downstream_abandon(struct downstream *downstream);
/* Whether answers pile up, so that the upstream must take no more until it is woken. */
bool downstream_is_full(const struct downstream *downstream);
/* Passes a message on under the query's ID. The query is freed when it is done. */
enum exchange_state downstream_answer(
	struct downstream *downstream, struct query *query, struct bytes message);
/* Ends a query with SERVFAIL, and frees it. */
void downstream_refuse(struct downstream *downstream, struct query *query);

/* pool.c */
struct pool *pool_of(struct relay *relay, struct route *route);
void pool_free(struct pool *pool);
/* Finds an upstream for the downstream's waiting queries. May free any downstream. */
void pool_request(struct downstream *downstream);
/* Takes a downstream out of the queue, or closes the upstream that it has. */
void pool_withdraw(struct downstream *downstream);
/* Lends and opens upstreams for those who wait. May free any downstream. */
void pool_schedule(struct pool *pool);
/* Frees a file descriptor. False if no upstream is idle. */
bool pool_close_idle(struct relay *relay);

/* For transports. The upstream may be gone after each of these three. */
void upstream_verified(struct upstream *upstream);
/* Answer data came in. */
void upstream_progress(struct upstream *upstream);
/* Logs upstream->why and closes NSD's connection, unless the queries can be sent again. */
void upstream_end(struct upstream *upstream, enum outcome outcome);

/* Sets upstream->why unless a cause is known already. Always false. */
bool upstream_blame(struct upstream *upstream, const char *format, ...) PRINTF_LIKE(2, 3);
/* The next query to send, or NULL. */
struct query *upstream_next_query(const struct upstream *upstream);
void upstream_note_sent(struct upstream *upstream, struct query *query);
/* The downstream has room again. */
void upstream_resume(struct upstream *upstream);

/* dial.c: a non-blocking socket connecting to the primary. -1 with errno, and the step named. */
int relay_dial(const struct relay_route *to, int socket_type, const char **step);

#endif
