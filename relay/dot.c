/*
 * Upstreams over TLS (RFC 9103). OpenSSL is driven directly, since libevent's wrapper reads in
 * small pieces.
 */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>

#include "relay/client_cert.h"
#include "relay/dane.h"
#include "relay/relay_private.h"

enum {
	RECORD_MAX = 16 << 10,
	READ_AHEAD = 64 << 10,
	PADDING_BLOCK = 128, /* as RFC 8467 advises for queries */
	BYTES_AT_ONCE = 256 << 10 /* then the other connections are served */
};

static const uint8_t alpn[] = {3, 'd', 'o', 't'};

struct dot {
	struct upstream upstream;
	SSL *ssl;
	struct event *readable, *writable;
	struct framer input;
	struct buf output;
	uint64_t read_limit; /* in bytes read from the socket */
	bool trusted, broken;
};

static int
verify_peer(X509_STORE_CTX *store, void *unused)
{
	SSL *ssl = X509_STORE_CTX_get_ex_data(store, SSL_get_ex_data_X509_STORE_CTX_idx());
	struct dot *dot = SSL_get_app_data(ssl);
	struct pool *pool = dot->upstream.pool;

	(void)unused;
	dot->trusted = dane_verify(pool->relay->dane, &pool->route->to,
		X509_STORE_CTX_get0_untrusted(store), &dot->upstream.why);
	if (!dot->trusted)
		X509_STORE_CTX_set_error(store, X509_V_ERR_CERT_REJECTED);
	return dot->trusted;
}

/*
 * Ends a round of reading as if the socket were empty, since SSL_read() goes on through any number
 * of tickets and key updates. OpenSSL reads only when it has no whole record left, so none is
 * stranded in its buffer, and the socket's being readable is all that it takes to come back.
 */
static long
limit_reading(BIO *socket, int operation, const char *data, size_t len, int number, long argument,
	int result, size_t *done)
{
	const struct dot *dot = (const struct dot *)BIO_get_callback_arg(socket);

	(void)data, (void)len, (void)number, (void)argument, (void)done;
	if (operation != BIO_CB_READ || BIO_number_read(socket) < dot->read_limit)
		return result;
	BIO_set_retry_read(socket);
	return -1;
}

static SSL_CTX *
new_context(void)
{
	SSL_CTX *context = SSL_CTX_new(TLS_client_method());

	/* RFC 9103 sections 7.1 and 7.2 */
	if (!context || SSL_CTX_set_alpn_protos(context, alpn, sizeof(alpn)) != 0 ||
		!SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION)) {
		SSL_CTX_free(context);
		return NULL;
	}
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
	SSL_CTX_set_cert_verify_callback(context, verify_peer, NULL);
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	/* A cut is noticed by the transfer's missing end. */
	SSL_CTX_set_options(context, SSL_OP_IGNORE_UNEXPECTED_EOF);
	SSL_CTX_set_mode(context, SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
	/* EDNS padding would break a query's TSIG, so its TLS record is padded. */
	SSL_CTX_set_block_padding(context, PADDING_BLOCK);
	SSL_CTX_set_read_ahead(context, 1);
	SSL_CTX_set_default_read_buffer_len(context, READ_AHEAD);
	return context;
}

/* What an SSL call that did not succeed means for the connection. */
static enum outcome
evaluate(struct dot *dot, int result)
{
	int system_error = errno;
	int error = SSL_get_error(dot->ssl, result);
	const char *stage = dot->upstream.verified           ? "connection lost"
		: BIO_number_written(SSL_get_rbio(dot->ssl)) ? "TLS handshake failed"
							     : "cannot connect";

	if (error == SSL_ERROR_WANT_WRITE)
		event_add(dot->writable, NULL);
	if (error == SSL_ERROR_WANT_WRITE || error == SSL_ERROR_WANT_READ)
		return GOING;
	dot->broken = true;
	if (error == SSL_ERROR_SSL) {
		const char *reason = ERR_reason_error_string(ERR_peek_error());

		upstream_blame(&dot->upstream, "%s: %s", stage, reason ? reason : "TLS error");
		ERR_clear_error();
		return FAILED;
	}
	upstream_blame(&dot->upstream, "%s: %s", stage,
		error == SSL_ERROR_SYSCALL && system_error ? strerror(system_error)
							   : "closed by the primary");
	return LOST;
}

static bool
check_session(struct dot *dot)
{
	const uint8_t *chosen;
	unsigned len;

	if (!dot->trusted)
		return upstream_blame(&dot->upstream, "the primary sent no certificate");
	/* Choosing none is allowed, as older NSD versions do. */
	SSL_get0_alpn_selected(dot->ssl, &chosen, &len);
	if (len && !bytes_equal((struct bytes){chosen, len}, (struct bytes){alpn + 1, alpn[0]}))
		return upstream_blame(&dot->upstream, "the primary did not select ALPN dot");
	return true;
}

/* Lets the records of several queries go out in one write. */
static void
buffer_writes(struct dot *dot)
{
	BIO *socket = SSL_get_rbio(dot->ssl), *buffer = BIO_new(BIO_f_buffer());

	if (!buffer || !BIO_set_write_buffer_size(buffer, RECORD_MAX) || !BIO_up_ref(socket))
		abort(); /* out of memory */
	SSL_set0_wbio(dot->ssl, BIO_push(buffer, socket));
}

static enum outcome
flush_writes(struct dot *dot)
{
	BIO *buffer = SSL_get_wbio(dot->ssl);

	if (!BIO_wpending(buffer) || BIO_flush(buffer) > 0)
		return GOING;
	if (BIO_should_retry(buffer)) {
		event_add(dot->writable, NULL);
		return GOING;
	}
	dot->broken = true;
	upstream_blame(&dot->upstream, "connection lost: %s", strerror(errno));
	return LOST;
}

static void
shake_hands(struct dot *dot)
{
	int result = SSL_connect(dot->ssl);

	if (result == 1 && check_session(dot)) {
		buffer_writes(dot);
		event_active(dot->readable, EV_READ, 0); /* OpenSSL may have read ahead */
		upstream_verified(&dot->upstream);
	} else if (result == 1 || evaluate(dot, result) != GOING) {
		upstream_end(&dot->upstream, FAILED);
	}
}

static enum outcome
send_queries(struct dot *dot)
{
	struct query *query;

	for (;;) {
		/* A record for each query: some servers miss a second one in a record. */
		if (!dot->output.len) {
			if (!(query = upstream_next_query(&dot->upstream)))
				return flush_writes(dot);
			buf_add(&dot->output, query->frame, query->len);
			upstream_note_sent(&dot->upstream, query);
		}
		int result = SSL_write(dot->ssl, dot->output.data, (int)dot->output.len);

		if (result <= 0)
			return evaluate(dot, result);
		dot->output.len = 0;
	}
}

static struct query *
find_query(struct downstream *downstream, uint16_t id)
{
	struct query *query;

	TAILQ_FOREACH(query, &downstream->queries, link)
	{
		if (query->state == QUERY_SENT && query->exchange.id == id)
			break;
	}
	return query;
}

static bool
deliver(struct dot *dot)
{
	struct downstream *downstream = dot->upstream.downstream;
	struct bytes message;
	uint16_t id;

	while (framer_next(&dot->input, &message)) {
		if (!message_id(message, &id))
			return upstream_blame(&dot->upstream, "malformed answer");
		struct query *query = downstream ? find_query(downstream, id) : NULL;

		if (!query)
			return upstream_blame(&dot->upstream, "answer to no query");
		if (downstream_answer(downstream, query, message) == EXCHANGE_MALFORMED)
			return upstream_blame(&dot->upstream, "malformed answer");
	}
	return true;
}

static enum outcome
receive_answers(struct dot *dot, size_t *received)
{
	uint8_t record[RECORD_MAX];

	for (;;) {
		errno = 0;
		int result = SSL_read(dot->ssl, record, sizeof(record));

		if (result <= 0)
			return evaluate(dot, result);
		*received += (size_t)result;
		framer_add(&dot->input, record, (size_t)result);
		if (!deliver(dot))
			return FAILED;
	}
}

static void
exchange_data(struct dot *dot)
{
	enum outcome outcome = GOING;
	size_t received = 0;

	/* Reading comes first: a peer that has closed may have left answers behind. */
	if (dot->upstream.paused) {
		event_del(dot->readable);
	} else {
		event_add(dot->readable, NULL);
		outcome = receive_answers(dot, &received);
	}
	if (outcome == GOING && !dot->upstream.paused)
		outcome = send_queries(dot);
	if (outcome != GOING) {
		upstream_end(&dot->upstream, outcome);
	} else if (received) {
		/* A primary that uses Nagle's algorithm holds its next answer until this ACK. */
		(void)setsockopt(
			dot->upstream.fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
		upstream_progress(&dot->upstream);
	}
}

static void
on_socket(evutil_socket_t fd, short what, void *context)
{
	struct dot *dot = context;

	(void)fd, (void)what;
	ERR_clear_error();
	errno = 0;
	dot->read_limit = BIO_number_read(SSL_get_rbio(dot->ssl)) + BYTES_AT_ONCE;
	if (dot->upstream.verified)
		exchange_data(dot);
	else
		shake_hands(dot);
}

static bool
dot_start(struct upstream *upstream)
{
	struct dot *dot = (struct dot *)upstream;
	struct relay *relay = upstream->pool->relay;
	char host[DNS_NAME_TEXT_MAX];

	dot->readable = event_new(relay->base, upstream->fd, EV_READ | EV_PERSIST, on_socket, dot);
	dot->writable = event_new(relay->base, upstream->fd, EV_WRITE, on_socket, dot);
	if (!relay->dot_context)
		relay->dot_context = new_context();
	dot->ssl = relay->dot_context ? SSL_new(relay->dot_context) : NULL;
	if (!dot->ssl || !SSL_set_fd(dot->ssl, upstream->fd) || !SSL_set_app_data(dot->ssl, dot) ||
		(dane_host_name(&upstream->pool->route->to, host) &&
			!SSL_set_tlsext_host_name(dot->ssl, host)))
		return upstream_blame(upstream, "OpenSSL cannot set up a connection");
	if (upstream->cert && !client_cert_use(upstream->cert, dot->ssl))
		return upstream_blame(upstream, "OpenSSL cannot use the client certificate");
	BIO_set_callback_arg(SSL_get_rbio(dot->ssl), (char *)dot);
	BIO_set_callback_ex(SSL_get_rbio(dot->ssl), limit_reading);
	event_add(dot->readable, NULL);
	event_add(dot->writable, NULL);
	return true;
}

static void
dot_wake(struct upstream *upstream)
{
	event_active(((struct dot *)upstream)->writable, EV_WRITE, 0);
}

static void
dot_stop(struct upstream *upstream)
{
	struct dot *dot = (struct dot *)upstream;

	if (upstream->verified && !dot->broken)
		SSL_shutdown(dot->ssl);
	SSL_free(dot->ssl);
	ERR_clear_error();
	event_free(dot->readable);
	event_free(dot->writable);
	framer_free(&dot->input);
	buf_free(&dot->output);
}

const struct transport dot_transport = {
	SOCK_STREAM, sizeof(struct dot), SIZE_MAX, dot_start, dot_wake, dot_stop};
