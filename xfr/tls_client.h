/*
 * A TLS connection to a primary, authenticated as NSD does it for a tls-auth clause (RFC 9103
 * section 9.3.1). The socket is non-blocking, and each call waits until a deadline by clock_ms().
 */
#ifndef XFR_TLS_CLIENT_H
#define XFR_TLS_CLIENT_H

#include <sys/types.h>

#include "util/buf.h"

/* What a tls-auth clause says. The texts are borrowed. */
struct tls_auth {
	const char *name; /* that the primary's certificate must have */
	const char *bundle; /* the file of trusted certificates, or NULL for the system's */
	const char *cert, *key, *password; /* the client's files; each may be NULL */
};

struct tls_client;

/*
 * Makes a client, which borrows the socket. The caller frees it. NULL if one of the files cannot be
 * used.
 */
struct tls_client *tls_client_new(const struct tls_auth *auth, int fd);
/* NULL is allowed. */
void tls_client_free(struct tls_client *client);
/* Shakes hands and verifies the primary. Gives NULL, or a static text of the fault. */
const char *tls_client_connect(struct tls_client *client, int64_t deadline);
/* Sends all of the data. False with errno set. */
bool tls_client_send(struct tls_client *client, struct bytes data, int64_t deadline);
/* Gives the number of octets, 0 at the end or on a fault, or -1 at the deadline. */
ssize_t tls_client_receive(struct tls_client *client, void *data, size_t len, int64_t deadline);

#endif
