#include "xfr/transfer.h"

#include <ldns/ldns.h>

#include "dns/message.h"
#include "dns/rdata.h"

bool
xfr_serial_is_newer(uint32_t serial, uint32_t than)
{
	return serial != than && serial - than < 0x80000000U;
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
	uint32_t serial;

	if (!dns_soa_serial(rdata, &serial))
		return fail(transfer, "it has a malformed SOA record");
	if (transfer->started)
		return take_later_soa(transfer, serial);
	transfer->started = true;
	transfer->serial = serial;
	dns_soa_timers(rdata, &transfer->refresh, &transfer->expire);
	if (transfer->incremental && !xfr_serial_is_newer(serial, transfer->from_serial)) {
		transfer->kind = XFR_NOTHING_NEW;
		transfer->complete = true;
	}
	return true;
}

static bool
take_record(struct xfr_transfer *transfer, const struct dns_message *message,
	const struct dns_wire_record *raw)
{
	struct dns_record record;
	uint8_t plain[DNS_PLAIN_RDATA_MAX];

	if (raw->type == LDNS_RR_TYPE_SOA && dns_message_owner(message, raw, &record.owner) &&
		dns_name_equal(&record.owner, &transfer->zone))
		return take_soa(transfer, raw->rdata);
	if (!transfer->started)
		return fail(transfer, "it does not start with the zone's SOA record");
	if (transfer->kind == XFR_UNKNOWN)
		transfer->kind = XFR_WHOLE;
	if (!transfer->add || raw->class != LDNS_RR_CLASS_IN)
		return true;
	record.type = raw->type;
	if (!dns_message_owner(message, raw, &record.owner))
		return fail(transfer, "it has a malformed owner name");
	if (!dns_message_rdata(message, raw, plain, &record.rdata))
		return fail(transfer, "it has a malformed name in a record");
	transfer->stopped = !(transfer->removing ? transfer->remove : transfer->add)(
		transfer->context, &record);
	return !transfer->stopped;
}

bool
xfr_transfer_take(struct xfr_transfer *transfer, struct bytes wire)
{
	struct dns_wire_record record;
	struct dns_message message;

	if (!dns_message_open(&message, wire) || !message.is_response ||
		!dns_message_questions(&message, NULL))
		return fail(transfer, "it has a malformed message");
	transfer->rcode = message.rcode;
	if (transfer->rcode)
		return fail(transfer, "it was turned down");
	if (!message.answers)
		return fail(transfer, "it has a message without records");
	for (unsigned i = 0; i < message.answers && !transfer->complete; i++) {
		if (!dns_message_next(&message, &record))
			return fail(transfer, "it has a malformed record");
		if (!take_record(transfer, &message, &record))
			return false;
	}
	return true;
}
