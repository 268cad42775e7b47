#include "control/endpoint.h"

#include <errno.h>
#include <event2/listener.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "control/commands.h"
#include "util/clock.h"

/* One more ends a client that the endpoint is waiting for. */
#define CLIENTS_MAX 256
/* This also counts those whose command runs, and those that are being ended. */
#define THREADS_MAX 1024
#define COMMAND_TIMEOUT_MS 10000
#define TIMEOUT_MS 120000
#define PIECE 16384

enum stage {
	SILENT, /* its command has not come yet */
	SLOW, /* the rest of its list is awaited, or that it reads the answer */
	RUNNING,
	EVICTED,
	STAGES
};

struct client {
	struct endpoint *endpoint;
	int fd;
	SSL *tls;
	int64_t deadline;
	size_t unread; /* octets that were received, and left in the socket */
	/* These are under the endpoint's lock. */
	enum stage stage;
	int64_t active_at;
};

struct endpoint {
	struct consumer *consumer;
	SSL_CTX *tls;
	pthread_mutex_t lock;
	ARRAY(struct client *) clients;
};

static const char *
tls_cause(void)
{
	unsigned long error = ERR_get_error();
	const char *text = ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error))
						   : ERR_reason_error_string(error);

	ERR_clear_error();
	return text ? text : "the connection ended";
}

/* As in NSD, a client's certificate must be signed by the server's. */
static SSL_CTX *
make_tls(const struct nsd_remote_control *control, struct buf *errors)
{
	const char *cert = control->server_cert ? control->server_cert : "";
	const char *key = control->server_key ? control->server_key : "";
	SSL_CTX *tls = SSL_CTX_new(TLS_server_method());
	bool has_cert = tls && SSL_CTX_use_certificate_chain_file(tls, cert) == 1 &&
		SSL_CTX_load_verify_locations(tls, cert, NULL) == 1;

	if (!has_cert || SSL_CTX_use_PrivateKey_file(tls, key, SSL_FILETYPE_PEM) != 1) {
		buf_printf(errors,
			"remote-control: cannot use %s %s: %s (nsd-control-setup makes one)",
			has_cert ? "server-key-file" : "server-cert-file", has_cert ? key : cert,
			tls_cause());
		SSL_CTX_free(tls);
		return NULL;
	}
	SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
	SSL_CTX_set_mode(tls, SSL_MODE_ENABLE_PARTIAL_WRITE);
	SSL_CTX_set_num_tickets(tls, 0);
	SSL_CTX_set_session_cache_mode(tls, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_client_CA_list(tls, SSL_load_client_CA_file(cert));
	SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	return tls;
}

struct endpoint *
endpoint_new(const struct launch *launch, struct buf *errors)
{
	SSL_CTX *tls = NULL;

	for (size_t i = 0; i < launch->control.count && !tls; i++)
		if (launch->control.items[i].tls &&
			!(tls = make_tls(&launch->config->server.control, errors)))
			return NULL;
	struct endpoint made = {.tls = tls, .lock = PTHREAD_MUTEX_INITIALIZER};
	return xmemdup(&made, sizeof(made));
}

/* Notes that the client has made progress. False if it has been evicted. */
static bool
set_stage(struct client *client, enum stage stage)
{
	client->deadline = clock_ms() + TIMEOUT_MS;
	pthread_mutex_lock(&client->endpoint->lock);
	bool stays = client->stage != EVICTED;
	if (stays)
		client->stage = stage;
	client->active_at = clock_ms();
	pthread_mutex_unlock(&client->endpoint->lock);
	return stays;
}

/* After a call that moved nothing: waits until it is worth repeating. */
static bool
await_ready(const struct client *client, int result, short events)
{
	int wish = client->tls ? SSL_get_error(client->tls, result) : SSL_ERROR_NONE;
	int64_t left = client->deadline - clock_ms();

	if (wish == SSL_ERROR_WANT_READ || wish == SSL_ERROR_WANT_WRITE)
		events = wish == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT;
	else if (client->tls || result == 0 || errno != EAGAIN)
		return false;
	if (left > 0 && poll(&(struct pollfd){client->fd, events, 0}, 1, (int)left) != 0)
		return true;
	log_warning("a control client took too long, and was dropped");
	return false;
}

static bool
shake_hands(struct client *client)
{
	int result;

	while ((result = SSL_accept(client->tls)) != 1) {
		if (!await_ready(client, result, POLLIN)) {
			log_warning("a control client failed the TLS handshake: %s", tls_cause());
			return false;
		}
	}
	return true;
}

/*
 * nsd-control takes an empty answer for success. With input left in the socket it gets an error
 * instead, should this process end in the middle of the command. TLS sees to that by itself.
 */
static void
discard_unread(struct client *client)
{
	uint8_t piece[PIECE];

	if (client->unread)
		recv(client->fd, piece, client->unread, 0);
	client->unread = 0;
}

/* False at the end of the input. */
static bool
receive(struct client *client, struct buf *input)
{
	uint8_t piece[PIECE];
	int got;

	discard_unread(client);
	do
		got = client->tls ? SSL_read(client->tls, piece, PIECE)
				  : (int)recv(client->fd, piece, PIECE, MSG_PEEK);
	while (got <= 0 && await_ready(client, got, POLLIN));
	client->unread = got > 0 && !client->tls ? got : 0;
	buf_add(input, piece, got > 0 ? got : 0);
	return got > 0;
}

static void
answer(struct client *client, struct bytes text)
{
	for (struct reader unsent = reader_of(text); unsent.left;) {
		int len = unsent.left < PIECE ? (int)unsent.left : PIECE;
		int sent = client->tls ? SSL_write(client->tls, unsent.data, len)
				       : (int)write(client->fd, unsent.data, len);

		set_stage(client, SLOW);
		if (sent > 0)
			read_bytes(&unsent, sent);
		else if (!await_ready(client, sent, POLLOUT))
			return;
	}
	if (client->tls)
		SSL_shutdown(client->tls);
}

static enum nsd_request_state
read_request(struct client *client, struct nsd_request *request)
{
	enum nsd_request_state state;

	do {
		bool ended = !receive(client, &request->input);

		/* Half a list must not be carried out because its sender stalled. */
		if (ended && (!request->input.len || clock_ms() >= client->deadline))
			return NSD_REQUEST_PARTIAL;
		state = nsd_request_parse(request, ended);
		if (request->has_command &&
			!set_stage(client, state == NSD_REQUEST_WHOLE ? RUNNING : SLOW))
			return NSD_REQUEST_PARTIAL;
	} while (state == NSD_REQUEST_PARTIAL);
	return state;
}

static void
end_client(struct client *client)
{
	struct endpoint *endpoint = client->endpoint;

	pthread_mutex_lock(&endpoint->lock);
	for (size_t i = 0; i < endpoint->clients.count; i++)
		if (endpoint->clients.items[i] == client)
			endpoint->clients.items[i] =
				endpoint->clients.items[--endpoint->clients.count];
	pthread_mutex_unlock(&endpoint->lock);
	SSL_free(client->tls);
	discard_unread(client);
	close(client->fd);
	free(client);
}

static void *
serve_client(void *context)
{
	struct client *client = context;
	struct consumer *consumer = client->endpoint->consumer;
	struct nsd_request request = {0};
	struct buf text = {0};
	enum nsd_request_state state = !client->tls || shake_hands(client)
		? read_request(client, &request)
		: NSD_REQUEST_PARTIAL;
	/* A client without TLS may close its half of the connection after the command. */
	struct pollfd hangup = {client->fd, client->tls ? POLLRDHUP : 0, 0};
	bool stops = state == NSD_REQUEST_WHOLE && strcmp(request.words[0], "stop") == 0;

	if (state == NSD_REQUEST_BAD)
		buf_printf(&text, "error %s\n", request.fault);
	else if (stops)
		buf_puts(&text, "ok\n");
	else if (state == NSD_REQUEST_WHOLE)
		command_run(consumer, &request, &hangup, &text);
	if (state != NSD_REQUEST_PARTIAL)
		answer(client, buf_bytes(&text));
	end_client(client);
	buf_free(&text);
	buf_free(&request.input);
	if (stops)
		supervisor_link_send(&consumer->supervisor, CHANNEL_STOP, (struct bytes){0});
	return NULL;
}

/*
 * Ends the client that has been idle longest, in the stage that has more of them. So neither
 * strangers, who stay silent, nor stalled lists of zones can push out the other kind.
 */
static void
evict_if_full(struct endpoint *endpoint)
{
	struct client *idlest[STAGES] = {0};
	size_t counts[STAGES] = {0};

	for (size_t i = 0; i < endpoint->clients.count; i++) {
		struct client *client = endpoint->clients.items[i], **kept = &idlest[client->stage];

		counts[client->stage]++;
		if (!*kept || client->active_at < (*kept)->active_at)
			*kept = client;
	}
	struct client *victim = idlest[counts[SLOW] > counts[SILENT] ? SLOW : SILENT];
	if (!victim || counts[SILENT] + counts[SLOW] < CLIENTS_MAX)
		return;
	if (victim->stage == SLOW)
		log_warning("a stalled control client was dropped, to make room for another");
	victim->stage = EVICTED;
	shutdown(victim->fd, SHUT_RDWR);
}

static bool
admit(struct endpoint *endpoint, struct client *client)
{
	pthread_mutex_lock(&endpoint->lock);
	evict_if_full(endpoint);
	bool admitted = endpoint->clients.count < THREADS_MAX;
	if (admitted)
		*ARRAY_PUSH(&endpoint->clients) = client;
	pthread_mutex_unlock(&endpoint->lock);
	return admitted;
}

static void
accept_client(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *address,
	int len, void *context)
{
	struct client *client = xcalloc(1, sizeof(*client));
	bool needs_tls = address->sa_family != AF_UNIX;
	pthread_attr_t attributes;
	pthread_t thread;

	(void)listener, (void)len;
	*client = (struct client){.endpoint = context, .fd = fd, .active_at = clock_ms()};
	client->deadline = client->active_at + COMMAND_TIMEOUT_MS;
	if (needs_tls)
		client->tls = SSL_new(client->endpoint->tls);
	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setstacksize(&attributes, 1 << 20);
	if ((needs_tls && !(client->tls && SSL_set_fd(client->tls, fd))) ||
		!admit(client->endpoint, client) ||
		pthread_create(&thread, &attributes, serve_client, client) != 0) {
		log_warning("a control client was turned away: there are too many");
		end_client(client);
	}
	pthread_attr_destroy(&attributes);
}

bool
endpoint_listen(struct endpoint *endpoint, struct consumer *consumer, struct event_base *base)
{
	const struct launch *launch = consumer->launch;

	endpoint->consumer = consumer;
	for (size_t i = 0; i < launch->control.count; i++)
		if (!evconnlistener_new(base, accept_client, endpoint, LEV_OPT_CLOSE_ON_EXEC, 0,
			    launch->control.items[i].fd))
			return false;
	return true;
}
