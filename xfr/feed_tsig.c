#include "xfr/feed_tsig.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <string.h>

#include "dns/message.h"

#define FUDGE_SECONDS 300
#define MAC_SIZE 32

/* With its final NUL, the name in wire format. */
static const uint8_t algorithm[] = "\013hmac-sha256";

struct feed_tsig {
	EVP_MAC_CTX *hmac;
	ldns_rdf *secret;
	struct dns_name key;
	bool past_first;
};

static void
digest(struct feed_tsig *tsig, const void *data, size_t len)
{
	EVP_MAC_update(tsig->hmac, data, len);
}

/* Each signature covers the one before it. */
static bool
restart(struct feed_tsig *tsig, const uint8_t *mac)
{
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_utf8_string(OSSL_MAC_PARAM_DIGEST, (char *)"SHA256", 0), OSSL_PARAM_END};

	if (!EVP_MAC_init(tsig->hmac, ldns_rdf_data(tsig->secret), ldns_rdf_size(tsig->secret),
		    parameters))
		return false;
	digest(tsig, (uint8_t[]){0, MAC_SIZE}, 2);
	digest(tsig, mac, MAC_SIZE);
	return true;
}

struct feed_tsig *
feed_tsig_sign(ldns_pkt *query, const char *key, const char *secret)
{
	struct feed_tsig *tsig = xcalloc(1, sizeof(*tsig));
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
	const ldns_rdf *mac = NULL;

	tsig->hmac = hmac ? EVP_MAC_CTX_new(hmac) : NULL;
	EVP_MAC_free(hmac);
	if (ldns_pkt_tsig_sign(query, key, secret, FUDGE_SECONDS, "hmac-sha256.", NULL) ==
		LDNS_STATUS_OK)
		mac = ldns_rr_rdf(ldns_pkt_tsig(query), 3);
	if (tsig->hmac && mac && ldns_rdf_size(mac) == 2 + MAC_SIZE &&
		dns_name_from_text(&tsig->key, key) &&
		ldns_str2rdf_b64(&tsig->secret, secret) == LDNS_STATUS_OK &&
		restart(tsig, ldns_rdf_data(mac) + 2))
		return tsig;
	feed_tsig_free(tsig);
	return NULL;
}

/* RFC 8945 sections 4.3 and 5.3.1. The query's own signature makes the answers fresh. */
bool
feed_tsig_verify(struct feed_tsig *tsig, struct bytes message, bool last)
{
	uint8_t header[LDNS_HEADER_SIZE], computed[MAC_SIZE];
	struct dns_tsig found;
	size_t len = 0;

	if (!dns_message_find_tsig(message, &found)) {
		digest(tsig, message.data, message.len);
		return tsig->past_first && !last;
	}
	if (found.mac.len != MAC_SIZE)
		return false;
	memcpy(header, message.data, sizeof(header));
	ldns_write_uint16(header + LDNS_ARCOUNT_OFF, LDNS_ARCOUNT(header) - 1);
	digest(tsig, header, sizeof(header));
	digest(tsig, message.data + sizeof(header), found.offset - sizeof(header));
	if (!tsig->past_first) {
		digest(tsig, tsig->key.wire, tsig->key.len);
		digest(tsig, (uint8_t[]){0, LDNS_RR_CLASS_ANY, 0, 0, 0, 0}, 6);
		digest(tsig, algorithm, sizeof(algorithm));
	}
	digest(tsig, found.timers.data, found.timers.len);
	if (!tsig->past_first)
		digest(tsig, found.error_and_other.data, found.error_and_other.len);
	tsig->past_first = true;
	return EVP_MAC_final(tsig->hmac, computed, &len, sizeof(computed)) &&
		CRYPTO_memcmp(computed, found.mac.data, MAC_SIZE) == 0 &&
		restart(tsig, found.mac.data);
}

void
feed_tsig_free(struct feed_tsig *tsig)
{
	if (!tsig)
		return;
	EVP_MAC_CTX_free(tsig->hmac);
	ldns_rdf_deep_free(tsig->secret);
	free(tsig);
}
