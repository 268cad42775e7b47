#include "dns/message.h"

#include <ldns/ldns.h>
#include <string.h>

/* A length octet from here up starts a pointer (RFC 1035 section 4.1.4). */
#define POINTER 0xc0
#define TSIG_TIMERS_SIZE 8

static void
skip_name(struct reader *in)
{
	uint8_t len;

	while ((len = read_u8(in)) != 0 && len <= DNS_LABEL_MAX)
		read_bytes(in, len);
	if (len >= POINTER)
		read_u8(in);
	else if (len)
		in->failed = true;
}

static struct reader
reader_at(struct bytes wire, size_t offset)
{
	return reader_of((struct bytes){wire.data + offset, wire.len - offset});
}

/* A pointer must lead back past all that was read, so none can loop. */
static bool
expand_name(struct bytes message, size_t offset, struct dns_name *name)
{
	struct reader in = reader_at(message, offset);
	uint8_t wire[DNS_NAME_MAX];
	size_t len = 0;

	for (uint8_t size; (size = read_u8(&in));) {
		if (size >= POINTER) {
			size_t target = (size_t)(size - POINTER) << 8 | read_u8(&in);

			if (in.failed || target >= offset)
				return false;
			offset = target;
			in = reader_at(message, offset);
			continue;
		}
		if (size > DNS_LABEL_MAX || len + size + 2 > sizeof(wire))
			return false;
		wire[len] = size;
		read_into(&in, wire + len + 1, size);
		len += size + 1;
	}
	wire[len++] = 0;
	return !in.failed && dns_name_from_wire(name, (struct bytes){wire, len});
}

bool
dns_message_open(struct dns_message *message, struct bytes wire)
{
	*message = (struct dns_message){.wire = wire, .rest = reader_of(wire)};
	const uint8_t *header = read_bytes(&message->rest, DNS_HEADER_SIZE).data;

	if (message->rest.failed)
		return false;
	message->id = LDNS_ID_WIRE(header);
	message->is_response = LDNS_QR_WIRE(header);
	message->is_truncated = LDNS_TC_WIRE(header);
	message->opcode = LDNS_OPCODE_WIRE(header);
	message->rcode = LDNS_RCODE_WIRE(header);
	message->questions = LDNS_QDCOUNT(header);
	message->answers = LDNS_ANCOUNT(header);
	message->authorities = LDNS_NSCOUNT(header);
	message->additionals = LDNS_ARCOUNT(header);
	return true;
}

/* Reads what a question and a record have in common. */
static void
read_head(struct dns_message *message, struct dns_wire_record *record)
{
	*record = (struct dns_wire_record){.offset = message->wire.len - message->rest.left};
	skip_name(&message->rest);
	record->type = read_u16(&message->rest);
	record->class = read_u16(&message->rest);
}

bool
dns_message_questions(struct dns_message *message, struct dns_wire_record *first)
{
	struct dns_wire_record other;

	if (first)
		*first = (struct dns_wire_record){.offset = message->wire.len};
	for (unsigned i = 0; i < message->questions && !message->rest.failed; i++)
		read_head(message, first && i == 0 ? first : &other);
	return !message->rest.failed;
}

bool
dns_message_next(struct dns_message *message, struct dns_wire_record *record)
{
	read_head(message, record);
	read_bytes(&message->rest, sizeof(uint32_t)); /* the TTL */
	record->rdata = read_bytes(&message->rest, read_u16(&message->rest));
	return !message->rest.failed;
}

bool
dns_message_owner(const struct dns_message *message, const struct dns_wire_record *record,
	struct dns_name *owner)
{
	return expand_name(message->wire, record->offset, owner);
}

/* The number of names that may be compressed (RFC 3597 section 4). */
static int
names_in(uint16_t type)
{
	switch (type) {
	case LDNS_RR_TYPE_NS:
	case LDNS_RR_TYPE_MD:
	case LDNS_RR_TYPE_MF:
	case LDNS_RR_TYPE_CNAME:
	case LDNS_RR_TYPE_MB:
	case LDNS_RR_TYPE_MG:
	case LDNS_RR_TYPE_MR:
	case LDNS_RR_TYPE_PTR:
	case LDNS_RR_TYPE_MX:
	case LDNS_RR_TYPE_DNAME:
		return 1;
	case LDNS_RR_TYPE_MINFO:
		return 2;
	default:
		return 0;
	}
}

bool
dns_message_rdata(const struct dns_message *message, const struct dns_wire_record *record,
	uint8_t room[DNS_PLAIN_RDATA_MAX], struct bytes *rdata)
{
	int names = names_in(record->type);

	*rdata = record->rdata;
	if (!names)
		return true;
	struct reader in = reader_of(record->rdata);
	size_t len = record->type == LDNS_RR_TYPE_MX ? sizeof(uint16_t) : 0;
	struct dns_name name;

	read_into(&in, room, len);
	for (; names; names--) {
		size_t offset = in.data - message->wire.data;

		skip_name(&in);
		if (in.failed || !expand_name(message->wire, offset, &name))
			return false;
		memcpy(room + len, name.wire, name.len);
		len += name.len;
	}
	*rdata = (struct bytes){room, len};
	return true;
}

bool
dns_soa_serial(struct bytes rdata, uint32_t *serial)
{
	struct reader in = reader_of(rdata);

	skip_name(&in);
	skip_name(&in);
	*serial = read_u32(&in);
	return !in.failed;
}

bool
dns_message_find_tsig(struct bytes wire, struct dns_tsig *tsig)
{
	struct dns_wire_record last = {0};
	struct dns_message message;

	if (!dns_message_open(&message, wire) || !message.additionals ||
		!dns_message_questions(&message, NULL))
		return false;
	for (int left = message.answers + message.authorities + message.additionals; left; left--)
		if (!dns_message_next(&message, &last))
			return false;
	if (last.type != LDNS_RR_TYPE_TSIG || message.rest.left)
		return false;
	struct reader in = reader_of(last.rdata);

	skip_name(&in); /* the algorithm */
	tsig->offset = last.offset;
	tsig->timers = read_bytes(&in, TSIG_TIMERS_SIZE);
	tsig->mac = read_bytes(&in, read_u16(&in));
	read_u16(&in); /* the original ID */
	tsig->error_and_other = read_bytes(&in, in.left);
	return !in.failed;
}
