#include "unit-tests/support/xfr_message.h"

#include <string.h>

enum {
	CLASS_IN = 1,
	TYPE_NULL = 10,
	LARGE_RECORD = 60000
};

static void
add_question(struct buf *out, uint16_t type)
{
	buf_u8(out, 0);
	buf_u16(out, type);
	buf_u16(out, CLASS_IN);
}

static void
add_soa(struct buf *out, uint32_t serial)
{
	static const uint8_t names[] = {2, 'n', 's', 0, 0xc0, 12}, timers[16] = {0};

	add_question(out, QUERY_SOA);
	buf_u32(out, 0);
	buf_u16(out, sizeof(names) + sizeof(serial) + sizeof(timers));
	buf_add(out, names, sizeof(names));
	buf_u32(out, serial);
	buf_add(out, timers, sizeof(timers));
}

static void
add_filler(struct buf *out, uint16_t len)
{
	add_question(out, TYPE_NULL);
	buf_u32(out, 0);
	buf_u16(out, len);
	memset(buf_extend(out, len), 'x', len);
}

static struct buf
begin_message(uint16_t id, uint16_t flags, size_t answers, size_t authorities, uint16_t type)
{
	const size_t header[] = {id, flags, 1, answers, authorities, 0};
	struct buf message = {0};

	for (size_t i = 0; i < COUNT_OF(header); i++)
		buf_u16(&message, (uint16_t)header[i]);
	add_question(&message, type);
	return message;
}

static void
end_message(struct buf *out, struct buf *message)
{
	buf_u16(out, (uint16_t)message->len);
	buf_add(out, message->data, message->len);
	buf_free(message);
}

void
add_query_frame(struct buf *out, uint16_t id, uint16_t type, uint32_t serial)
{
	struct buf message = begin_message(id, 0, 0, type == QUERY_IXFR, type);

	if (type == QUERY_IXFR)
		add_soa(&message, serial);
	end_message(out, &message);
}

void
add_answer_frame(struct buf *out, uint16_t id, uint8_t rcode, const char *records)
{
	struct buf message = begin_message(id, 0x8400 | rcode, strlen(records), 0, QUERY_AXFR);

	for (; *records; records++) {
		if (*records == 'r' || *records == 'R')
			add_filler(&message, *records == 'r' ? 1 : LARGE_RECORD);
		else
			add_soa(&message, (uint32_t)(*records - '0'));
	}
	end_message(out, &message);
}
