#include "relay/framing.h"

#include <string.h>

/* Records are skipped, not parsed: ldns would allocate for each of a zone's millions. */
enum {
	HEADER_SIZE = 12,
	FLAG_RESPONSE = 0x8000,
	RCODE_MASK = 0x000f,
	RCODE_FORMERR = 1,
	RCODE_NOTIMP = 4,
	TYPE_SOA = 6,
	TYPE_IXFR = 251,
	TYPE_AXFR = 252,
	LABEL_MAX = 63,
	LABEL_POINTER = 0xc0
};

struct header {
	uint16_t id, flags, questions, answers, authorities;
};

struct record {
	bool is_soa;
	uint32_t serial;
};

void
framer_add(struct framer *framer, const uint8_t *data, size_t len)
{
	if (framer->taken) {
		framer->buf.len -= framer->taken;
		memmove(framer->buf.data, framer->buf.data + framer->taken, framer->buf.len);
		framer->taken = 0;
	}
	if (len)
		buf_add(&framer->buf, data, len);
}

bool
framer_next(struct framer *framer, struct bytes *message)
{
	size_t left = framer->buf.len - framer->taken;

	if (left < FRAME_PREFIX)
		return false;
	const uint8_t *frame = framer->buf.data + framer->taken;
	size_t len = (size_t)frame[0] << 8 | frame[1];

	if (left - FRAME_PREFIX < len)
		return false;
	*message = (struct bytes){frame + FRAME_PREFIX, len};
	framer->taken += FRAME_PREFIX + len;
	return true;
}

bool
framer_is_empty(const struct framer *framer)
{
	return framer->taken == framer->buf.len;
}

void
framer_free(struct framer *framer)
{
	buf_free(&framer->buf);
	*framer = (struct framer){0};
}

bool
message_id(struct bytes message, uint16_t *id)
{
	struct reader in = reader_of(message);

	*id = read_u16(&in);
	return message.len >= HEADER_SIZE;
}

static struct header
read_header(struct reader *in)
{
	struct header header;

	header.id = read_u16(in);
	header.flags = read_u16(in);
	header.questions = read_u16(in);
	header.answers = read_u16(in);
	header.authorities = read_u16(in);
	read_u16(in);
	return header;
}

static void
skip_name(struct reader *in)
{
	uint8_t len;

	while ((len = read_u8(in)) != 0 && len <= LABEL_MAX && !in->failed)
		read_bytes(in, len);
	if (len >= LABEL_POINTER)
		read_u8(in);
	else if (len)
		in->failed = true;
}

static uint16_t
read_question_type(struct reader *in)
{
	skip_name(in);
	return (uint16_t)(read_u32(in) >> 16);
}

static struct record
read_record(struct reader *in)
{
	struct record record = {.is_soa = read_question_type(in) == TYPE_SOA};

	read_u32(in); /* TTL */
	struct bytes data = read_bytes(in, read_u16(in));

	if (record.is_soa && !in->failed) {
		struct reader soa = reader_of(data);

		skip_name(&soa);
		skip_name(&soa);
		record.serial = read_u32(&soa);
		in->failed = soa.failed;
	}
	return record;
}

bool
exchange_begin(struct exchange *exchange, struct bytes query)
{
	struct reader in = reader_of(query);
	struct header header = read_header(&in);

	*exchange = (struct exchange){.id = header.id, .type = read_question_type(&in)};
	if ((header.flags & FLAG_RESPONSE) || header.questions != 1)
		return false;
	if (exchange->type == TYPE_IXFR) {
		/* RFC 1995 section 3 */
		struct record known = read_record(&in);

		if (header.answers || !header.authorities || !known.is_soa)
			return false;
		exchange->known_serial = known.serial;
	}
	return !in.failed;
}

/* RFC 5936 section 2.2 and RFC 1995 section 4. */
static bool
record_ends_transfer(struct exchange *exchange, struct record record)
{
	exchange->records++;
	exchange->soas += record.is_soa;
	if (exchange->records == 1) {
		exchange->final_serial = record.serial;
		return !record.is_soa;
	}
	if (!record.is_soa)
		return false;
	if (exchange->records == 2)
		exchange->incremental = exchange->type == TYPE_IXFR;
	if (!exchange->incremental)
		return true;
	/* Old and new SOAs take turns. The final one stands where an old one would. */
	return exchange->soas % 2 == 0 && record.serial == exchange->final_serial;
}

/* A lone SOA that is not newer (RFC 1982) says that there is nothing to send. */
static bool
is_up_to_date(const struct exchange *exchange)
{
	uint32_t ahead = exchange->final_serial - exchange->known_serial;

	return exchange->type == TYPE_IXFR && exchange->records == 1 &&
		(ahead == 0 || ahead > INT32_MAX);
}

enum exchange_state
exchange_follow(struct exchange *exchange, struct bytes answer)
{
	struct reader in = reader_of(answer);
	struct header header = read_header(&in);

	if (in.failed || !(header.flags & FLAG_RESPONSE))
		return EXCHANGE_MALFORMED;
	exchange->messages++;
	exchange->rcode = header.flags & RCODE_MASK;
	if (exchange->rcode || (exchange->type != TYPE_AXFR && exchange->type != TYPE_IXFR))
		return EXCHANGE_DONE;
	for (unsigned i = 0; i < header.questions && !in.failed; i++)
		read_question_type(&in);
	for (unsigned i = 0; i < header.answers && !in.failed; i++) {
		struct record record = read_record(&in);

		if (!in.failed && record_ends_transfer(exchange, record))
			return EXCHANGE_DONE;
	}
	if (in.failed)
		return EXCHANGE_MALFORMED;
	return !exchange->records || is_up_to_date(exchange) ? EXCHANGE_DONE : EXCHANGE_MORE;
}

bool
exchange_failed(const struct exchange *exchange)
{
	bool wants_axfr = exchange->type == TYPE_IXFR &&
		(exchange->rcode == RCODE_NOTIMP || exchange->rcode == RCODE_FORMERR);

	return exchange->rcode && !wants_axfr;
}

bool
query_name(struct bytes query, struct dns_name *name)
{
	struct reader in = reader_of(query);

	read_header(&in);
	skip_name(&in);
	return !in.failed &&
		dns_name_from_wire(name,
			(struct bytes){
				query.data + HEADER_SIZE, query.len - HEADER_SIZE - in.left});
}
