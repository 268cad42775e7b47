/*
 * Pads QUIC packets to a few fixed sizes, so that a query's length does not give its zone away
 * (RFC 9250 section 5.4). EDNS padding would break the query's TSIG, and neither ngtcp2 0.12 nor
 * 1.11 can be asked to pad. So PADDING frames are appended when ngtcp2 has a packet encrypted.
 */
#ifndef RELAY_QUIC_PADDING_H
#define RELAY_QUIC_PADDING_H

#include <ngtcp2/ngtcp2.h>

/* A padded datagram is a multiple of this. Nearly any one query fits into the first block. */
#define QUIC_PADDING_BLOCK (NGTCP2_MAX_UDP_PAYLOAD_SIZE / 3)

/* Pads the datagram that ngtcp2 writes next in this thread, into this buffer. */
void quic_padding_begin(uint8_t datagram[NGTCP2_MAX_UDP_PAYLOAD_SIZE]);
/* Stops padding, and gives the number of bytes by which the datagram is longer than ngtcp2 says. */
size_t quic_padding_end(void);
/* The `encrypt` callback of a connection whose packets may be padded. */
int quic_padding_encrypt(uint8_t *dest, const ngtcp2_crypto_aead *aead,
	const ngtcp2_crypto_aead_ctx *context, const uint8_t *plaintext, size_t len,
	const uint8_t *nonce, size_t nonce_len, const uint8_t *header, size_t header_len);

#endif
