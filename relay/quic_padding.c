#include "relay/quic_padding.h"

#include <ngtcp2/ngtcp2_crypto.h>
#include <string.h>

#define LONG_HEADER 0x80 /* RFC 9000 section 17.2 */

/* ngtcp2 gives its `encrypt` callback no user data. */
static _Thread_local struct {
	uint8_t *datagram; /* NULL while nothing is to be padded */
	size_t added;
} padding;

void
quic_padding_begin(uint8_t datagram[NGTCP2_MAX_UDP_PAYLOAD_SIZE])
{
	padding.datagram = datagram;
}

size_t
quic_padding_end(void)
{
	size_t added = padding.added;

	padding.datagram = NULL;
	padding.added = 0;
	return added;
}

/*
 * Queries travel in packets with a short header. Such a packet has no length field and is the last
 * in its datagram, so it can grow without ngtcp2 knowing. A zero octet is a PADDING frame.
 */
int
quic_padding_encrypt(uint8_t *dest, const ngtcp2_crypto_aead *aead,
	const ngtcp2_crypto_aead_ctx *context, const uint8_t *plaintext, size_t len,
	const uint8_t *nonce, size_t nonce_len, const uint8_t *header, size_t header_len)
{
	if (padding.datagram && !(header[0] & LONG_HEADER)) {
		uintptr_t offset = (uintptr_t)dest - (uintptr_t)padding.datagram;
		size_t size = offset + len + aead->max_overhead;

		/* An ngtcp2 that encrypts elsewhere than in our buffer must not be overrun. */
		if (offset > NGTCP2_MAX_UDP_PAYLOAD_SIZE || size > NGTCP2_MAX_UDP_PAYLOAD_SIZE)
			return NGTCP2_ERR_CALLBACK_FAILURE;
		padding.added = (NGTCP2_MAX_UDP_PAYLOAD_SIZE - size) % QUIC_PADDING_BLOCK;
		plaintext = memmove(dest, plaintext, len);
		memset(dest + len, 0, padding.added);
		len += padding.added;
	}
	return ngtcp2_crypto_encrypt_cb(
		dest, aead, context, plaintext, len, nonce, nonce_len, header, header_len);
}
