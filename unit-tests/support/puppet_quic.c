#include "unit-tests/support/puppet.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <gnutls/crypto.h>
#include <ngtcp2/ngtcp2_crypto_gnutls.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#include "relay/quic.h"

enum {
	ID_SIZE = 18,
	LONG_HEADER = 0x80
};

struct server {
	struct puppet puppet;
	struct quic quic; /* only as a place for the libraries' handles */
	int fd;
	ARRAY(void *) sent; /* ngtcp2 may send these again */
	ngtcp2_vec unsent;
};

static uint8_t datagram[65536];
static size_t received_size;
/* That of the last connection, whose first packet may have been sent twice. */
static ngtcp2_cid last_client;

static int
on_data(ngtcp2_conn *conn, uint32_t flags, int64_t id, uint64_t offset, const uint8_t *data,
	size_t len, void *puppet, void *unused)
{
	(void)conn, (void)id, (void)offset, (void)unused;
	assert_true(flags & NGTCP2_STREAM_DATA_FLAG_FIN);
	((struct puppet *)puppet)->query_packet_size = received_size;
	framer_add(&((struct puppet *)puppet)->input, data, len);
	return 0;
}

static ngtcp2_conn *
conn_of_server(ngtcp2_crypto_conn_ref *ref)
{
	return ((struct server *)ref->user_data)->quic.conn;
}

static void
start_tls(struct server *server, const struct puppet_config *config)
{
	struct quic *quic = &server->quic;
	gnutls_datum_t cert = {0}, key = {0};

	cert.size = (unsigned)i2d_X509(config->identity->cert, &cert.data);
	key.size = (unsigned)i2d_PrivateKey(config->identity->key, &key.data);
	gnutls_certificate_allocate_credentials(&quic->credentials);
	assert_false(gnutls_certificate_set_x509_key_mem(
		quic->credentials, &cert, &key, GNUTLS_X509_FMT_DER));
	OPENSSL_free(cert.data);
	OPENSSL_free(key.data);
	gnutls_init(&quic->session, GNUTLS_SERVER);
	gnutls_priority_set_direct(
		quic->session, "NORMAL:-VERS-ALL:+VERS-TLS1.3:%DISABLE_TLS13_COMPAT_MODE", NULL);
	ngtcp2_crypto_gnutls_configure_server_session(quic->session);
	gnutls_credentials_set(quic->session, GNUTLS_CRD_CERTIFICATE, quic->credentials);
	if (config->asks_for_certificate)
		gnutls_certificate_server_set_request(quic->session, GNUTLS_CERT_REQUEST);
	if (config->alpn)
		gnutls_alpn_set_protocols(quic->session,
			&(gnutls_datum_t){(uint8_t *)config->alpn, (unsigned)strlen(config->alpn)},
			1, 0);
	quic->conn_ref = (ngtcp2_crypto_conn_ref){conn_of_server, server};
	gnutls_session_set_ptr(quic->session, &quic->conn_ref);
	ngtcp2_conn_set_tls_native_handle(quic->conn, quic->session);
}

/* Leaves the first packet of a new connection in the socket. */
static ngtcp2_pkt_hd
await_client(struct server *server)
{
	struct sockaddr_storage from;
	ngtcp2_pkt_hd header;

	for (;;) {
		socklen_t size = sizeof(from);

		assert_true(becomes_ready(server->fd, POLLIN, PUPPET_TIMEOUT_MS));
		ssize_t len = recvfrom(server->fd, datagram, sizeof(datagram), MSG_PEEK,
			(struct sockaddr *)&from, &size);

		if (len > 0 && (datagram[0] & LONG_HEADER) &&
			ngtcp2_accept(&header, datagram, (size_t)len) == 0 &&
			!ngtcp2_cid_eq(&header.scid, &last_client)) {
			ngtcp2_path_storage_init(&server->quic.path, (struct sockaddr *)&from, size,
				(struct sockaddr *)&from, size, NULL);
			last_client = header.scid;
			return header;
		}
		recv(server->fd, datagram, sizeof(datagram), 0);
	}
}

static void
send_datagram(struct server *server, ngtcp2_ssize len)
{
	const ngtcp2_addr *to = &server->quic.path.path.remote;

	assert_int_equal(sendto(server->fd, datagram, (size_t)len, 0, to->addr, to->addrlen), len);
}

/* Sends what it may of server->unsent. */
static void
transmit(struct server *server, int64_t stream, uint32_t flags)
{
	for (;;) {
		ngtcp2_ssize taken = -1;
		ngtcp2_ssize len = ngtcp2_conn_writev_stream(server->quic.conn, NULL, NULL,
			datagram, NGTCP2_MAX_UDP_PAYLOAD_SIZE, &taken, flags, stream,
			&server->unsent, stream >= 0 && server->unsent.len, quic_now());

		if (len <= 0)
			return;
		send_datagram(server, len);
		if (taken > 0) {
			server->unsent.base += taken;
			server->unsent.len -= (size_t)taken;
		}
		if (taken >= 0 && !server->unsent.len)
			stream = -1, flags = 0;
	}
}

static void
quic_listen(struct puppet *puppet)
{
	struct server *server = (struct server *)puppet;
	ngtcp2_conn *conn = server->quic.conn;
	ssize_t len;

	becomes_ready(server->fd, POLLIN, 10);
	while (!puppet->ended &&
		(len = recv(server->fd, datagram, sizeof(datagram), MSG_DONTWAIT)) > 0) {
		received_size = (size_t)len;
		puppet->ended =
			ngtcp2_conn_read_pkt(conn, &server->quic.path.path, &(ngtcp2_pkt_info){0},
				datagram, (size_t)len, quic_now()) != 0;
	}
	if (!puppet->ended) {
		ngtcp2_conn_handle_expiry(conn, quic_now());
		transmit(server, -1, 0);
	}
}

static struct puppet *
quic_accept(const struct puppet_config *config)
{
	struct server *server = xcalloc(1, sizeof(*server));
	ngtcp2_callbacks callbacks = {.recv_stream_data = on_data,
		.recv_client_initial = ngtcp2_crypto_recv_client_initial_cb};
	ngtcp2_cid id = {.datalen = ID_SIZE};
	ngtcp2_settings settings;
	ngtcp2_transport_params params;
	size_t len = sizeof(server->puppet.server_name);

	server->fd = config->listener;
	ngtcp2_pkt_hd first = await_client(server);

	gnutls_rnd(GNUTLS_RND_NONCE, id.data, id.datalen);
	quic_add_callbacks(&callbacks);
	ngtcp2_settings_default(&settings);
	settings.initial_ts = quic_now();
	ngtcp2_transport_params_default(&params);
	params.original_dcid = first.dcid;
#if NGTCP2_VERSION_NUM >= 0x010000
	params.original_dcid_present = 1;
#endif
	params.initial_max_streams_bidi = config->stream_limit;
	params.initial_max_data = params.initial_max_stream_data_bidi_remote = UINT16_MAX;
	assert_false(ngtcp2_conn_server_new(&server->quic.conn, &first.scid, &id,
		&server->quic.path.path, first.version, &callbacks, &settings, &params, NULL,
		server));
	start_tls(server, config);
	while (!server->puppet.ended && !ngtcp2_conn_get_handshake_completed(server->quic.conn))
		quic_listen(&server->puppet);
	gnutls_server_name_get(
		server->quic.session, server->puppet.server_name, &len, &(unsigned){0}, 0);
	const gnutls_datum_t *shown = gnutls_certificate_get_peers(server->quic.session, NULL);

	if (shown)
		buf_add(&server->puppet.client_cert, shown->data, shown->size);
	return &server->puppet;
}

static bool
quic_send_answer(struct puppet *puppet, unsigned nth, struct bytes data)
{
	struct server *server = (struct server *)puppet;

	if (!server->unsent.len) {
		server->unsent = (ngtcp2_vec){xmemdup(data.data, data.len), data.len};
		*ARRAY_PUSH(&server->sent) = server->unsent.base;
	}
	for (int tries = 0; tries < 20; tries++) {
		transmit(server, 4 * (int64_t)nth, 0);
		if (!server->unsent.len)
			return true;
		quic_listen(puppet);
		assert_false(puppet->ended);
	}
	return false;
}

void
quic_puppet_end_stream(struct puppet *puppet, unsigned nth, uint64_t error)
{
	struct server *server = (struct server *)puppet;
	int64_t stream = 4 * (int64_t)nth;

	if (!error) {
		transmit(server, stream, NGTCP2_WRITE_STREAM_FLAG_FIN);
		return;
	}
#if NGTCP2_VERSION_NUM >= 0x010000
	ngtcp2_conn_shutdown_stream(server->quic.conn, 0, stream, error);
#else
	ngtcp2_conn_shutdown_stream(server->quic.conn, stream, error);
#endif
	transmit(server, -1, 0);
}

uint64_t
quic_puppet_credit(struct puppet *puppet)
{
	return ngtcp2_conn_get_max_data_left(((struct server *)puppet)->quic.conn);
}

uint64_t
quic_puppet_await_farewell(struct puppet *puppet)
{
	while (!puppet->ended)
		quic_listen(puppet);
	ngtcp2_ccerr cause = quic_peer_error(((struct server *)puppet)->quic.conn);

	assert_int_equal(cause.type, NGTCP2_CCERR_TYPE_APPLICATION);
	return cause.error_code;
}

static void
quic_end(struct puppet *puppet)
{
	struct server *server = (struct server *)puppet;

	if (!puppet->ended)
		send_datagram(server,
			ngtcp2_conn_write_connection_close(server->quic.conn, NULL, NULL, datagram,
				NGTCP2_MAX_UDP_PAYLOAD_SIZE, &(ngtcp2_ccerr){0}, quic_now()));
	ngtcp2_conn_del(server->quic.conn);
	gnutls_deinit(server->quic.session);
	gnutls_certificate_free_credentials(server->quic.credentials);
	for (size_t i = 0; i < server->sent.count; i++)
		free(server->sent.items[i]);
	ARRAY_FREE(&server->sent);
	framer_free(&puppet->input);
	buf_free(&puppet->client_cert);
	free(server);
}

const struct puppet_kind quic_puppet = {quic_accept, quic_listen, quic_send_answer, quic_end};
