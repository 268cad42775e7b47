#include "relay/dane.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <string.h>

enum {
	USAGE_DANE_TA = 2,
	USAGE_DANE_EE = 3,
	SELECTOR_KEY = 1,
	MATCH_FULL = 0,
	MATCH_SHA512 = 2,
	SECURITY_LEVEL = 2, /* 112 bits */
	RECORDS_SHOWN = 3
};

struct dane {
	SSL_CTX *context; /* never connects: OpenSSL keeps TLSA records only in an SSL */
};

struct tlsa {
	uint8_t usage, selector, matching;
	struct bytes data;
};

typedef ARRAY(struct tlsa) tlsa_list;

struct dane *
dane_new(void)
{
	struct dane *dane = xmalloc(sizeof(*dane));

	/* One rank for both digests, or a new key's SHA-512 would disable the old SHA-256. */
	dane->context = SSL_CTX_new(TLS_client_method());
	if (!dane->context || SSL_CTX_dane_enable(dane->context) <= 0 ||
		SSL_CTX_dane_mtype_set(dane->context, EVP_sha512(), MATCH_SHA512, 1) <= 0) {
		dane_free(dane);
		return NULL;
	}
	/* RFC 7671 section 5.1 */
	SSL_CTX_dane_set_flags(dane->context, DANE_FLAG_NO_DANE_EE_NAMECHECKS);
	return dane;
}

void
dane_free(struct dane *dane)
{
	if (dane)
		SSL_CTX_free(dane->context);
	free(dane);
}

bool
dane_host_name(const struct relay_route *route, char host[DNS_NAME_TEXT_MAX])
{
	/* Not the root: to OpenSSL a leading dot means any name below. */
	return route->name.len > 1 && !strpbrk(dns_name_text(&route->name, host), "\\*");
}

/* Gives OpenSSL the usable records, and lists those that it took. */
static void
load_records(SSL *ssl, struct bytes records, bool has_name, tlsa_list *usable)
{
	struct reader in = reader_of(records);

	while (in.left && !in.failed) {
		struct reader rdata = reader_of(read_bytes(&in, read_u16(&in)));
		struct tlsa tlsa;

		if (in.failed)
			break;
		tlsa.usage = read_u8(&rdata);
		tlsa.selector = read_u8(&rdata);
		tlsa.matching = read_u8(&rdata);
		tlsa.data = read_bytes(&rdata, rdata.left);
		if (rdata.failed ||
			!(tlsa.usage == USAGE_DANE_EE || (tlsa.usage == USAGE_DANE_TA && has_name)))
			continue;
		if (SSL_dane_tlsa_add(ssl, tlsa.usage, tlsa.selector, tlsa.matching, tlsa.data.data,
			    tlsa.data.len) > 0)
			*ARRAY_PUSH(usable) = tlsa;
	}
}

static int
verify_chain(struct dane *dane, SSL *ssl, STACK_OF(X509) * chain)
{
	X509_STORE_CTX *check = X509_STORE_CTX_new();
	X509_STORE *no_anchors = SSL_CTX_get_cert_store(dane->context);
	int result = X509_V_ERR_UNSPECIFIED;

	if (check && X509_STORE_CTX_init(check, no_anchors, sk_X509_value(chain, 0), chain) &&
		X509_STORE_CTX_set_default(check, "ssl_server") &&
		X509_VERIFY_PARAM_set1(X509_STORE_CTX_get0_param(check), SSL_get0_param(ssl))) {
		X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(check), SECURITY_LEVEL);
		X509_STORE_CTX_set0_dane(check, SSL_get0_dane(ssl));
		if (X509_verify_cert(check) > 0 || X509_STORE_CTX_get_error(check) != X509_V_OK)
			result = X509_STORE_CTX_get_error(check);
	}
	X509_STORE_CTX_free(check);
	return result;
}

static void
print_hex(struct buf *out, struct bytes data)
{
	for (size_t i = 0; i < data.len; i++)
		buf_printf(out, "%02x", data.data[i]);
}

/* A whole certificate or key is too long for a log line, so its SHA-256 stands for it. */
static void
print_digest(struct buf *out, uint8_t matching, struct bytes data)
{
	uint8_t digest[EVP_MAX_MD_SIZE];
	unsigned len = 0;

	if (matching == MATCH_FULL)
		buf_puts(out, "sha256:");
	if (EVP_Digest(data.data, data.len, digest, &len,
		    matching == MATCH_SHA512 ? EVP_sha512() : EVP_sha256(), NULL))
		print_hex(out, (struct bytes){digest, len});
}

static void
print_comparison(struct buf *out, const struct tlsa *tlsa, STACK_OF(X509) * chain)
{
	/* A trust anchor is most likely the last certificate. */
	X509 *cert =
		sk_X509_value(chain, tlsa->usage == USAGE_DANE_EE ? 0 : sk_X509_num(chain) - 1);
	uint8_t *der = NULL;
	int len = tlsa->selector == SELECTOR_KEY ? i2d_X509_PUBKEY(X509_get_X509_PUBKEY(cert), &der)
						 : i2d_X509(cert, &der);

	buf_printf(out, "; TLSA %u %u %u expected ", tlsa->usage, tlsa->selector, tlsa->matching);
	if (tlsa->matching == MATCH_FULL)
		print_digest(out, MATCH_FULL, tlsa->data);
	else
		print_hex(out, tlsa->data);
	buf_puts(out, ", presented ");
	if (len > 0)
		print_digest(out, tlsa->matching, (struct bytes){der, (size_t)len});
	OPENSSL_free(der);
}

static void
explain(struct buf *why, int result, const char *host, const tlsa_list *usable,
	STACK_OF(X509) * chain)
{
	switch (result) {
	case X509_V_ERR_DANE_NO_MATCH:
	case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
	case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
	case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
	case X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE:
		buf_puts(why, "no TLSA record matches the certificate");
		break;
	case X509_V_ERR_HOSTNAME_MISMATCH:
		buf_printf(why, "the certificate is not for the name %s", host);
		break;
	default:
		buf_printf(why, "the certificate is not valid: %s",
			X509_verify_cert_error_string(result));
	}
	for (size_t i = 0; i < usable->count && i < RECORDS_SHOWN; i++)
		print_comparison(why, &usable->items[i], chain);
	if (usable->count > RECORDS_SHOWN)
		buf_printf(why, "; and %zu more", usable->count - RECORDS_SHOWN);
}

bool
dane_verify(
	struct dane *dane, const struct relay_route *route, STACK_OF(X509) * chain, struct buf *why)
{
	char host[DNS_NAME_TEXT_MAX] = "";
	bool has_name = dane_host_name(route, host);
	tlsa_list usable = {0};
	int result = X509_V_ERR_UNSPECIFIED;

	ERR_set_mark();
	SSL *ssl = dane ? SSL_new(dane->context) : NULL;

	if (!ssl || SSL_dane_enable(ssl, has_name ? host : NULL) <= 0) {
		buf_puts(why, "OpenSSL cannot set up DANE");
	} else if (sk_X509_num(chain) < 1) {
		buf_puts(why, "the primary sent no certificate");
	} else {
		SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
		load_records(ssl, route->tlsa, has_name, &usable);
		if (!usable.count)
			buf_puts(why, "no usable TLSA record");
		else if ((result = verify_chain(dane, ssl, chain)) != X509_V_OK)
			explain(why, result, host, &usable, chain);
	}
	ARRAY_FREE(&usable);
	SSL_free(ssl);
	ERR_pop_to_mark();
	return result == X509_V_OK;
}

static bool
push_certificate(STACK_OF(X509) * chain, struct bytes der)
{
	const uint8_t *end = der.data;
	X509 *cert = d2i_X509(NULL, &end, (long)der.len);

	if (cert && end == der.data + der.len && sk_X509_push(chain, cert) > 0)
		return true;
	X509_free(cert);
	ERR_clear_error();
	return false;
}

bool
dane_verify_der(struct dane *dane, const struct relay_route *route, const struct bytes *chain,
	size_t count, struct buf *why)
{
	STACK_OF(X509) *parsed = sk_X509_new_null();
	bool good = parsed != NULL;

	for (size_t i = 0; i < count && good; i++)
		good = push_certificate(parsed, chain[i]);
	if (good)
		good = dane_verify(dane, route, parsed, why);
	else
		buf_puts(why, "the primary sent a malformed certificate");
	sk_X509_pop_free(parsed, X509_free);
	return good;
}
