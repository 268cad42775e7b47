/*
 * What the relay's files share. A downstream is a connection from NSD, an upstream one to a
 * primary, and a pool holds both kinds for one route. A verified upstream is assigned to one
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

/* A query from NSD that has not been answered in full. Its downstream owns it. */
struct query {
	TAILQ_ENTRY(query) link;
	enum query_state state;
	bool resent;
	struct exchange exchange;
	size_t len;
	uint8_t frame[];
};

/* A connection from NSD. Its pool owns it. */
struct downstream {
	LIST_ENTRY(downstream) link;
	TAILQ_ENTRY(downstream) waiting_link, mute_link;
	struct pool *pool;
	struct upstream *upstream;
	struct bufferevent *socket;
	struct evbuffer *answers; /* passed on since the last downstream_flush() */
	struct event *timeout; /* runs while it waits for an upstream */
	struct event *quick_timeout; /* runs while the primary must answer quickly */
	struct event *gathering; /* runs while new queries are left to pile up in the socket */
	struct framer input;
	TAILQ_HEAD(, query) queries; /* oldest first, so the waiting ones are last */
	size_t query_bytes;
	unsigned query_count, depth; /* depth is the highest that the count has been */
	int64_t opened; /* by clock_ms() */
	bool waiting;
	bool quick; /* NSD came to the route's quick address */
	bool mute; /* has sent no query yet */
};

/* A connection to a primary, as the first member of a transport's structure. Its pool owns it. */
struct upstream {
	LIST_ENTRY(upstream) link;
	TAILQ_ENTRY(upstream) idle_link;
	const struct transport *transport;
	struct pool *pool;
	struct downstream *downstream;
	struct client_cert *cert; /* the one that it shows, with a reference; or NULL */
	struct event *timer; /* for the handshake, a stall or idleness */
	int fd;
	bool verified, idle;
	bool paused; /* the downstream is full: take no more from the peer until woken */
	bool proven; /* has answered a query in full */
	struct buf why; /* the cause of a failure */
};

/* What a step on an upstream has come to. */
enum outcome {
	GOING,
	LOST, /* the peer went away, which is normal for a connection that has been used */
	RETRY, /* on another connection; the transport must limit these */
	FAILED
};

/* What DoT and DoQ each provide to the pool. */
struct transport {
	int socket_type;
	size_t size; /* of its structure */
	size_t batch; /* the most queries that it takes from a downstream at once */
	/* Begins the handshake on a connecting socket. False with upstream->why set. */
	bool (*start)(struct upstream *upstream);
	/* There are queries to send, or room for answers. Acts later, from the loop. */
	void (*wake)(struct upstream *upstream);
	/* Closes in good order if it can, and frees what start() made, also after that failed. */
	void (*stop)(struct upstream *upstream);
};

extern const struct transport dot_transport, doq_transport;

/* The connections of one route. The route owns it. */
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
	int64_t quick_until; /* by clock_ms(); until then, all its downstreams count as quick */
	int64_t last_heard; /* the last handshake or answer data, by clock_ms() */
};

typedef ARRAY(struct client_cert *) client_cert_list;

/* Settings on their way to the loop's thread. */
struct relay_offer {
	unsigned tcp_timeout; /* 0 if there is no offer */
	client_cert_list certs;
};

struct relay {
	pthread_mutex_t lock; /* for the next four, and each route's references and failure */
	struct routes routes;
	ARRAY(struct route *) released;
	struct relay_counters counters;
	struct relay_offer offer;

	ARRAY(struct dns_address) configured; /* for the caller of relay_keep_configured() */

	struct event_base *base;
	struct event *accept, *resume, *reap, *take_offer;
	client_cert_list certs;
	unsigned quick_milliseconds; /* for an answer to begin at a quick address */
	struct timeval handshake_timeout, stall_timeout, regrow_timeout, wait_timeout, idle_timeout;
	unsigned quick_seconds; /* for which a route that has timed out must answer quickly */
	unsigned resend_milliseconds; /* for a DoQ answer to begin */
	struct dane *dane;
	SSL_CTX *dot_context;
	LIST_HEAD(, pool) pools;
	TAILQ_HEAD(, upstream) idle; /* longest idle first */
	TAILQ_HEAD(, downstream) mute; /* oldest first */
	unsigned idle_count, downstream_count, downstream_limit;
};

/* relay.c: the counters and the log. These take the relay's lock. */

/* Counts an upstream that was opened (1) or closed (-1). */
void relay_note_open(struct relay *relay, int change);
/* Counts a completed handshake, and marks the route's last failure as overcome. */
void relay_note_verified(struct pool *pool);
/* Counts a query that was sent to the primary. */
void relay_note_query(struct pool *pool);
/* Counts a failure, keeps it as the route's last, and logs it unless that is too frequent. */
void relay_note_failure(struct pool *pool, const char *why);

/* settings.c: what relay_configure() sets. */

/* Sets the defaults, in a relay that has a base. */
void relay_settings_init(struct relay *relay);
void relay_settings_free(struct relay *relay);
/* Gives the certificate in force for a route's `client`, or NULL. The relay keeps it. */
struct client_cert *relay_cert_of(const struct relay *relay, uint64_t id);
/* Rounds a time-out up to whole seconds, for the log. */
long relay_seconds(const struct timeval *timeout);

/* downstream.c: NSD's side. */

/* Makes a downstream of an accepted socket, which it then owns. */
void downstream_open(struct pool *pool, int fd, bool quick);
/* Closes a downstream at once, and the upstream that is assigned to it. */
void downstream_free(struct downstream *downstream);
/* Closes the oldest downstream that has had time for a query and sent none. False if none has. */
bool downstream_close_mute(struct relay *relay);
/* Drops the queries, and closes once NSD has the answers that did arrive. */
void downstream_abandon(struct downstream *downstream);
/* Whether answers pile up, so that the upstream must take no more until it is woken. */
bool downstream_is_full(const struct downstream *downstream);
/* Whether NSD has received part of an answer, so that the queries cannot be sent again. */
bool downstream_is_partly_answered(const struct downstream *downstream);
/* Starts the short wait of a quick downstream anew: NSD has asked, or the primary was heard. */
void downstream_restart_quick_timeout(struct downstream *downstream);
/* Sends NSD the answers that have been passed on, or queues what its socket does not take. */
void downstream_flush(struct downstream *downstream);
/* Passes a message on under the query's ID. The query is freed when it is done. */
enum exchange_state downstream_answer(
	struct downstream *downstream, struct query *query, struct bytes message);
/* Ends a query with SERVFAIL, and frees it. */
void downstream_refuse(struct downstream *downstream, struct query *query);

/* pool.c: which upstream serves which downstream. */

/* Gives the route's pool, and makes it at the first call. */
struct pool *pool_of(struct relay *relay, struct route *route);
/* Closes all of a pool's connections, and frees it. */
void pool_free(struct pool *pool);
/* Finds an upstream for the downstream's waiting queries. May free any downstream. */
void pool_request(struct downstream *downstream);
/* Takes a downstream out of the queue, or closes the upstream that it has. */
void pool_withdraw(struct downstream *downstream);
/* Assigns and opens upstreams for the downstreams that wait. May free any downstream. */
void pool_schedule(struct pool *pool);
/* Closes the upstream that has been idle longest, to free a descriptor. False if none is idle. */
bool pool_close_idle(struct relay *relay);
/* Closes the idle upstreams that have shown a certificate which is no longer in force. */
void pool_close_outdated(struct relay *relay);

/* A transport reports with these three. Each of them may free the upstream. */

/* The handshake is complete, and the primary has passed all checks. */
void upstream_verified(struct upstream *upstream);
/* Part of an answer has arrived. */
void upstream_progress(struct upstream *upstream);
/* The connection is over. Its queries are sent again if they can be; else they fail, with `why`. */
void upstream_end(struct upstream *upstream, enum outcome outcome);

/* Sets upstream->why unless a cause is known already. Always false. */
bool upstream_blame(struct upstream *upstream, const char *format, ...) PRINTF_LIKE(2, 3);
/* Gives the next query to send, or NULL. The downstream keeps it. */
struct query *upstream_next_query(const struct upstream *upstream);
/* Marks a query as sent, and counts it. */
void upstream_note_sent(struct upstream *upstream, struct query *query);
/* Lets a paused upstream read again, now that its downstream has room. */
void upstream_resume(struct upstream *upstream);

/*
 * dial.c: opens a non-blocking socket that is connecting to the primary. The caller owns it. On
 * failure it gives -1 with errno set, and *step names what failed.
 */
int relay_dial(const struct relay_route *to, int socket_type, const char **step);

#endif
