/*
 * Carries NSD's plain transfers to primaries over DoT (RFC 9103) or DoQ (RFC 9250).
 *
 * One listening socket serves every primary. Each route has its own address in 127.0.0.0/8, and
 * the address that NSD connected to says where the transfer goes. A connection to an address
 * without a route is closed at once; 127.0.0.1 never has one.
 */
#ifndef RELAY_RELAY_H
#define RELAY_RELAY_H

#include "dns/address.h"
#include "dns/name.h"

struct event_base;
struct relay;

enum relay_transport {
	RELAY_DOT,
	RELAY_DOQ
};

/* An encrypted primary. Two routes are the same only if every field is. */
struct relay_route {
	struct dns_address address;
	uint16_t port;
	enum relay_transport transport;
	struct dns_address source; /* DNS_NO_ADDRESS for any */
	struct dns_name name; /* for SNI and DANE-TA; may be absent */
	struct bytes tlsa; /* each record's RDATA after its 16-bit length */
	uint64_t client; /* whose certificate it shows, if relay_configure() has given one */
};

/*
 * Opens the listening socket on a free port that only loopback reaches. The caller owns it. Gives
 * -1 with errno set on failure.
 */
int relay_listen(uint16_t *port);

/*
 * Makes a relay that runs in the thread of the base's loop. It borrows the base and the socket, and
 * accepts nothing until relay_start(). The base must be made after evthread_use_pthreads(). With a
 * NULL base the socket is not used, and the relay only hands out addresses.
 */
struct relay *relay_new(struct event_base *base, int listener);
/*
 * Sets the secret that goes into each route's address, so that a catalog cannot aim at a collision.
 * Call it before the first route, and with the same secret for as long as the socket is open.
 */
void relay_set_secret(struct relay *relay, const char *secret);
/* Closes all connections and frees the relay. The base's loop must have ended. */
void relay_free(struct relay *relay);

/* The functions below may be called from any thread. */

/* Begins to accept NSD's connections. */
void relay_start(struct relay *relay);
/*
 * Copies the route, counts a reference to it and gives its address. That follows from a hash of the
 * route, so with the same secret it is the same after a restart unless two routes collide.
 */
struct dns_address relay_hold(struct relay *relay, const struct relay_route *route);
/* Drops a reference from relay_hold(). With the last one, the route and its connections end. */
void relay_release(struct relay *relay, const struct dns_address *address);

/*
 * Gives the other address of a route, for a zone that has more primaries. There the relay hangs up
 * on NSD if the primary does not begin to answer within a second, and NSD asks the next one.
 */
struct dns_address relay_quick_address(struct dns_address address);

/* NSD's default for tcp-timeout, in seconds. */
#define RELAY_DEFAULT_TCP_TIMEOUT 120

/* A certificate chain and its unencrypted key, in PEM, for the routes whose `client` is `id`. */
struct relay_client {
	uint64_t id;
	struct bytes chain, key;
};

/*
 * Sets how many seconds a primary may be silent, and replaces all client certificates with copies
 * of these. A connection that has shown another certificate takes no further queries.
 */
void relay_configure(struct relay *relay, unsigned tcp_timeout, const struct relay_client *clients,
	size_t count);
/*
 * Takes over one reference to each of these routes, which nsd.conf names, and drops those that it
 * took at the last call. Only one thread at a time may call it.
 */
void relay_keep_configured(struct relay *relay, const struct dns_address *addresses, size_t count);

/* The last thing that went wrong on a route. */
struct relay_failure {
	int64_t time;
	bool recovered; /* a connection has been verified since */
	/* As it was logged. Room for two names, or one and three pairs of SHA-512 digests. */
	char text[2 * DNS_NAME_TEXT_MAX + 256];
};

/* Copies a route's last failure. False if the route is unknown or has never failed. */
bool relay_last_failure(
	struct relay *relay, const struct relay_route *route, struct relay_failure *failure);

/* What the metrics show of the relay. */
struct relay_counters {
	uint64_t routes, open_connections;
	/* Since the start, by transport. */
	uint64_t connections[2], queries[2], failures[2];
};

/* Gives a copy of the counters. */
struct relay_counters relay_count(struct relay *relay);

#endif
