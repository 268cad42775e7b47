#include "xfr/tsig.h"

#include <ldns/ldns.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <string.h>
#include <time.h>

#include "dns/message.h"

#define FUDGE_SECONDS 300

static const struct algorithm {
	const char *digest, *name;
} algorithms[] = {
	{"md5", "hmac-md5.sig-alg.reg.int"},
	{"sha1", "hmac-sha1"},
	{"sha224", "hmac-sha224"},
	{"sha256", "hmac-sha256"},
	{"sha384", "hmac-sha384"},
	{"sha512", "hmac-sha512"},
};

struct tsig {
	EVP_MAC_CTX *hmac;
	ldns_rdf *secret;
	const struct algorithm *algorithm;
	struct dns_name key_name, algorithm_name;
	uint8_t mac[EVP_MAX_MD_SIZE]; /* the last that was computed */
	size_t mac_len;
	bool past_first;
};

static const struct algorithm *
find_algorithm(const char *text)
{
	if (strncasecmp(text, "hmac-", strlen("hmac-")) == 0)
		text += strlen("hmac-");
	for (size_t i = 0; i < COUNT_OF(algorithms); i++)
		if (strcasecmp(text, algorithms[i].digest) == 0)
			return &algorithms[i];
	return NULL;
}

static void
digest(struct tsig *tsig, const void *data, size_t len)
{
	EVP_MAC_update(tsig->hmac, data, len);
}

/* Each signature covers the one before it. */
static bool
restart(struct tsig *tsig)
{
	char *name = (char *)tsig->algorithm->digest;
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name, 0), OSSL_PARAM_END};

	if (!EVP_MAC_init(tsig->hmac, ldns_rdf_data(tsig->secret), ldns_rdf_size(tsig->secret),
		    parameters))
		return false;
	if (tsig->mac_len) {
		digest(tsig, (uint8_t[]){0, tsig->mac_len}, 2);
		digest(tsig, tsig->mac, tsig->mac_len);
	}
	return true;
}

/* Digests the variables of RFC 8945 section 4.3.3, computes the MAC, and begins the next. */
static bool
finish(struct tsig *tsig, struct bytes timers, struct bytes error_and_other)
{
	if (!tsig->past_first) {
		digest(tsig, tsig->key_name.wire, tsig->key_name.len);
		digest(tsig, (uint8_t[]){0, LDNS_RR_CLASS_ANY, 0, 0, 0, 0}, 6);
		digest(tsig, tsig->algorithm_name.wire, tsig->algorithm_name.len);
	}
	digest(tsig, timers.data, timers.len);
	if (!tsig->past_first)
		digest(tsig, error_and_other.data, error_and_other.len);
	return EVP_MAC_final(tsig->hmac, tsig->mac, &tsig->mac_len, sizeof(tsig->mac)) &&
		restart(tsig);
}

static bool
append_record(struct tsig *tsig, struct buf *query)
{
	static const uint8_t no_error[4] = {0};
	uint64_t now = time(NULL);
	uint8_t timers[8];

	ldns_write_uint16(timers, now >> 32);
	ldns_write_uint32(timers + 2, now);
	ldns_write_uint16(timers + 6, FUDGE_SECONDS);
	digest(tsig, query->data, query->len);
	if (!finish(tsig, (struct bytes){timers, sizeof(timers)},
		    (struct bytes){no_error, sizeof(no_error)}))
		return false;
	buf_add(query, tsig->key_name.wire, tsig->key_name.len);
	buf_u16(query, LDNS_RR_TYPE_TSIG);
	buf_u16(query, LDNS_RR_CLASS_ANY);
	buf_u32(query, 0);
	buf_u16(query,
		tsig->algorithm_name.len + sizeof(timers) + 2 + tsig->mac_len + 2 +
			sizeof(no_error));
	buf_add(query, tsig->algorithm_name.wire, tsig->algorithm_name.len);
	buf_add(query, timers, sizeof(timers));
	buf_u16(query, tsig->mac_len);
	buf_add(query, tsig->mac, tsig->mac_len);
	buf_u16(query, LDNS_ID_WIRE(query->data));
	buf_add(query, no_error, sizeof(no_error));
	ldns_write_uint16(query->data + LDNS_ARCOUNT_OFF, LDNS_ARCOUNT(query->data) + 1);
	return true;
}

static struct tsig *
tsig_new(const struct tsig_key *key)
{
	struct tsig *tsig = xcalloc(1, sizeof(*tsig));
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);

	tsig->hmac = hmac ? EVP_MAC_CTX_new(hmac) : NULL;
	EVP_MAC_free(hmac);
	tsig->algorithm = find_algorithm(key->algorithm);
	if (tsig->hmac && tsig->algorithm && dns_name_from_text(&tsig->key_name, key->name) &&
		dns_name_from_text(&tsig->algorithm_name, tsig->algorithm->name) &&
		ldns_str2rdf_b64(&tsig->secret, key->secret) == LDNS_STATUS_OK && restart(tsig))
		return tsig;
	tsig_free(tsig);
	return NULL;
}

struct tsig *
tsig_sign(struct buf *query, const struct tsig_key *key)
{
	struct tsig *tsig = tsig_new(key);

	if (tsig && append_record(tsig, query))
		return tsig;
	tsig_free(tsig);
	return NULL;
}

struct tsig *
tsig_accept(struct bytes query, const struct tsig_key *key)
{
	struct tsig *tsig = tsig_new(key);

	if (!tsig || !tsig_verify(tsig, query, true)) {
		tsig_free(tsig);
		return NULL;
	}
	tsig->past_first = false;
	return tsig;
}

bool
tsig_sign_answer(struct tsig *tsig, struct buf *message)
{
	bool appended = append_record(tsig, message);

	tsig->past_first = true;
	return appended;
}

/* RFC 8945 sections 4.3 and 5.3.1. The query's own signature makes the answers fresh. */
bool
tsig_verify(struct tsig *tsig, struct bytes message, bool last)
{
	uint8_t header[DNS_HEADER_SIZE];
	struct dns_tsig found;

	if (!dns_message_find_tsig(message, &found)) {
		digest(tsig, message.data, message.len);
		return tsig->past_first && !last;
	}
	memcpy(header, message.data, sizeof(header));
	/* The original ID is signed. The message has another if it has come over DoQ. */
	memcpy(header, found.error_and_other.data - 2, 2);
	ldns_write_uint16(header + LDNS_ARCOUNT_OFF, LDNS_ARCOUNT(header) - 1);
	digest(tsig, header, sizeof(header));
	digest(tsig, message.data + sizeof(header), found.offset - sizeof(header));
	bool computed = finish(tsig, found.timers, found.error_and_other);
	tsig->past_first = true;
	return computed && found.mac.len == tsig->mac_len &&
		CRYPTO_memcmp(tsig->mac, found.mac.data, tsig->mac_len) == 0;
}

void
tsig_free(struct tsig *tsig)
{
	if (!tsig)
		return;
	EVP_MAC_CTX_free(tsig->hmac);
	ldns_rdf_deep_free(tsig->secret);
	free(tsig);
}
