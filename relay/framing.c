#include "relay/framing.h"

#include <ldns/ldns.h>
#include <string.h>

#include "dns/message.h"
#include "xfr/transfer.h"

/* All that matters of a record for finding the end of a transfer. */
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
	struct dns_message header;
	bool whole = dns_message_open(&header, message);

	*id = header.id;
	return whole;
}

static bool
read_record(struct dns_message *message, struct record *record)
{
	struct dns_wire_record wire;

	if (!dns_message_next(message, &wire))
		return false;
	*record = (struct record){.is_soa = wire.type == LDNS_RR_TYPE_SOA};
	return !record->is_soa || dns_soa_serial(wire.rdata, &record->serial);
}

bool
exchange_begin(struct exchange *exchange, struct bytes query)
{
	struct dns_wire_record question;
	struct dns_message message;
	struct record known;

	*exchange = (struct exchange){0};
	if (!dns_message_open(&message, query) || message.is_response || message.questions != 1 ||
		!dns_message_questions(&message, &question))
		return false;
	exchange->id = message.id;
	exchange->type = question.type;
	if (exchange->type != LDNS_RR_TYPE_IXFR)
		return true;
	/* RFC 1995 section 3 */
	if (message.answers || !message.authorities || !read_record(&message, &known))
		return false;
	exchange->known_serial = known.serial;
	return known.is_soa;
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
		exchange->incremental = exchange->type == LDNS_RR_TYPE_IXFR;
	if (!exchange->incremental)
		return true;
	/* Old and new SOAs alternate. The final one stands where an old one would. */
	return exchange->soas % 2 == 0 && record.serial == exchange->final_serial;
}

/* A lone SOA that is not newer (RFC 1982) says that there is nothing to send. */
static bool
is_up_to_date(const struct exchange *exchange)
{
	return exchange->type == LDNS_RR_TYPE_IXFR && exchange->records == 1 &&
		!xfr_serial_is_newer(exchange->final_serial, exchange->known_serial);
}

enum exchange_state
exchange_follow(struct exchange *exchange, struct bytes answer)
{
	struct dns_message message;
	struct record record;

	if (!dns_message_open(&message, answer) || !message.is_response)
		return EXCHANGE_MALFORMED;
	exchange->messages++;
	exchange->rcode = message.rcode;
	if (exchange->rcode ||
		(exchange->type != LDNS_RR_TYPE_AXFR && exchange->type != LDNS_RR_TYPE_IXFR))
		return EXCHANGE_DONE;
	if (!dns_message_questions(&message, NULL))
		return EXCHANGE_MALFORMED;
	for (unsigned i = 0; i < message.answers; i++) {
		if (!read_record(&message, &record))
			return EXCHANGE_MALFORMED;
		if (record_ends_transfer(exchange, record))
			return EXCHANGE_DONE;
	}
	return !exchange->records || is_up_to_date(exchange) ? EXCHANGE_DONE : EXCHANGE_MORE;
}

bool
exchange_failed(const struct exchange *exchange)
{
	bool wants_axfr = exchange->type == LDNS_RR_TYPE_IXFR &&
		(exchange->rcode == LDNS_RCODE_NOTIMPL || exchange->rcode == LDNS_RCODE_FORMERR);

	return exchange->rcode && !wants_axfr;
}

bool
query_name(struct bytes query, struct dns_name *name)
{
	struct dns_wire_record question;
	struct dns_message message;

	return dns_message_open(&message, query) && dns_message_questions(&message, &question) &&
		dns_message_owner(&message, &question, name);
}
