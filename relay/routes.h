/* The relay's routes, by content and by loopback address. The caller does the locking. */
#ifndef RELAY_ROUTES_H
#define RELAY_ROUTES_H

#include "relay/relay.h"

struct pool;

/* A route's own address is even. With this bit set, it is the one of relay_quick_address(). */
#define ROUTE_QUICK_BIT 1U

/* A route in use, with its loopback address and its last failure. */
struct route {
	struct relay_route to; /* owns its TLSA records */
	uint32_t loopback; /* in host order */
	uint64_t references;
	struct relay_failure *failure; /* NULL until the first */
	int64_t period_start; /* of the log's rate limit */
	unsigned period_lines;
	uint64_t unlogged; /* failures since the last line */
	struct pool *pool; /* its connections; only for the loop's thread */
};

/*
 * The table of routes. All zeroes is an empty one. It is made of trees, because a catalog could
 * choose keys that flood a hash table.
 */
struct routes {
	void *by_content, *by_loopback;
	size_t count;
	uint8_t secret[32]; /* goes into every address */
};

/* Sets the secret from which addresses are derived. Call it before the first route is held. */
void routes_set_secret(struct routes *routes, const char *secret);
/* Counts a reference to a route, which is added if it is new. The table owns the result. */
struct route *routes_hold(struct routes *routes, const struct relay_route *to);
/* Drops a reference. After the last one it gives the route for the caller to free; else NULL. */
struct route *routes_release(struct routes *routes, uint32_t loopback);
/* Look a route up by its content or by its address. NULL if there is none. The table owns it. */
struct route *routes_find(const struct routes *routes, const struct relay_route *to);
struct route *routes_at(const struct routes *routes, uint32_t loopback);
void routes_free(struct routes *routes);

/* Frees a route that routes_release() has given back. */
void route_free(struct route *route);
/* Whether a route may be given this address, and the quick one beside it. */
bool route_may_use(uint32_t loopback);
/*
 * Records a failure. False if it is a recent repeat or one too many to log; otherwise *unlogged
 * is the number of failures left out since the last line.
 */
bool route_note_failure(struct route *route, const char *text, int64_t now, uint64_t *unlogged);

#endif
