#include "xfr/transfer.h"

#include <ldns/ldns.h>
#include <string.h>

#define PLAIN_RDATA_MAX (2 * DNS_NAME_MAX)

struct parsing {
	struct bytes message;
	struct reader in;
	uint16_t flags, answers;
	uint32_t others; /* authority and additional */
};

struct raw_record {
	struct reader owner; /* from its start to the end of the message */
	uint16_t type, class;
	struct bytes rdata;
};

bool
xfr_serial_is_newer(uint32_t serial, uint32_t than)
{
	return serial != than && serial - than < 0x80000000U;
}

static void
skip_name(struct reader *in)
{
	for (uint8_t len; (len = read_u8(in));) {
		read_bytes(in, len > DNS_LABEL_MAX ? 1 : len);
		if (len > DNS_LABEL_MAX)
			break;
	}
}

/* RFC 1035 section 4.1.4. A pointer must lead back past all that was read, so none can loop. */
static bool
expand_name(struct bytes message, struct reader in, struct dns_name *name)
{
	size_t len = 0, limit = in.data - message.data;
	uint8_t wire[DNS_NAME_MAX];

	for (uint8_t size; (size = read_u8(&in));) {
		if (size >= 0xc0) {
			size_t target = (size_t)(size & 0x3f) << 8 | read_u8(&in);

			if (in.failed || target >= limit)
				return false;
			limit = target;
			in = reader_of((struct bytes){message.data + target, message.len - target});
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

/* RFC 3597 section 4. A record must look the same in every message, or a deletion would miss it. */
static bool
expand_rdata(struct bytes message, uint16_t type, struct bytes *rdata, uint8_t *plain)
{
	struct reader in = reader_of(*rdata);
	size_t len = type == LDNS_RR_TYPE_MX ? 2 : 0;
	struct dns_name name;

	switch (type) {
	case LDNS_RR_TYPE_NS:
	case LDNS_RR_TYPE_MD:
	case LDNS_RR_TYPE_MF:
	case LDNS_RR_TYPE_CNAME:
	case LDNS_RR_TYPE_MB:
	case LDNS_RR_TYPE_MG:
	case LDNS_RR_TYPE_MR:
	case LDNS_RR_TYPE_PTR:
	case LDNS_RR_TYPE_MINFO:
	case LDNS_RR_TYPE_MX:
	case LDNS_RR_TYPE_DNAME:
		break;
	default:
		return true;
	}
	read_into(&in, plain, len);
	for (int names = type == LDNS_RR_TYPE_MINFO ? 2 : 1; names; names--) {
		if (in.failed || !expand_name(message, in, &name))
			return false;
		skip_name(&in);
		memcpy(plain + len, name.wire, name.len);
		len += name.len;
	}
	*rdata = (struct bytes){plain, len};
	return true;
}

static bool
start(struct parsing *state, struct bytes message)
{
	*state = (struct parsing){.message = message, .in = reader_of(message)};
	read_u16(&state->in);
	state->flags = read_u16(&state->in);
	uint16_t questions = read_u16(&state->in);
	state->answers = read_u16(&state->in);
	state->others = read_u16(&state->in);
	state->others += read_u16(&state->in);
	for (; questions && !state->in.failed; questions--) {
		skip_name(&state->in);
		read_u32(&state->in);
	}
	return !state->in.failed;
}

static bool
next_record(struct parsing *state, struct raw_record *record)
{
	record->owner = state->in;
	skip_name(&state->in);
	record->type = read_u16(&state->in);
	record->class = read_u16(&state->in);
	read_u32(&state->in);
	record->rdata = read_bytes(&state->in, read_u16(&state->in));
	return !state->in.failed;
}

bool
xfr_find_tsig(struct bytes message, size_t *offset, struct bytes *rdata)
{
	struct raw_record record = {0};
	struct parsing state;

	if (!start(&state, message) || !LDNS_ARCOUNT(message.data))
		return false;
	for (uint32_t left = state.answers + state.others; left; left--)
		if (!next_record(&state, &record))
			return false;
	if (record.type != LDNS_RR_TYPE_TSIG || state.in.left)
		return false;
	*offset = record.owner.data - message.data;
	*rdata = record.rdata;
	return true;
}

static bool
fail(struct xfr_transfer *transfer, const char *fault)
{
	transfer->fault = fault;
	return false;
}

static bool
take_later_soa(struct xfr_transfer *transfer, uint32_t serial)
{
	if (transfer->kind == XFR_UNKNOWN && transfer->incremental && serial != transfer->serial) {
		transfer->kind = XFR_DIFFERENCE;
		transfer->reached = transfer->from_serial;
	}
	if (transfer->kind != XFR_DIFFERENCE) {
		transfer->kind = XFR_WHOLE;
		transfer->complete = true;
		return serial == transfer->serial || fail(transfer, "it ends with another serial");
	}
	/* RFC 1995 section 4. */
	if (transfer->removing)
		transfer->reached = serial;
	else if (serial != transfer->reached)
		return fail(transfer, "its differences do not follow on each other");
	else
		transfer->complete = serial == transfer->serial;
	transfer->removing = !transfer->removing;
	return true;
}

static bool
take_soa(struct xfr_transfer *transfer, struct bytes rdata)
{
	struct reader in = reader_of(rdata);

	skip_name(&in);
	skip_name(&in);
	uint32_t serial = read_u32(&in);
	if (in.failed)
		return fail(transfer, "it has a malformed SOA record");
	if (transfer->started)
		return take_later_soa(transfer, serial);
	transfer->started = true;
	transfer->serial = serial;
	if (transfer->incremental && !xfr_serial_is_newer(serial, transfer->from_serial)) {
		transfer->kind = XFR_NOTHING_NEW;
		transfer->complete = true;
	}
	return true;
}

static bool
take_record(struct xfr_transfer *transfer, struct bytes message, const struct raw_record *raw)
{
	struct dns_record record;
	uint8_t plain[PLAIN_RDATA_MAX];

	if (raw->type == LDNS_RR_TYPE_SOA && expand_name(message, raw->owner, &record.owner) &&
		dns_name_equal(&record.owner, &transfer->zone))
		return take_soa(transfer, raw->rdata);
	if (!transfer->started)
		return fail(transfer, "it does not start with the zone's SOA record");
	if (transfer->kind == XFR_UNKNOWN)
		transfer->kind = XFR_WHOLE;
	if (!transfer->add || raw->class != LDNS_RR_CLASS_IN)
		return true;
	record.type = raw->type;
	record.rdata = raw->rdata;
	if (!expand_name(message, raw->owner, &record.owner))
		return fail(transfer, "it has a malformed owner name");
	if (!expand_rdata(message, raw->type, &record.rdata, plain))
		return fail(transfer, "it has a malformed name in a record");
	transfer->stopped = !(transfer->removing ? transfer->remove : transfer->add)(
		transfer->context, &record);
	return !transfer->stopped;
}

bool
xfr_transfer_take(struct xfr_transfer *transfer, struct bytes message)
{
	struct raw_record record;
	struct parsing state;

	if (!start(&state, message) || !LDNS_QR_WIRE(message.data))
		return fail(transfer, "it has a malformed message");
	transfer->rcode = LDNS_RCODE_WIRE(message.data);
	if (transfer->rcode)
		return fail(transfer, "it was turned down");
	if (!state.answers)
		return fail(transfer, "it has a message without records");
	for (; state.answers && !transfer->complete; state.answers--) {
		if (!next_record(&state, &record))
			return fail(transfer, "it has a malformed record");
		if (!take_record(transfer, message, &record))
			return false;
	}
	return true;
}
