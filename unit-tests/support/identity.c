#include "unit-tests/support/identity.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <openssl/x509v3.h>

enum {
	DAY = 24 * 60 * 60
};

static void
add_extension(X509 *cert, int kind, const char *value)
{
	X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, NULL, kind, value);

	assert_true(extension && X509_add_ext(cert, extension, -1));
	X509_EXTENSION_free(extension);
}

struct identity
identity_new(const char *name, const struct identity *issuer, int days)
{
	struct identity self = {EVP_EC_gen("P-256"), X509_new()};
	const struct identity *signer = issuer ? issuer : &self;
	char *alternative = xasprintf("DNS:%s", name);

	X509_set_version(self.cert, X509_VERSION_3);
	ASN1_INTEGER_set(X509_get_serialNumber(self.cert), 1);
	X509_gmtime_adj(X509_getm_notBefore(self.cert), -10L * DAY);
	X509_gmtime_adj(X509_getm_notAfter(self.cert), (long)days * DAY);
	X509_NAME_add_entry_by_txt(X509_get_subject_name(self.cert), "CN", MBSTRING_ASC,
		(const uint8_t *)name, -1, -1, 0);
	X509_set_issuer_name(self.cert, X509_get_subject_name(signer->cert));
	X509_set_pubkey(self.cert, self.key);
	add_extension(self.cert, NID_basic_constraints, issuer ? "CA:FALSE" : "CA:TRUE");
	add_extension(self.cert, NID_subject_alt_name, alternative);
	assert_true(X509_sign(self.cert, signer->key, EVP_sha256()));
	free(alternative);
	return self;
}

void
identity_free(struct identity *identity)
{
	X509_free(identity->cert);
	EVP_PKEY_free(identity->key);
}

void
identity_add_tlsa(const struct identity *identity, struct buf *tlsa, uint8_t usage,
	uint8_t selector, uint8_t matching)
{
	uint8_t *der = NULL, digest[EVP_MAX_MD_SIZE];
	unsigned len = (unsigned)(selector ? i2d_PUBKEY(identity->key, &der)
					   : i2d_X509(identity->cert, &der));

	if (matching)
		EVP_Digest(
			der, len, digest, &len, matching == 1 ? EVP_sha256() : EVP_sha512(), NULL);
	buf_u16(tlsa, (uint16_t)(3 + len));
	buf_add(tlsa, (uint8_t[]){usage, selector, matching}, 3);
	buf_add(tlsa, matching ? digest : der, len);
	OPENSSL_free(der);
}
