#include "util/buf.h"

#include <stdio.h>
#include <string.h>

uint8_t *
buf_extend(struct buf *buf, size_t len)
{
	/* One byte is always spare, for buf_text(). */
	if (!buf->data || buf->capacity - buf->len <= len) {
		buf->capacity = (buf->len + len) * 3 / 2 + 64;
		buf->data = xrealloc(buf->data, buf->capacity);
	}
	buf->len += len;
	return buf->data + buf->len - len;
}

void
buf_add(struct buf *buf, const void *data, size_t len)
{
	if (len)
		memcpy(buf_extend(buf, len), data, len);
}

void
buf_u8(struct buf *buf, uint8_t value)
{
	*buf_extend(buf, 1) = value;
}

void
buf_u16(struct buf *buf, uint16_t value)
{
	uint8_t *at = buf_extend(buf, 2);

	at[0] = value >> 8;
	at[1] = value;
}

void
buf_u32(struct buf *buf, uint32_t value)
{
	buf_u16(buf, value >> 16);
	buf_u16(buf, value);
}

void
buf_block(struct buf *buf, const void *data, size_t len)
{
	buf_u32(buf, len);
	buf_add(buf, data, len);
}

void
buf_puts(struct buf *buf, const char *text)
{
	buf_add(buf, text, strlen(text));
}

void
buf_vprintf(struct buf *buf, const char *format, va_list args)
{
	char line[256];
	va_list again;

	va_copy(again, args);
	int len = vsnprintf(line, sizeof(line), format, args);
	if (len >= (int)sizeof(line))
		vsnprintf((char *)buf_extend(buf, len), (size_t)len + 1, format, again);
	else if (len > 0)
		buf_add(buf, line, len);
	va_end(again);
}

void
buf_printf(struct buf *buf, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	buf_vprintf(buf, format, args);
	va_end(args);
}

char *
buf_text(struct buf *buf)
{
	*buf_extend(buf, 0) = '\0';
	return (char *)buf->data;
}

void
buf_free(struct buf *buf)
{
	free(buf->data);
	*buf = (struct buf){0};
}

void
read_into(struct reader *reader, void *out, size_t len)
{
	struct bytes taken = read_bytes(reader, len);

	if (taken.len)
		memcpy(out, taken.data, len);
	else
		memset(out, 0, len);
}

struct bytes
read_block(struct reader *reader)
{
	return read_bytes(reader, read_u32(reader));
}
