/* An upstream's QUIC connection: its handshake, packets and end. Streams are the caller's. */
#ifndef RELAY_QUIC_H
#define RELAY_QUIC_H

#include <gnutls/gnutls.h>
#include <ngtcp2/ngtcp2_crypto.h>

#include "relay/quic_compat.h"
#include "relay/quic_window.h"
#include "relay/relay_private.h"

/* RFC 9250 section 4.3 */
enum doq_error {
	DOQ_NO_ERROR = 0,
	DOQ_PROTOCOL_ERROR = 2
};

/* The user data of ngtcp2's callbacks. */
struct quic {
	struct upstream upstream;
	ngtcp2_conn *conn;
	ngtcp2_crypto_conn_ref conn_ref;
	ngtcp2_path_storage path;
	gnutls_session_t session;
	gnutls_certificate_credentials_t credentials; /* NULL if it shows a certificate */
	struct quic_window window;
	enum doq_error farewell;
	int error; /* from ngtcp2, once it has given up */
	bool trusted;
	bool padded; /* the caller sets this while packets may carry a query */
};

/* What a stream has yet to send. The bytes must last until the stream is closed. */
struct quic_output {
	int64_t stream_id;
	struct bytes left;
};

/* The monotonic clock, in ngtcp2's unit. */
ngtcp2_tstamp quic_now(void);
/* Fills in the callbacks for cryptography and connection IDs. */
void quic_add_callbacks(ngtcp2_callbacks *callbacks);

/* Sets up the connection, with the caller's callbacks for streams. On failure it sets `why`. */
bool quic_open(struct quic *quic, ngtcp2_callbacks callbacks);
/* Sends CONNECTION_CLOSE where QUIC allows it, and frees what quic_open() made. */
void quic_close(struct quic *quic);

/* Takes in a batch of datagrams and acts on the timers that are due. */
enum outcome quic_receive(struct quic *quic);
/* Lets the primary send more, for so many bytes of answers that NSD has room for. */
void quic_give_credit(struct quic *quic, uint64_t bytes);
/* After a complete handshake: whether the peer passed DANE and speaks DoQ. Else sets why. */
bool quic_check_session(struct quic *quic);
/*
 * Sends all that is due and allowed now. The streams' data goes in order, in as few packets as
 * possible, and each stream is ended with its last byte.
 */
enum outcome quic_send(struct quic *quic, struct quic_output *const *outputs, size_t count);
/*
 * Must end each round of sending, for ngtcp2's pacing. Gives the time until quic_receive() is due.
 * A peer from which data is expected is pinged sooner.
 */
struct timeval quic_rest(struct quic *quic, bool expecting);

#endif
