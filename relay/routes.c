#include "relay/routes.h"

#include <openssl/sha.h>
#include <search.h>
#include <stdio.h>
#include <string.h>

enum {
	PERIOD_SECONDS = 60,
	LINES_PER_PERIOD = 5
};

static int
compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

/* A route begins with its content, so either can be the key. */
static int
compare_content(const void *left, const void *right)
{
	const struct relay_route *a = left, *b = right;
	int order = memcmp(&a->address, &b->address, sizeof(a->address));

	if (!order)
		order = compare_numbers(a->port, b->port);
	if (!order)
		order = compare_numbers(a->transport, b->transport);
	if (!order)
		order = compare_numbers(a->client, b->client);
	if (!order)
		order = memcmp(&a->source, &b->source, sizeof(a->source));
	if (!order)
		order = bytes_compare(dns_name_bytes(&a->name), dns_name_bytes(&b->name));
	return order ? order : bytes_compare(a->tlsa, b->tlsa);
}

static int
compare_loopback(const void *a, const void *b)
{
	return compare_numbers(*(const uint32_t *)a, *(const uint32_t *)b);
}

struct route *
routes_find(const struct routes *routes, const struct relay_route *to)
{
	struct route **found = tfind(to, &routes->by_content, compare_content);

	return found ? *found : NULL;
}

struct route *
routes_at(const struct routes *routes, uint32_t loopback)
{
	char **found = tfind(&loopback, &routes->by_loopback, compare_loopback);

	return found ? (struct route *)(*found - offsetof(struct route, loopback)) : NULL;
}

bool
route_may_use(uint32_t loopback)
{
	uint8_t second = (uint8_t)(loopback >> 16);

	/* 127.0/16 is where local services live, and 127.99/16 is kept for other endpoints. */
	return loopback >> 24 == 127 && second != 0 && second != 99 &&
		(loopback | ROUTE_QUICK_BIT) != 0x7fffffff;
}

void
routes_set_secret(struct routes *routes, const char *secret)
{
	if (!SHA256((const uint8_t *)secret, strlen(secret), routes->secret))
		abort(); /* out of memory */
}

static uint32_t
choose_loopback(const struct routes *routes, const struct relay_route *to)
{
	struct buf key = {0};
	uint8_t digest[SHA256_DIGEST_LENGTH] = {0};
	uint32_t loopback;

	buf_add(&key, routes->secret, sizeof(routes->secret));
	buf_add(&key, &to->address, sizeof(to->address));
	buf_u16(&key, to->port);
	buf_u8(&key, (uint8_t)to->transport);
	buf_add(&key, &to->source, sizeof(to->source));
	buf_add(&key, &to->client, sizeof(to->client));
	dns_name_write(&key, &to->name);
	buf_block(&key, to->tlsa.data, to->tlsa.len);
	do {
		if (!SHA256(key.data, key.len, digest))
			abort(); /* out of memory */
		loopback = 127U << 24 | (uint32_t)(digest[0] << 16 | digest[1] << 8 | digest[2]);
		loopback &= ~ROUTE_QUICK_BIT;
		key.len = 0;
		buf_add(&key, digest, sizeof(digest));
	} while (!route_may_use(loopback) || routes_at(routes, loopback));
	buf_free(&key);
	return loopback;
}

struct route *
routes_hold(struct routes *routes, const struct relay_route *to)
{
	struct route *route = routes_find(routes, to);

	if (!route) {
		route = xcalloc(1, sizeof(*route) + to->tlsa.len);
		route->to = *to;
		route->to.tlsa.data = (uint8_t *)(route + 1);
		if (to->tlsa.len)
			memcpy(route + 1, to->tlsa.data, to->tlsa.len);
		route->loopback = choose_loopback(routes, to);
		if (!tsearch(route, &routes->by_content, compare_content) ||
			!tsearch(&route->loopback, &routes->by_loopback, compare_loopback))
			abort(); /* out of memory */
		routes->count++;
	}
	route->references++;
	return route;
}

struct route *
routes_release(struct routes *routes, uint32_t loopback)
{
	struct route *route = routes_at(routes, loopback);

	if (!route || --route->references)
		return NULL;
	tdelete(route, &routes->by_content, compare_content);
	tdelete(&loopback, &routes->by_loopback, compare_loopback);
	routes->count--;
	return route;
}

void
route_free(struct route *route)
{
	free(route->failure);
	free(route);
}

static void
free_item(void *route)
{
	route_free(route);
}

static void
keep_item(void *loopback)
{
	(void)loopback;
}

void
routes_free(struct routes *routes)
{
	tdestroy(routes->by_loopback, keep_item);
	tdestroy(routes->by_content, free_item);
	*routes = (struct routes){0};
}

bool
route_note_failure(struct route *route, const char *text, int64_t now, uint64_t *unlogged)
{
	bool repeat = route->failure &&
		strncmp(route->failure->text, text, sizeof(route->failure->text) - 1) == 0;

	if (!route->failure)
		route->failure = xmalloc(sizeof(*route->failure));
	*route->failure = (struct relay_failure){.time = now};
	(void)snprintf(route->failure->text, sizeof(route->failure->text), "%s", text);
	if (now < route->period_start || now - route->period_start >= PERIOD_SECONDS) {
		route->period_start = now;
		route->period_lines = 0;
	}
	if (route->period_lines >= (repeat ? 1 : LINES_PER_PERIOD)) {
		route->unlogged++;
		return false;
	}
	*unlogged = route->unlogged;
	route->unlogged = 0;
	route->period_lines++;
	return true;
}
