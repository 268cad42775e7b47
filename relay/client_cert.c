#include "relay/client_cert.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

struct client_cert {
	unsigned references;
	uint64_t id;
	struct buf chain_pem, key_pem;
	X509 *leaf;
	STACK_OF(X509) * issuers;
	EVP_PKEY *key;
	gnutls_certificate_credentials_t credentials; /* made when DoQ first needs them */
};

static void
load_for_openssl(struct client_cert *cert)
{
	BIO *chain = BIO_new_mem_buf(buf_text(&cert->chain_pem), -1);
	BIO *key = BIO_new_mem_buf(buf_text(&cert->key_pem), -1);
	X509 *issuer;

	cert->issuers = sk_X509_new_null();
	if (!chain || !key || !cert->issuers)
		abort(); /* out of memory */
	/* The empty password keeps OpenSSL from asking for one at the terminal. */
	cert->key = PEM_read_bio_PrivateKey(key, NULL, NULL, "");
	cert->leaf = PEM_read_bio_X509(chain, NULL, NULL, "");
	while ((issuer = PEM_read_bio_X509(chain, NULL, NULL, "")))
		if (sk_X509_push(cert->issuers, issuer) <= 0)
			abort(); /* out of memory */
	BIO_free(chain);
	BIO_free(key);
	ERR_clear_error();
}

struct client_cert *
client_cert_new(const struct relay_client *client)
{
	struct client_cert *cert = xcalloc(1, sizeof(*cert));

	cert->references = 1;
	cert->id = client->id;
	buf_add(&cert->chain_pem, client->chain.data, client->chain.len);
	buf_add(&cert->key_pem, client->key.data, client->key.len);
	load_for_openssl(cert);
	return cert;
}

struct client_cert *
client_cert_hold(struct client_cert *cert)
{
	if (cert)
		cert->references++;
	return cert;
}

void
client_cert_release(struct client_cert *cert)
{
	if (!cert || --cert->references)
		return;
	if (cert->credentials)
		gnutls_certificate_free_credentials(cert->credentials);
	X509_free(cert->leaf);
	sk_X509_pop_free(cert->issuers, X509_free);
	EVP_PKEY_free(cert->key);
	OPENSSL_cleanse(cert->key_pem.data, cert->key_pem.len);
	buf_free(&cert->key_pem);
	buf_free(&cert->chain_pem);
	free(cert);
}

uint64_t
client_cert_id(const struct client_cert *cert)
{
	return cert->id;
}

bool
client_cert_equal(const struct client_cert *a, const struct client_cert *b)
{
	return a->id == b->id && bytes_equal(buf_bytes(&a->chain_pem), buf_bytes(&b->chain_pem)) &&
		bytes_equal(buf_bytes(&a->key_pem), buf_bytes(&b->key_pem));
}

bool
client_cert_use(const struct client_cert *cert, SSL *ssl)
{
	return cert->leaf && cert->key &&
		SSL_use_cert_and_key(ssl, cert->leaf, cert->key, cert->issuers, 1) == 1;
}

gnutls_certificate_credentials_t
client_cert_credentials(struct client_cert *cert)
{
	const gnutls_datum_t chain = {cert->chain_pem.data, (unsigned)cert->chain_pem.len};
	const gnutls_datum_t key = {cert->key_pem.data, (unsigned)cert->key_pem.len};
	gnutls_certificate_credentials_t made;

	if (cert->credentials || gnutls_certificate_allocate_credentials(&made) < 0)
		return cert->credentials;
	if (gnutls_certificate_set_x509_key_mem(made, &chain, &key, GNUTLS_X509_FMT_PEM) < 0)
		gnutls_certificate_free_credentials(made);
	else
		cert->credentials = made;
	return cert->credentials;
}
