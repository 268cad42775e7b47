/* The catalog feed. Input: 0 for AXFR or the serial that an IXFR starts from, then the messages. */
#include "catz/update/records.h"
#include "dns/message.h"
#include "unit-tests/fuzz/fuzz.h"
#include "xfr/transfer.h"

static bool
add(void *context, const struct dns_record *record)
{
	const struct xfr_transfer *transfer = context;
	struct catz_catalog catalog = {.name = transfer->zone, .id = 1};
	struct catz_record_row row;
	struct dns_name name;

	REQUIRE(transfer->started && !transfer->complete);
	REQUIRE(dns_name_from_wire(&name, dns_name_bytes(&record->owner)));
	REQUIRE(record->type != LDNS_RR_TYPE_PTR || dns_name_from_wire(&name, record->rdata));
	REQUIRE(!catz_record_encode(&catalog, record, &row) || row.key.len < CATZ_KEY_MAX);
	return record->type != LDNS_RR_TYPE_NULL;
}

static bool
take_away(void *context, const struct dns_record *record)
{
	REQUIRE(((const struct xfr_transfer *)context)->kind == XFR_DIFFERENCE);
	return add(context, record);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = {data, size, false};
	struct xfr_transfer transfer = {.zone = {3, "\1c"},
		.from_serial = read_u8(&in),
		.add = add,
		.remove = take_away,
		.context = &transfer};

	transfer.incremental = transfer.from_serial > 0;
	for (bool going = true; going && in.left && !transfer.complete;) {
		struct bytes message = read_bytes(&in, read_u16(&in));
		/* In a copy, reading past the end is seen. */
		uint8_t *copy = xmemdup(message.data, message.len);
		struct dns_tsig tsig;

		message.data = copy;
		if (dns_message_find_tsig(message, &tsig))
			REQUIRE(tsig.offset < message.len &&
				tsig.error_and_other.data + tsig.error_and_other.len ==
					copy + message.len);
		going = xfr_transfer_take(&transfer, message);
		REQUIRE(going == !(transfer.fault || transfer.stopped));
		free(copy);
	}
	if (transfer.complete && transfer.kind == XFR_DIFFERENCE)
		REQUIRE(transfer.reached == transfer.serial);
	REQUIRE(!transfer.complete || transfer.kind != XFR_UNKNOWN);
	return 0;
}
