/* Reading AXFR and IXFR messages. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "unit-tests/support/xfr_message.h"
#include "xfr/transfer.h"

/* One answer and no question. */
#define HEADER "\0\1\x84\0\0\0\0\1\0\0\0\0"
#define IN_TTL "\0\1\0\0\0\0"
#define A63 "\77aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"

static bool
note_addition(void *seen, const struct dns_record *record)
{
	(void)record;
	buf_u8(seen, '+');
	return true;
}

static bool
note_removal(void *seen, const struct dns_record *record)
{
	(void)record;
	buf_u8(seen, '-');
	return true;
}

/* Messages are spelled as for add_answer_frame(), with spaces between them. */
static bool
take_messages(struct xfr_transfer *transfer, const char *messages, uint8_t rcode)
{
	char *copy = xstrdup(messages), *rest = copy;
	struct buf frame = {0};
	bool sound = true;

	for (const char *records; sound && (records = strsep(&rest, " ")); frame.len = 0) {
		add_answer_frame(&frame, 1, rcode, records);
		sound = xfr_transfer_take(transfer, (struct bytes){frame.data + 2, frame.len - 2});
	}
	buf_free(&frame);
	free(copy);
	return sound;
}

static void
test_sequences(void **state)
{
	static const char *const kinds[] = {"unknown", "nothing new", "whole", "difference"};
	static const struct {
		uint32_t from; /* 0 for AXFR */
		const char *messages, *expected;
		uint8_t rcode;
	} cases[] = {
		{0, "5rr5", "++ whole", 0},
		{0, "5 r r 5", "++ whole", 0},
		{0, "55", " whole", 0},
		{0, "5r5r", "+ whole", 0},
		{0, "5rr", "++ incomplete", 0},
		{0, "5r6", "+ it ends with another serial", 0},
		{0, "r5", " it does not start with the zone's SOA record", 0},
		{0, "5r ", "+ it has a message without records", 0},
		{0, "5r5", " it was turned down", 5},
		{5, "5", " nothing new", 0},
		{5, "4", " nothing new", 0},
		{3, "5", " incomplete", 0},
		{3, "5rr5", "++ whole", 0},
		{3, "55", " whole", 0},
		{3, "53r5rr5", "-++ difference", 0},
		{3, "5 3 r 4 r 4 rr 5 5", "-+-- difference", 0},
		{3, "53r5r", "-+ incomplete", 0},
		{3, "52r5r5", " its differences do not follow on each other", 0},
		{3, "53r4r5", "-+ its differences do not follow on each other", 0},
		{UINT32_MAX, "1r1", "+ whole", 0},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf seen = {0};
		struct xfr_transfer transfer = {.incremental = cases[i].from != 0,
			.from_serial = cases[i].from,
			.add = note_addition,
			.remove = note_removal,
			.context = &seen};

		dns_name_from_text(&transfer.zone, ".");
		if (!take_messages(&transfer, cases[i].messages, cases[i].rcode))
			buf_printf(&seen, " %s", transfer.fault);
		else
			buf_printf(&seen, " %s",
				transfer.complete ? kinds[transfer.kind] : "incomplete");
		assert_string_equal(buf_text(&seen), cases[i].expected);
		buf_free(&seen);
	}
}

static bool
note_record(void *seen, const struct dns_record *record)
{
	buf_printf(seen, "%s %u ", DNS_TEXT(&record->owner), record->type);
	for (size_t i = 0; i < record->rdata.len; i++)
		buf_printf(seen, "%02x", record->rdata.data[i]);
	return true;
}

static void
test_records(void **state)
{
	static const struct {
		struct bytes message;
		const char *expected;
	} cases[] = {
		{LITERAL(HEADER "\1A\0\0\x10" IN_TTL "\0\2\1X"), "a 16 0158"},
		{LITERAL(HEADER "\1a\0\0\x0c" IN_TTL "\0\4\1B\xc0\x0c"), "a 12 0162016100"},
		{LITERAL(HEADER "\1a\0\0\x0f" IN_TTL "\0\4\0\7\xc0\x0c"), "a 15 0007016100"},
		{LITERAL(HEADER "\1a\0\0\x10" IN_TTL "\0\2\xc0\x0c"), "a 16 c00c"},
		{LITERAL(HEADER "\1a\0\0\x10\0\3\0\0\0\0\0\1\0"), ""},
		{LITERAL(HEADER "\xc0\x0c\0\x10" IN_TTL "\0\0"), "it has a malformed owner name"},
		{LITERAL(HEADER "\1a\xc0\x0c\0\x10" IN_TTL "\0\0"),
			"it has a malformed owner name"},
		{LITERAL(HEADER "\xc0\xff\0\x10" IN_TTL "\0\0"), "it has a malformed owner name"},
		{LITERAL(HEADER A63 A63 A63 A63 "\0\0\x10" IN_TTL "\0\0"),
			"it has a malformed owner name"},
		{LITERAL(HEADER "\1a\0\0\x0c" IN_TTL "\0\2\5b"),
			"it has a malformed name in a record"},
		{LITERAL(HEADER "\1a\0\0\x0c" IN_TTL "\0\0"),
			"it has a malformed name in a record"},
		{LITERAL(HEADER "\1a\0\0\x10" IN_TTL "\0\3\1x"), "it has a malformed record"},
		{LITERAL(HEADER "\0\0\6" IN_TTL "\0\2\0\0"), "it has a malformed SOA record"},
		{LITERAL("\0\1\x84\0\0\0"), "it has a malformed message"},
		{LITERAL("\0\1\0\0\0\0\0\1\0\0\0\0"), "it has a malformed message"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf seen = {0};
		struct xfr_transfer transfer = {
			.add = note_record, .remove = note_record, .context = &seen};

		dns_name_from_text(&transfer.zone, ".");
		assert_true(take_messages(&transfer, "1", 0));
		if (!xfr_transfer_take(&transfer, cases[i].message))
			buf_puts(&seen, transfer.fault);
		assert_string_equal(buf_text(&seen), cases[i].expected);
		buf_free(&seen);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_sequences),
		cmocka_unit_test(test_records),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
