#include "relay/quic.h"

#include <errno.h>
#include <gnutls/crypto.h>
#include <inttypes.h>
#include <ngtcp2/ngtcp2_crypto_gnutls.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "relay/client_cert.h"
#include "relay/dane.h"
#include "relay/quic_padding.h"

enum {
	CONNECTION_ID_SIZE = 16,
	DATAGRAM_MAX = 2048, /* the primary is told so */
	DATAGRAMS_AT_ONCE = 32, /* then the other connections are served */
	/*
	 * Knot sends at most four packets for each that it gets. So acknowledging every second one
	 * doubles its rate, and every fourth keeps it, which is enough once datagrams queue up
	 * here.
	 */
	DATAGRAMS_PER_ACK = 2,
	QUEUED_DATAGRAMS_PER_ACK = 4,
	LONG_QUEUE = 12,
	PROMPT_MILLISECONDS = 50,
	/* Keeps a paused transfer alive, and draws an ICMP error from a dead primary's host. */
	PING_SECONDS = 1,
	CLEARTEXT_PORT = 53
};

/* RFC 9001 sections 4.2, 5.3 and 8.4 */
static const char priorities[] = "NORMAL:-VERS-ALL:+VERS-TLS1.3:-CIPHER-ALL:+AES-128-GCM:"
				 "+AES-256-GCM:+CHACHA20-POLY1305:%DISABLE_TLS13_COMPAT_MODE";
static const gnutls_datum_t alpn = {(unsigned char *)"doq", 3};

ngtcp2_tstamp
quic_now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (ngtcp2_tstamp)time.tv_sec * NGTCP2_SECONDS + (ngtcp2_tstamp)time.tv_nsec;
}

static void
fill_randomly(uint8_t *out, size_t len, const ngtcp2_rand_ctx *unused)
{
	(void)unused;
	if (gnutls_rnd(GNUTLS_RND_RANDOM, out, len) < 0)
		abort();
}

static ngtcp2_cid
random_id(size_t len)
{
	ngtcp2_cid id = {.datalen = len};

	fill_randomly(id.data, len, NULL);
	return id;
}

static int
on_id_needed(ngtcp2_conn *conn, ngtcp2_cid *id, uint8_t *token, size_t len, void *context)
{
	(void)conn, (void)context;
	*id = random_id(len);
	fill_randomly(token, NGTCP2_STATELESS_RESET_TOKENLEN, NULL);
	return 0;
}

static ngtcp2_conn *
conn_of(ngtcp2_crypto_conn_ref *ref)
{
	return ((struct quic *)ref->user_data)->conn;
}

static int
verify_peer(gnutls_session_t session)
{
	struct quic *quic = ((ngtcp2_crypto_conn_ref *)gnutls_session_get_ptr(session))->user_data;
	struct pool *pool = quic->upstream.pool;
	unsigned count = 0;
	const gnutls_datum_t *sent = gnutls_certificate_get_peers(session, &count);
	struct bytes *chain = xcalloc(count + 1, sizeof(*chain));

	for (unsigned i = 0; i < count; i++)
		chain[i] = (struct bytes){sent[i].data, sent[i].size};
	quic->trusted = dane_verify_der(
		pool->relay->dane, &pool->route->to, chain, count, &quic->upstream.why);
	free(chain);
	return quic->trusted ? 0 : GNUTLS_E_CERTIFICATE_ERROR;
}

static bool
set_up_tls(struct quic *quic)
{
	/* A primary that admits by a pinned key names no CA that the certificate could be from. */
	const unsigned flags =
		GNUTLS_CLIENT | GNUTLS_NO_END_OF_EARLY_DATA | GNUTLS_FORCE_CLIENT_CERT;
	struct client_cert *cert = quic->upstream.cert;
	char host[DNS_NAME_TEXT_MAX];

	if (cert && !client_cert_credentials(cert))
		return upstream_blame(&quic->upstream, "GnuTLS cannot use the client certificate");
	if ((!cert && gnutls_certificate_allocate_credentials(&quic->credentials) < 0) ||
		gnutls_init(&quic->session, flags) < 0)
		return false;
	quic->conn_ref = (ngtcp2_crypto_conn_ref){conn_of, quic};
	gnutls_session_set_ptr(quic->session, &quic->conn_ref);
	gnutls_session_set_verify_function(quic->session, verify_peer);
	if (dane_host_name(&quic->upstream.pool->route->to, host) &&
		gnutls_server_name_set(quic->session, GNUTLS_NAME_DNS, host, strlen(host)) < 0)
		return false;
	return !gnutls_priority_set_direct(quic->session, priorities, NULL) &&
		!ngtcp2_crypto_gnutls_configure_client_session(quic->session) &&
		!gnutls_credentials_set(quic->session, GNUTLS_CRD_CERTIFICATE,
			cert ? client_cert_credentials(cert) : quic->credentials) &&
		!gnutls_alpn_set_protocols(quic->session, &alpn, 1, GNUTLS_ALPN_MANDATORY);
}

static bool
find_path(struct quic *quic)
{
	struct sockaddr_storage local, remote;
	socklen_t local_len = sizeof(local), remote_len = sizeof(remote);

	if (getsockname(quic->upstream.fd, (struct sockaddr *)&local, &local_len) < 0 ||
		getpeername(quic->upstream.fd, (struct sockaddr *)&remote, &remote_len) < 0)
		return false;
	ngtcp2_path_storage_init(&quic->path, (struct sockaddr *)&local, local_len,
		(struct sockaddr *)&remote, remote_len, NULL);
	return true;
}

void
quic_add_callbacks(ngtcp2_callbacks *callbacks)
{
	callbacks->client_initial = ngtcp2_crypto_client_initial_cb;
	callbacks->recv_crypto_data = ngtcp2_crypto_recv_crypto_data_cb;
	callbacks->encrypt = quic_padding_encrypt;
	callbacks->decrypt = ngtcp2_crypto_decrypt_cb;
	callbacks->hp_mask = ngtcp2_crypto_hp_mask_cb;
	callbacks->recv_retry = ngtcp2_crypto_recv_retry_cb;
	callbacks->update_key = ngtcp2_crypto_update_key_cb;
	callbacks->delete_crypto_aead_ctx = ngtcp2_crypto_delete_crypto_aead_ctx_cb;
	callbacks->delete_crypto_cipher_ctx = ngtcp2_crypto_delete_crypto_cipher_ctx_cb;
	callbacks->get_path_challenge_data = ngtcp2_crypto_get_path_challenge_data_cb;
	callbacks->version_negotiation = ngtcp2_crypto_version_negotiation_cb;
	callbacks->rand = fill_randomly;
	callbacks->get_new_connection_id = on_id_needed;
}

bool
quic_open(struct quic *quic, ngtcp2_callbacks callbacks)
{
	ngtcp2_cid theirs = random_id(CONNECTION_ID_SIZE), ours = random_id(CONNECTION_ID_SIZE);
	ngtcp2_settings settings;
	ngtcp2_transport_params params;
	ngtcp2_conn *conn;

	/* RFC 9250 section 4.1.1 */
	if (quic->upstream.pool->route->to.port == CLEARTEXT_PORT)
		return upstream_blame(&quic->upstream, "DoQ must not use port 53");
	quic_add_callbacks(&callbacks);
	ngtcp2_settings_default(&settings);
	settings.initial_ts = quic_now();
	settings.handshake_timeout = UINT64_MAX; /* the pool has its own */
	settings.ack_thresh = 1;
	settings.no_pmtud = 1; /* queries are small */
	settings.max_tx_udp_payload_size = NGTCP2_MAX_UDP_PAYLOAD_SIZE;
	/* By default the primary may open no streams (RFC 9250 section 4.2). */
	ngtcp2_transport_params_default(&params);
	params.max_udp_payload_size = DATAGRAM_MAX;
	params.initial_max_data = QUIC_WINDOW_MIN;
	params.initial_max_stream_data_bidi_local = QUIC_WINDOW_MAX;
	params.max_idle_timeout =
		(ngtcp2_duration)relay_seconds(&quic->upstream.pool->relay->stall_timeout) *
		NGTCP2_SECONDS;
	if (!set_up_tls(quic))
		return upstream_blame(&quic->upstream, "GnuTLS cannot set up a connection");
	if (!find_path(quic) ||
		ngtcp2_conn_client_new(&conn, &theirs, &ours, &quic->path.path, NGTCP2_PROTO_VER_V1,
			&callbacks, &settings, &params, NULL, quic) != 0)
		return upstream_blame(&quic->upstream, "ngtcp2 cannot set up a connection");
	quic->conn = conn;
	ngtcp2_conn_set_tls_native_handle(conn, quic->session);
	return true;
}

/* RFC 9000 sections 10.1 and 10.2.2: these end a connection without a word. */
static bool
ends_silently(int error)
{
	return error == NGTCP2_ERR_DRAINING || error == NGTCP2_ERR_IDLE_CLOSE ||
		error == NGTCP2_ERR_RECV_VERSION_NEGOTIATION || error == NGTCP2_ERR_CLOSING ||
		error == NGTCP2_ERR_DROP_CONN;
}

/* After a fatal error ngtcp2 may be asked nothing, and only this error comes with an alert. */
static uint8_t
tls_alert(struct quic *quic)
{
	return quic->error == NGTCP2_ERR_CRYPTO ? ngtcp2_conn_get_tls_alert(quic->conn) : 0;
}

static void
say_goodbye(struct quic *quic)
{
	uint8_t packet[NGTCP2_MAX_UDP_PAYLOAD_SIZE];
	uint8_t alert = tls_alert(quic);
	ngtcp2_ccerr cause = {0};

	if (alert)
		ngtcp2_ccerr_set_tls_alert(&cause, alert, NULL, 0);
	else if (quic->error && quic->farewell == DOQ_NO_ERROR)
		ngtcp2_ccerr_set_liberr(&cause, quic->error, NULL, 0);
	else
		ngtcp2_ccerr_set_application_error(&cause, quic->farewell, NULL, 0);
	ngtcp2_ssize len = ngtcp2_conn_write_connection_close(
		quic->conn, NULL, NULL, packet, sizeof(packet), &cause, quic_now());

	if (len > 0)
		(void)send(quic->upstream.fd, packet, (size_t)len, 0);
}

void
quic_close(struct quic *quic)
{
	if (quic->conn) {
		if (!ends_silently(quic->error))
			say_goodbye(quic);
		ngtcp2_conn_del(quic->conn);
	}
	if (quic->session)
		gnutls_deinit(quic->session);
	if (quic->credentials)
		gnutls_certificate_free_credentials(quic->credentials);
}

static const char *
alert_name(uint8_t alert)
{
	const char *name = gnutls_alert_get_name((gnutls_alert_description_t)alert);

	return name ? name : "TLS error";
}

static void
blame_closure(struct quic *quic, const char *stage)
{
	ngtcp2_ccerr cause = quic_peer_error(quic->conn);
	bool by_doq = cause.type == NGTCP2_CCERR_TYPE_APPLICATION;

	if (!cause.error_code)
		upstream_blame(&quic->upstream, "%s: closed by the primary", stage);
	else if (!by_doq && (cause.error_code & ~(uint64_t)UINT8_MAX) == NGTCP2_CRYPTO_ERROR)
		upstream_blame(&quic->upstream, "%s: closed by the primary: %s", stage,
			alert_name((uint8_t)cause.error_code));
	else
		upstream_blame(&quic->upstream, "%s: closed by the primary with %s error %" PRIu64,
			stage, by_doq ? "DoQ" : "QUIC", cause.error_code);
}

static enum outcome
evaluate(struct quic *quic, int error)
{
	const char *stage = quic->upstream.verified ? "connection lost" : "QUIC handshake failed";

	if (!error)
		return GOING;
	quic->error = error;
	if (error == NGTCP2_ERR_DRAINING)
		blame_closure(quic, stage);
	else if (error == NGTCP2_ERR_IDLE_CLOSE)
		upstream_blame(&quic->upstream, "%s: the primary fell silent", stage);
	else
		upstream_blame(&quic->upstream, "%s: %s", stage,
			tls_alert(quic) ? alert_name(tls_alert(quic)) : ngtcp2_strerror(error));
	return ends_silently(error) ? LOST : FAILED;
}

static enum outcome
evaluate_socket(struct quic *quic)
{
	/* To QUIC these are a lost packet. */
	if (errno == EAGAIN || errno == EINTR || errno == ENOBUFS || errno == EMSGSIZE)
		return GOING;
	upstream_blame(&quic->upstream, "%s: %s",
		quic->upstream.verified ? "connection lost" : "cannot connect", strerror(errno));
	return LOST;
}

enum outcome
quic_receive(struct quic *quic)
{
	uint8_t datagrams[DATAGRAMS_AT_ONCE][DATAGRAM_MAX];
	struct iovec rooms[DATAGRAMS_AT_ONCE];
	struct mmsghdr headers[DATAGRAMS_AT_ONCE];

	for (int i = 0; i < DATAGRAMS_AT_ONCE; i++) {
		rooms[i] = (struct iovec){datagrams[i], DATAGRAM_MAX};
		headers[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &rooms[i], .msg_iovlen = 1}};
	}
	int count = recvmmsg(quic->upstream.fd, headers, DATAGRAMS_AT_ONCE, 0, NULL);
	int per_ack = count < LONG_QUEUE ? DATAGRAMS_PER_ACK : QUEUED_DATAGRAMS_PER_ACK;
	enum outcome outcome = count < 0 ? evaluate_socket(quic) : GOING;

	for (int i = 0; i < count && outcome == GOING; i++) {
		/* The last acknowledgement is left to the caller, who may have more to send. */
		if (quic->upstream.verified && i > 0 && i % per_ack == 0)
			outcome = quic_send(quic, NULL, 0);
		/* ngtcp2 0.12 takes an empty datagram for a fatal error. */
		if (outcome == GOING && headers[i].msg_len > 0)
			outcome = evaluate(quic,
				ngtcp2_conn_read_pkt(quic->conn, &quic->path.path,
					&(ngtcp2_pkt_info){0}, datagrams[i], headers[i].msg_len,
					quic_now()));
	}
	if (outcome == GOING && ngtcp2_conn_get_expiry(quic->conn) <= quic_now())
		outcome = evaluate(quic, ngtcp2_conn_handle_expiry(quic->conn, quic_now()));
	return outcome;
}

void
quic_give_credit(struct quic *quic, uint64_t bytes)
{
	ngtcp2_conn_info info;

	ngtcp2_conn_get_conn_info(quic->conn, &info);
	ngtcp2_conn_extend_max_offset(
		quic->conn, quic_window_use(&quic->window, bytes, quic_now(), info.min_rtt));
}

bool
quic_check_session(struct quic *quic)
{
	gnutls_datum_t chosen;

	if (!quic->trusted)
		return upstream_blame(&quic->upstream, "the primary sent no certificate");
	/* RFC 9250 section 4.1 */
	if (gnutls_alpn_get_selected_protocol(quic->session, &chosen) < 0 ||
		!bytes_equal((struct bytes){chosen.data, chosen.size},
			(struct bytes){alpn.data, alpn.size}))
		return upstream_blame(&quic->upstream, "the primary did not select ALPN doq");
	return true;
}

/* Fills one datagram from the outputs, and gives its length, 0 if nothing is due, or an error. */
static ngtcp2_ssize
write_datagram(
	struct quic *quic, uint8_t *datagram, struct quic_output *const *outputs, size_t count)
{
	/* All the calls for one packet must have the same time, and no other call between them. */
	ngtcp2_tstamp now = quic_now();

	for (size_t i = 0; i < count; i++) {
		struct quic_output *output = outputs[i];
		ngtcp2_vec data = {(uint8_t *)output->left.data, output->left.len};
		ngtcp2_ssize taken = -1;

		if (!data.len)
			continue;
		ngtcp2_ssize len = ngtcp2_conn_writev_stream(quic->conn, NULL, NULL, datagram,
			NGTCP2_MAX_UDP_PAYLOAD_SIZE, &taken,
			NGTCP2_WRITE_STREAM_FLAG_FIN | NGTCP2_WRITE_STREAM_FLAG_MORE,
			output->stream_id, &data, 1, now);

		if (taken > 0)
			output->left = (struct bytes){data.base + taken, data.len - (size_t)taken};
		/* A stream that the primary has stopped is dealt with when it closes. */
		if (len == NGTCP2_ERR_STREAM_SHUT_WR || len == NGTCP2_ERR_STREAM_NOT_FOUND)
			continue;
		if (len != NGTCP2_ERR_WRITE_MORE && len != NGTCP2_ERR_STREAM_DATA_BLOCKED)
			return len;
		/* No later stream may overtake this one. */
		if (output->left.len)
			break;
	}
	return ngtcp2_conn_writev_stream(quic->conn, NULL, NULL, datagram,
		NGTCP2_MAX_UDP_PAYLOAD_SIZE, NULL, NGTCP2_WRITE_STREAM_FLAG_NONE, -1, NULL, 0, now);
}

enum outcome
quic_send(struct quic *quic, struct quic_output *const *outputs, size_t count)
{
	uint8_t datagram[NGTCP2_MAX_UDP_PAYLOAD_SIZE];

	for (;;) {
		if (quic->padded)
			quic_padding_begin(datagram);
		ngtcp2_ssize len = write_datagram(quic, datagram, outputs, count);
		size_t padding = quic_padding_end();

		if (len <= 0)
			return evaluate(quic, (int)len);
		if (send(quic->upstream.fd, datagram, (size_t)len + padding, 0) < 0)
			return evaluate_socket(quic);
	}
}

struct timeval
quic_rest(struct quic *quic, bool expecting)
{
	ngtcp2_tstamp start = quic_now();

	ngtcp2_conn_set_keep_alive_timeout(quic->conn,
		expecting ? PROMPT_MILLISECONDS * NGTCP2_MILLISECONDS
			  : PING_SECONDS * NGTCP2_SECONDS);
	/*
	 * ngtcp2 delays the next packet by all that was sent since the last update, so none may be
	 * left out. Only the handshake's few packets count as one round: paced by the first guess
	 * of the round trip, 333 ms, they would wait for nothing.
	 */
	if (quic->upstream.verified)
		ngtcp2_conn_update_pkt_tx_time(quic->conn, start);
	ngtcp2_tstamp due = ngtcp2_conn_get_expiry(quic->conn);
	ngtcp2_duration wait = due > start ? due - start : 0;

	if (wait > PING_SECONDS * NGTCP2_SECONDS)
		wait = PING_SECONDS * NGTCP2_SECONDS;
	return (struct timeval){.tv_sec = (time_t)(wait / NGTCP2_SECONDS),
		.tv_usec = (suseconds_t)(wait % NGTCP2_SECONDS / NGTCP2_MICROSECONDS)};
}
