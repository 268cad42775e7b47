/* Checks a primary's certificates against its TLSA records (RFC 7671), for DoT and DoQ alike. */
#ifndef RELAY_DANE_H
#define RELAY_DANE_H

#include <openssl/x509.h>

#include "relay/relay.h"

struct dane;

/* Makes a checker, which the caller frees. NULL if OpenSSL fails; every check then fails too. */
struct dane *dane_new(void);
void dane_free(struct dane *dane);

/* Writes the route's name for SNI and DANE-TA. False if it has none that can be a host name. */
bool dane_host_name(const struct relay_route *route, char host[DNS_NAME_TEXT_MAX]);

/*
 * Says whether a TLSA record of the route matches the chain, which starts with the primary's own
 * certificate. Only usages 2 and 3 count, and no CA of the system is trusted. On failure it appends
 * the check that failed, with the expected and the presented digests, to `why`.
 */
bool dane_verify(struct dane *dane, const struct relay_route *route, STACK_OF(X509) * chain,
	struct buf *why);
/* Does the same for `count` certificates in DER. */
bool dane_verify_der(struct dane *dane, const struct relay_route *route, const struct bytes *chain,
	size_t count, struct buf *why);

#endif
