/* Keys, certificates and their TLSA records. */
#ifndef SUPPORT_IDENTITY_H
#define SUPPORT_IDENTITY_H

#include <openssl/x509.h>

#include "util/buf.h"

struct identity {
	EVP_PKEY *key;
	X509 *cert;
};

/* Self-signed and a CA if issuer is NULL. Expired if days is negative. */
struct identity identity_new(const char *name, const struct identity *issuer, int days);
void identity_free(struct identity *identity);
/* Adds a record in the form of relay_route's tlsa. */
void identity_add_tlsa(const struct identity *identity, struct buf *tlsa, uint8_t usage,
	uint8_t selector, uint8_t matching);

#endif
