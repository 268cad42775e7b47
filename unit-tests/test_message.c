/* The reader of DNS messages. */
#include <string.h>

#include "dns/message.h"
#include "unit-tests/support/lab.h"

#define BYTES(text)                                                                                \
	{                                                                                          \
		(const uint8_t *)(text), sizeof(text) - 1                                          \
	}
/* A response with the question "Zone. AXFR", whose name is at offset 12. */
#define HEAD(answers, additionals)                                                                 \
	"\1\2\x84\0\0\1\0" answers "\0\0\0" additionals "\4Zone\0\0\xfc\0\1"
#define ONE HEAD("\1", "\0")
#define IN "\0\1\0\0\0\0"
#define PTR "\0\14" IN
#define L63 "\77xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx"
#define TSIG "\1k\0\0\xfa\0\xff\0\0\0\0\0\25\1h\0TTTTTTFF\0\2MM\1\2\0\0\0\0"

/* clang-format off */
static const struct row {
	const char *name;
	struct bytes wire;
	const char *owner; /* NULL if the record is malformed */
	struct bytes rdata;
} rows[] = {
{"plain_names", BYTES(ONE "\1A\0" PTR "\0\3\1B\0"), "a", BYTES("\1b\0")},
{"pointer_to_a_pointer", BYTES(ONE "\1a\xc0\14" PTR "\0\4\1b\xc0\26"), "a.zone", BYTES("\1b\1a\4zone\0")},
{"mx_keeps_its_preference", BYTES(ONE "\0\0\17" IN "\0\4\0\5\xc0\14"), ".", BYTES("\0\5\4zone\0")},
{"minfo_has_two_names", BYTES(ONE "\0\0\16" IN "\0\4\xc0\14\xc0\14"), ".", BYTES("\4zone\0\4zone\0")},
{"other_types_are_left_alone", BYTES(ONE "\0\0\20" IN "\0\3\2\xc0\14"), ".", BYTES("\2\xc0\14")},
{"pointer_to_itself", BYTES(ONE "\xc0\26" PTR "\0\1\0"), NULL, {0}},
{"pointer_loop", BYTES(ONE "\1a\xc0\26" PTR "\0\1\0"), NULL, {0}},
{"pointer_past_the_end", BYTES(ONE "\0" PTR "\0\2\xff\xff"), NULL, {0}},
{"unknown_label_type", BYTES(ONE "\x41\0" PTR "\0\1\0"), NULL, {0}},
{"name_too_long", BYTES(ONE L63 L63 L63 L63 "\0" PTR "\0\1\0"), NULL, {0}},
{"name_leaves_its_rdata", BYTES(ONE "\0" PTR "\0\2\1b\0"), NULL, {0}},
{"rdata_leaves_the_message", BYTES(ONE "\0" PTR "\0\2\0"), NULL, {0}},
};
/* clang-format on */

static void
test_record(void **state)
{
	const struct row *row = *state;
	struct dns_wire_record question, record;
	uint8_t room[DNS_PLAIN_RDATA_MAX];
	struct dns_message message;
	struct bytes rdata = {0};
	struct dns_name name;

	assert_true(dns_message_open(&message, row->wire));
	assert_true(message.id == 0x102 && message.is_response && message.answers == 1);
	assert_true(dns_message_questions(&message, &question) && question.type == 252);
	assert_true(dns_message_owner(&message, &question, &name));
	assert_string_equal(DNS_TEXT(&name), "zone");
	assert_int_equal(dns_message_next(&message, &record) &&
			dns_message_owner(&message, &record, &name) &&
			dns_message_rdata(&message, &record, room, &rdata),
		row->owner != NULL);
	if (row->owner) {
		assert_string_equal(DNS_TEXT(&name), row->owner);
		assert_true(bytes_equal(rdata, row->rdata));
	}
}

static void
tsig_is_found_only_at_the_end_of_a_whole_message(void **state)
{
	struct bytes wire = BYTES(HEAD("\0", "\1") TSIG);
	struct dns_tsig tsig;

	(void)state;
	assert_true(dns_message_find_tsig(wire, &tsig));
	assert_int_equal(tsig.offset, sizeof(ONE) - 1);
	assert_true(bytes_equal(tsig.timers, (struct bytes)BYTES("TTTTTTFF")));
	assert_true(bytes_equal(tsig.mac, (struct bytes)BYTES("MM")));
	assert_int_equal(tsig.error_and_other.len, 4);
	while (wire.len--)
		assert_false(dns_message_find_tsig(wire, &tsig));
	assert_false(dns_message_find_tsig((struct bytes)BYTES(ONE TSIG), &tsig));
	assert_false(dns_message_find_tsig((struct bytes)BYTES(HEAD("\0", "\1") TSIG "x"), &tsig));
}

static void
serial_follows_two_names(void **state)
{
	uint32_t serial;

	(void)state;
	assert_true(dns_soa_serial((struct bytes)BYTES("\1a\0\xc0\14\0\0\1\2"), &serial));
	assert_int_equal(serial, 0x102);
	assert_false(dns_soa_serial((struct bytes)BYTES("\1a\0\xc0\14\0\0\1"), &serial));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(tsig_is_found_only_at_the_end_of_a_whole_message),
		cmocka_unit_test(serial_follows_two_names),
	};

	return LAB_RUN_TABLE(rows, test_record) + cmocka_run_group_tests(tests, NULL, NULL);
}
