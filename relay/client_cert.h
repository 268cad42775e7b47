/* A certificate that the relay shows to primaries, loaded for both of its TLS libraries. */
#ifndef RELAY_CLIENT_CERT_H
#define RELAY_CLIENT_CERT_H

#include <gnutls/gnutls.h>
#include <openssl/types.h>

#include "relay/relay.h"

/* It belongs to the loop's thread, and lives for as long as it has references. */
struct client_cert;

/* Copies and loads the PEM. The caller owns the one reference, also if the PEM is unusable. */
struct client_cert *client_cert_new(const struct relay_client *client);
/* Adds a reference, and gives its argument. NULL stands for no certificate. */
struct client_cert *client_cert_hold(struct client_cert *cert);
/* Drops a reference. NULL is allowed. */
void client_cert_release(struct client_cert *cert);

/* The number by which routes name it. */
uint64_t client_cert_id(const struct client_cert *cert);
/* Whether both were made from the same number and the same PEM. */
bool client_cert_equal(const struct client_cert *a, const struct client_cert *b);

/* Has a DoT connection show it. False if OpenSSL cannot use it. */
bool client_cert_use(const struct client_cert *cert, SSL *ssl);
/* Gives it for a DoQ connection, or NULL if GnuTLS cannot use it. The certificate keeps it. */
gnutls_certificate_credentials_t client_cert_credentials(struct client_cert *cert);

#endif
