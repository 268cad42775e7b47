/* Checks a primary's certificates against its TLSA records (RFC 7671), for DoT and DoQ alike. */
#ifndef RELAY_DANE_H
#define RELAY_DANE_H

#include <openssl/x509.h>

#include "relay/relay.h"

struct dane;

struct dane *dane_new(void);
void dane_free(struct dane *dane);

/* The route's name for SNI and DANE-TA. False if it has none that can be a host name. */
bool dane_host_name(const struct relay_route *route, char host[DNS_NAME_TEXT_MAX]);

/*
 * The chain is as the peer sent it, its own certificate first. Only usages 2 and 3 count, and no
 * CA of the system is trusted. On failure, adds the check that failed and the digests to why.
 */
bool dane_verify(struct dane *dane, const struct relay_route *route, STACK_OF(X509) * chain,
	struct buf *why);
/* The same for certificates in DER. */
bool dane_verify_der(struct dane *dane, const struct relay_route *route, const struct bytes *chain,
	size_t count, struct buf *why);

#endif
