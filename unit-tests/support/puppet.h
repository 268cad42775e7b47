/* One connection of a DoT or DoQ primary that does only what a test tells it, and blocks. */
#ifndef SUPPORT_PUPPET_H
#define SUPPORT_PUPPET_H

#include "relay/framing.h"
#include "unit-tests/support/identity.h"

#define PUPPET_TIMEOUT_MS 30000

struct puppet_config {
	int listener; /* TCP for DoT, UDP for DoQ */
	const struct identity *identity;
	const char *alpn; /* NULL to select none */
	bool only_tls12;
	unsigned stream_limit;
	bool asks_for_certificate;
};

/* The first member of a transport's own structure. */
struct puppet {
	struct framer input;
	char server_name[256];
	struct buf client_cert; /* in DER, if one was shown */
	size_t query_packet_size; /* of the last QUIC datagram or TLS record with a query */
	bool ended;
};

struct puppet_kind {
	/* Takes the next connection. It has ended if the handshake failed. */
	struct puppet *(*accept)(const struct puppet_config *config);
	/* Waits a little for input or the end. */
	void (*listen)(struct puppet *puppet);
	/* Answers the nth query. False if the relay takes nothing; then repeat the call. */
	bool (*send)(struct puppet *puppet, unsigned nth, struct bytes data);
	/* Closes in good order and frees. */
	void (*close)(struct puppet *puppet);
};

extern const struct puppet_kind tls_puppet, quic_puppet;

/* Sends at least so many bytes of tickets and key updates, then the data, all in one piece. */
void tls_puppet_send_after_tickets(struct puppet *puppet, size_t bytes, struct bytes data);
/* Ends TCP's sending side without a word in TLS, and still reads. */
void tls_puppet_half_close(struct puppet *puppet);
/* Makes its close a TCP reset. */
void tls_puppet_prepare_reset(struct puppet *puppet);
/* Ends the nth query's stream, with RESET_STREAM if there is an error. */
void quic_puppet_end_stream(struct puppet *puppet, unsigned nth, uint64_t error);
/* How many more bytes the relay's flow control allows. */
uint64_t quic_puppet_credit(struct puppet *puppet);
/* Waits until the relay closes the connection, and gives its DoQ error code. */
uint64_t quic_puppet_await_farewell(struct puppet *puppet);

/* A TCP or UDP socket on a free port of 127.0.0.1. */
int puppet_listener(bool tcp, uint16_t *port);
bool becomes_ready(int fd, short events, int milliseconds);

#endif
