/*
 * Bytes being written (buf) and bytes being read (reader). Integers are big-endian. What is inline
 * runs several times for each record of a transfer.
 */
#ifndef UTIL_BUF_H
#define UTIL_BUF_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "util/alloc.h"

/* Borrowed bytes. */
struct bytes {
	const uint8_t *data;
	size_t len;
};

/* All zeroes is an empty buffer. Setting len to 0 empties it and keeps the memory. */
struct buf {
	uint8_t *data;
	size_t len, capacity;
};

/* Grows the buffer by len bytes and gives their address. */
uint8_t *buf_extend(struct buf *buf, size_t len);
/* These append to the buffer: bytes, an integer, or text without its final NUL. */
void buf_add(struct buf *buf, const void *data, size_t len);
void buf_u8(struct buf *buf, uint8_t value);
void buf_u16(struct buf *buf, uint16_t value);
void buf_u32(struct buf *buf, uint32_t value);
/* Appends a 32-bit length and the bytes; read_block() is its reverse. */
void buf_block(struct buf *buf, const void *data, size_t len);
void buf_puts(struct buf *buf, const char *text);
void buf_printf(struct buf *buf, const char *format, ...) PRINTF_LIKE(2, 3);
void buf_vprintf(struct buf *buf, const char *format, va_list args) PRINTF_LIKE(2, 0);
/* The contents as a C string, valid until the next change. */
char *buf_text(struct buf *buf);

/* The contents, borrowed until the next change. */
static inline struct bytes
buf_bytes(const struct buf *buf)
{
	return (struct bytes){buf->data, buf->len};
}

/* Frees the memory, and leaves an empty buffer that can be used again. */
void buf_free(struct buf *buf);

/* Compares as memcmp() does. If one is a prefix of the other, it sorts first. */
static inline int
bytes_compare(struct bytes a, struct bytes b)
{
	size_t shared = a.len < b.len ? a.len : b.len;
	int order = shared ? memcmp(a.data, b.data, shared) : 0;

	return order ? order : (a.len > b.len) - (a.len < b.len);
}

static inline bool
bytes_equal(struct bytes a, struct bytes b)
{
	return a.len == b.len && bytes_compare(a, b) == 0;
}

static inline bool
bytes_start_with(struct bytes whole, struct bytes prefix)
{
	return whole.len >= prefix.len &&
		bytes_equal((struct bytes){whole.data, prefix.len}, prefix);
}

/* Reading past the end sets failed and gives zeroes, so one check at the end is enough. */
struct reader {
	const uint8_t *data;
	size_t left;
	bool failed;
};

static inline struct reader
reader_of(struct bytes bytes)
{
	return (struct reader){bytes.data, bytes.len, false};
}

/* The next len bytes, without a copy; empty if there are fewer. */
static inline struct bytes
read_bytes(struct reader *reader, size_t len)
{
	struct bytes taken = {reader->data, len};

	if (len > reader->left) {
		reader->failed = true;
		reader->left = 0;
		taken.len = 0;
	} else if (len) {
		reader->data += len;
		reader->left -= len;
	}
	return taken;
}

static inline uint8_t
read_u8(struct reader *reader)
{
	struct bytes taken = read_bytes(reader, 1);

	return taken.len ? taken.data[0] : 0;
}

static inline uint16_t
read_u16(struct reader *reader)
{
	struct bytes taken = read_bytes(reader, 2);

	return taken.len ? taken.data[0] << 8 | taken.data[1] : 0;
}

static inline uint32_t
read_u32(struct reader *reader)
{
	uint32_t high = read_u16(reader);

	return high << 16 | read_u16(reader);
}

/* Copies the next len bytes to out, or zeroes if there are fewer. */
void read_into(struct reader *reader, void *out, size_t len);
/* What buf_block() wrote, without a copy. */
struct bytes read_block(struct reader *reader);

#endif
