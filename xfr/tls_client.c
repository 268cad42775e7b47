#include "xfr/tls_client.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>

#include "util/clock.h"

struct tls_client {
	SSL_CTX *context;
	SSL *ssl;
	bool timed_out;
};

static bool
load_files(SSL_CTX *context, const struct tls_auth *auth)
{
	/* Without a password, OpenSSL would ask for one on the terminal. */
	SSL_CTX_set_default_passwd_cb_userdata(
		context, (void *)(auth->password ? auth->password : ""));
	return (auth->bundle ? SSL_CTX_load_verify_file(context, auth->bundle)
			     : SSL_CTX_set_default_verify_paths(context)) == 1 &&
		(!auth->cert || !auth->key ||
			(SSL_CTX_use_certificate_chain_file(context, auth->cert) == 1 &&
				SSL_CTX_use_PrivateKey_file(context, auth->key, SSL_FILETYPE_PEM) ==
					1));
}

struct tls_client *
tls_client_new(const struct tls_auth *auth, int fd)
{
	static const uint8_t alpn[] = "\3dot";
	struct tls_client *client = xcalloc(1, sizeof(*client));

	client->context = SSL_CTX_new(TLS_client_method());
	if (client->context && SSL_CTX_set_min_proto_version(client->context, TLS1_3_VERSION) &&
		load_files(client->context, auth) && (client->ssl = SSL_new(client->context)) &&
		*auth->name && SSL_set1_host(client->ssl, auth->name) &&
		SSL_set_tlsext_host_name(client->ssl, auth->name) &&
		SSL_set_alpn_protos(client->ssl, alpn, sizeof(alpn) - 1) == 0 &&
		SSL_set_fd(client->ssl, fd)) {
		SSL_set_verify(client->ssl, SSL_VERIFY_PEER, NULL);
		return client;
	}
	tls_client_free(client);
	return NULL;
}

void
tls_client_free(struct tls_client *client)
{
	if (!client)
		return;
	if (client->ssl && SSL_is_init_finished(client->ssl))
		SSL_shutdown(client->ssl);
	SSL_free(client->ssl);
	SSL_CTX_free(client->context);
	ERR_clear_error();
	free(client);
}

/* After a call that has not succeeded: waits, and says whether to repeat it. */
static bool
may_repeat(struct tls_client *client, int result, int64_t deadline)
{
	int error = SSL_get_error(client->ssl, result);
	struct pollfd wish = {
		SSL_get_fd(client->ssl), error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, 0};

	if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE)
		return false;
	for (int64_t left; (left = deadline - clock_ms()) > 0;)
		if (poll(&wish, 1, (int)left) > 0)
			return true;
	client->timed_out = true;
	return false;
}

const char *
tls_client_connect(struct tls_client *client, int64_t deadline)
{
	int result;

	ERR_clear_error();
	while ((result = SSL_connect(client->ssl)) != 1 && may_repeat(client, result, deadline))
		;
	if (result == 1)
		return NULL;
	long verdict = SSL_get_verify_result(client->ssl);
	if (verdict != X509_V_OK)
		return X509_verify_cert_error_string(verdict);
	const char *reason = ERR_reason_error_string(ERR_peek_error());
	return client->timed_out ? "it does not finish the handshake"
		: reason         ? reason
				 : "it ends the connection";
}

bool
tls_client_send(struct tls_client *client, struct bytes data, int64_t deadline)
{
	int result;

	while ((result = SSL_write(client->ssl, data.data, (int)data.len)) <= 0 &&
		may_repeat(client, result, deadline))
		;
	errno = client->timed_out ? ETIMEDOUT : ECONNRESET;
	return result > 0;
}

ssize_t
tls_client_receive(struct tls_client *client, void *data, size_t len, int64_t deadline)
{
	int result;

	while ((result = SSL_read(client->ssl, data, (int)len)) <= 0 &&
		may_repeat(client, result, deadline))
		;
	if (result > 0)
		return result;
	return client->timed_out ? -1 : 0;
}
