#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "relay/framing.h"
#include "unit-tests/support/xfr_message.h"

/* Each answer ends with its last message and no sooner. */
static const struct {
	uint16_t type;
	uint32_t known_serial;
	const char *messages[7];
	uint8_t last_rcode;
} answers[] = {
	{QUERY_AXFR, 0, {"5rr5"}, 0},
	{QUERY_AXFR, 0, {"5", "r", "", "r", "5"}, 0},
	{QUERY_AXFR, 0, {"55"}, 0},
	{QUERY_AXFR, 0, {""}, 5},
	{QUERY_AXFR, 0, {"5r", ""}, 2},
	{QUERY_AXFR, 0, {"r"}, 0},
	{QUERY_AXFR, 0, {""}, 0},
	{QUERY_SOA, 0, {"5"}, 0},
	{QUERY_IXFR, 5, {"5"}, 0},
	{QUERY_IXFR, 6, {"5"}, 0},
	{QUERY_IXFR, 3, {"5", "r", "5"}, 0},
	{QUERY_IXFR, 3, {"5", "5"}, 0},
	{QUERY_IXFR, UINT32_MAX, {"5", "r5"}, 0},
	{QUERY_IXFR, 3, {"5", "3r", "5", "r", "5"}, 0},
	{QUERY_IXFR, 3, {"5", "3", "4", "4", "5", "5"}, 0},
	{QUERY_IXFR, 3, {"53r4r4r5r5"}, 0},
};

static struct bytes
message_in(const struct buf *frame)
{
	return (struct bytes){frame->data + FRAME_PREFIX, frame->len - FRAME_PREFIX};
}

static struct exchange
begin(uint16_t type, uint32_t serial)
{
	struct buf frame = {0};
	struct exchange exchange;

	add_query_frame(&frame, 77, type, serial);
	assert_true(exchange_begin(&exchange, message_in(&frame)));
	assert_int_equal(exchange.id, 77);
	buf_free(&frame);
	return exchange;
}

static void
test_end_of_answer(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT_OF(answers); i++) {
		struct exchange exchange = begin(answers[i].type, answers[i].known_serial);

		for (const char *const *records = answers[i].messages; *records; records++) {
			bool last = !records[1];
			struct buf frame = {0};

			add_answer_frame(&frame, 77, last ? answers[i].last_rcode : 0, *records);
			if (exchange_follow(&exchange, message_in(&frame)) !=
				(last ? EXCHANGE_DONE : EXCHANGE_MORE))
				fail_msg("answer %zu at \"%s\"", i, *records);
			buf_free(&frame);
		}
	}
}

static void
test_cut_and_misdirected_messages(void **state)
{
	struct buf query = {0}, answer = {0};
	struct exchange exchange;

	(void)state;
	add_query_frame(&query, 1, QUERY_IXFR, 1);
	add_answer_frame(&answer, 1, 0, "5r5");
	for (struct bytes cut = message_in(&query); cut.len--;)
		assert_false(exchange_begin(&exchange, cut));
	for (struct bytes cut = message_in(&answer); cut.len--;) {
		exchange = begin(QUERY_AXFR, 0);
		assert_int_equal(exchange_follow(&exchange, cut), EXCHANGE_MALFORMED);
	}
	assert_int_equal(exchange_follow(&exchange, message_in(&query)), EXCHANGE_MALFORMED);
	assert_false(exchange_begin(&exchange, message_in(&answer)));
	buf_free(&query);
	buf_free(&answer);
}

static void
test_frames_in_pieces_of_any_size(void **state)
{
	static const uint8_t stream[] = {0, 3, 'a', 'b', 'c', 0, 0, 0, 1, 'd'};

	(void)state;
	for (size_t piece = 1; piece <= sizeof(stream); piece++) {
		struct framer framer = {0};
		struct buf seen = {0};
		struct bytes message;

		for (size_t at = 0; at < sizeof(stream); at += piece) {
			size_t left = sizeof(stream) - at;

			framer_add(&framer, stream + at, left < piece ? left : piece);
			while (framer_next(&framer, &message))
				buf_printf(&seen, "[%.*s]", (int)message.len, message.data);
		}
		assert_string_equal(buf_text(&seen), "[abc][][d]");
		assert_true(framer_is_empty(&framer));
		framer_free(&framer);
		buf_free(&seen);
	}
}

static void
test_which_errors_are_failures(void **state)
{
	static const struct {
		uint16_t type;
		uint8_t rcode;
		bool failed;
	} errors[] = {{QUERY_AXFR, 0, false}, {QUERY_AXFR, 1, true}, {QUERY_AXFR, 4, true},
		{QUERY_IXFR, 1, false}, {QUERY_IXFR, 4, false}, {QUERY_IXFR, 5, true}};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(errors); i++) {
		struct exchange exchange = begin(errors[i].type, 1);
		struct buf frame = {0};

		add_answer_frame(&frame, 77, errors[i].rcode, "");
		exchange_follow(&exchange, message_in(&frame));
		assert_int_equal(exchange_failed(&exchange), errors[i].failed);
		buf_free(&frame);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_end_of_answer),
		cmocka_unit_test(test_cut_and_misdirected_messages),
		cmocka_unit_test(test_frames_in_pieces_of_any_size),
		cmocka_unit_test(test_which_errors_are_failures),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
