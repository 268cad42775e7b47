#include "unit-tests/support/puppet.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

struct tls {
	struct puppet puppet;
	SSL *ssl;
	int fd;
};

int
puppet_listener(bool tcp, uint16_t *port)
{
	struct sockaddr_in local = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
	int fd = socket(AF_INET, tcp ? SOCK_STREAM : SOCK_DGRAM, 0);

	assert_false(bind(fd, (struct sockaddr *)&local, sizeof(local)));
	assert_false(tcp && listen(fd, SOMAXCONN));
	getsockname(fd, (struct sockaddr *)&local, &(socklen_t){sizeof(local)});
	*port = ntohs(local.sin_port);
	return fd;
}

bool
becomes_ready(int fd, short events, int milliseconds)
{
	return poll(&(struct pollfd){.fd = fd, .events = events}, 1, milliseconds) == 1;
}

static int
select_alpn(SSL *ssl, const uint8_t **out, uint8_t *out_len, const uint8_t *offer, unsigned len,
	void *alpn)
{
	(void)ssl;
	assert_int_equal(len, 4);
	assert_memory_equal(offer, "\3dot", len);
	*out = alpn;
	*out_len = (uint8_t)strlen(alpn);
	return SSL_TLSEXT_ERR_OK;
}

static int
accept_any(int verified, X509_STORE_CTX *store)
{
	(void)verified, (void)store;
	return 1;
}

static struct puppet *
tls_accept(const struct puppet_config *config)
{
	struct tls *tls = xcalloc(1, sizeof(*tls));
	SSL_CTX *context = SSL_CTX_new(TLS_server_method());

	SSL_CTX_use_certificate(context, config->identity->cert);
	SSL_CTX_use_PrivateKey(context, config->identity->key);
	SSL_CTX_set_mode(context, SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
	if (config->alpn)
		SSL_CTX_set_alpn_select_cb(context, select_alpn, (void *)config->alpn);
	if (config->asks_for_certificate)
		SSL_CTX_set_verify(context, SSL_VERIFY_PEER, accept_any);
	if (config->only_tls12)
		SSL_CTX_set_max_proto_version(context, TLS1_2_VERSION);
	assert_true(becomes_ready(config->listener, POLLIN, PUPPET_TIMEOUT_MS));
	tls->fd = accept(config->listener, NULL, NULL);
	tls->ssl = SSL_new(context);
	SSL_CTX_free(context);
	SSL_set_fd(tls->ssl, tls->fd);
	tls->puppet.ended = SSL_accept(tls->ssl) != 1;
	const char *name = SSL_get_servername(tls->ssl, TLSEXT_NAMETYPE_host_name);

	(void)snprintf(
		tls->puppet.server_name, sizeof(tls->puppet.server_name), "%s", name ? name : "");
	X509 *shown = SSL_get0_peer_certificate(tls->ssl);

	if (shown)
		i2d_X509(shown,
			&(uint8_t *){buf_extend(
				&tls->puppet.client_cert, (size_t)i2d_X509(shown, NULL))});
	fcntl(tls->fd, F_SETFL, O_NONBLOCK);
	return &tls->puppet;
}

static void
tls_listen(struct puppet *puppet)
{
	struct tls *tls = (struct tls *)puppet;
	uint8_t record[SSL3_RT_MAX_PLAIN_LENGTH];

	becomes_ready(tls->fd, POLLIN, 10);
	ERR_clear_error();
	uint64_t before = BIO_number_read(SSL_get_rbio(tls->ssl));
	int len = SSL_read(tls->ssl, record, sizeof(record));

	puppet->query_packet_size = BIO_number_read(SSL_get_rbio(tls->ssl)) - before;
	if (len > 0)
		framer_add(&puppet->input, record, (size_t)len);
	else
		puppet->ended = SSL_get_error(tls->ssl, len) != SSL_ERROR_WANT_READ;
}

static bool
tls_send(struct puppet *puppet, unsigned nth, struct bytes data)
{
	struct tls *tls = (struct tls *)puppet;

	(void)nth;
	ERR_clear_error();
	for (;;) {
		int result = SSL_write(tls->ssl, data.data, (int)data.len);

		if (result > 0)
			return true;
		assert_int_equal(SSL_get_error(tls->ssl, result), SSL_ERROR_WANT_WRITE);
		if (!becomes_ready(tls->fd, POLLOUT, 100))
			return false;
	}
}

void
tls_puppet_send_after_tickets(struct puppet *puppet, size_t bytes, struct bytes data)
{
	struct tls *tls = (struct tls *)puppet;
	BIO *memory = BIO_new(BIO_s_mem());
	char *records;

	SSL_set0_wbio(tls->ssl, memory);
	while (BIO_ctrl_pending(memory) < bytes) {
		assert_true(SSL_new_session_ticket(tls->ssl) && SSL_do_handshake(tls->ssl) == 1);
		assert_true(SSL_key_update(tls->ssl, SSL_KEY_UPDATE_NOT_REQUESTED) &&
			SSL_do_handshake(tls->ssl) == 1);
	}
	assert_int_equal(SSL_write(tls->ssl, data.data, (int)data.len), data.len);
	long len = BIO_get_mem_data(memory, &records);

	assert_int_equal(write(tls->fd, records, (size_t)len), len);
	SSL_set_wfd(tls->ssl, tls->fd);
}

void
tls_puppet_half_close(struct puppet *puppet)
{
	assert_false(shutdown(((struct tls *)puppet)->fd, SHUT_WR));
}

void
tls_puppet_prepare_reset(struct puppet *puppet)
{
	const struct linger none = {.l_onoff = 1};

	assert_false(
		setsockopt(((struct tls *)puppet)->fd, SOL_SOCKET, SO_LINGER, &none, sizeof(none)));
	puppet->ended = true;
}

static void
tls_close(struct puppet *puppet)
{
	struct tls *tls = (struct tls *)puppet;

	if (!puppet->ended)
		SSL_shutdown(tls->ssl);
	SSL_free(tls->ssl);
	close(tls->fd);
	framer_free(&puppet->input);
	buf_free(&puppet->client_cert);
	free(tls);
}

const struct puppet_kind tls_puppet = {tls_accept, tls_listen, tls_send, tls_close};
