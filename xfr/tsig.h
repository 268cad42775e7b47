/*
 * Signs a query and checks its answers (RFC 8945), with any algorithm that NSD has. ldns lacks some
 * of those, verifies only parsed messages, and none that follow unsigned ones.
 */
#ifndef XFR_TSIG_H
#define XFR_TSIG_H

#include "dns/name.h"

/* A key as nsd.conf gives it. The texts are borrowed. */
struct tsig_key {
	const char *name;
	const char *algorithm; /* "hmac-sha256" or "sha256", and so on */
	const char *secret; /* in base64 */
};

struct tsig;

/*
 * Appends a TSIG record to a query in wire format. Gives what checks the answers, which the caller
 * frees, or NULL if the key cannot be used.
 */
struct tsig *tsig_sign(struct buf *query, const struct tsig_key *key);
/* Checks the next message of the answer. The first and the last one must be signed. */
bool tsig_verify(struct tsig *tsig, struct bytes message, bool last);
/* For a server: gives what signs the answer to this query, or NULL unless the key has signed it. */
struct tsig *tsig_accept(struct bytes query, const struct tsig_key *key);
/* Appends a TSIG record to the next message of that answer. */
bool tsig_sign_answer(struct tsig *tsig, struct buf *message);
/* tsig may be NULL. */
void tsig_free(struct tsig *tsig);

#endif
