/*
 * TSIG for the feed (RFC 8945), so that no other local process can pass itself off as NSD. ldns
 * signs. It can verify only parsed messages, and none that follow unsigned ones, so that is done
 * here.
 */
#ifndef XFR_FEED_TSIG_H
#define XFR_FEED_TSIG_H

#include <ldns/ldns.h>

#include "util/buf.h"

struct feed_tsig;

/* Signs with hmac-sha256, and gives what checks the answers. NULL on failure. */
struct feed_tsig *feed_tsig_sign(ldns_pkt *query, const char *key, const char *secret);
/* The first and the last message must be signed. */
bool feed_tsig_verify(struct feed_tsig *tsig, struct bytes message, bool last);
void feed_tsig_free(struct feed_tsig *tsig);

#endif
