/* The relay's routes, by content and by loopback address. The caller does the locking. */
#ifndef RELAY_ROUTES_H
#define RELAY_ROUTES_H

#include "relay/relay.h"

struct pool;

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

/* All zeroes is an empty table. Trees, because a catalog could choose keys that flood a hash. */
struct routes {
	void *by_content, *by_loopback;
	size_t count;
	uint8_t secret[32]; /* goes into every address */
};

void routes_set_secret(struct routes *routes, const char *secret);
struct route *routes_hold(struct routes *routes, const struct relay_route *to);
/* Gives the route, now the caller's to free, if that was its last reference; else NULL. */
struct route *routes_release(struct routes *routes, uint32_t loopback);
struct route *routes_find(const struct routes *routes, const struct relay_route *to);
struct route *routes_at(const struct routes *routes, uint32_t loopback);
void routes_free(struct routes *routes);

void route_free(struct route *route);
/* Whether a route may be given this address. */
bool route_may_use(uint32_t loopback);
/*
 * Records a failure. False if it is a recent repeat or one too many to log; otherwise *unlogged
 * is the number of failures left out since the last line.
 */
bool route_note_failure(struct route *route, const char *text, int64_t now, uint64_t *unlogged);

#endif
