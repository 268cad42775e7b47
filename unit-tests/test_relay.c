/* What the relay makes of each thing that a primary can do. */
#include <string.h>
#include <unistd.h>

#include "relay/quic.h"
#include "unit-tests/support/relay_rig.h"

enum {
	/* Of 60 kB each: more than the relay and all socket buffers on the way can hold. */
	MESSAGES_TOO_MANY = 1500
};

/* Only DoQ tells the primary why a connection ends. */
static void
expect_farewell(enum doq_error error)
{
	if (rig.kind == &quic_puppet)
		assert_int_equal(quic_puppet_await_farewell(rig.primary), error);
}

TEST(test_interleaved_answers)
{
	int nsd = ask_axfr(begin_transfer(), 2);

	expect_query(2);
	pass_answer(nsd, 1, 2, "7r");
	pass_answer(nsd, 0, NSD_ID, "5R5");
	pass_answer(nsd, 1, 2, "r7");
	close(nsd);
}

/* RFC 9103 lets a primary send messages that hold nothing but padding. */
TEST(test_empty_message_in_a_transfer)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "5r");
	pass_answer(nsd, 0, NSD_ID, "");
	pass_answer(nsd, 0, NSD_ID, "r5");
	close(nsd);
}

TEST(test_pipeline_and_reuse)
{
	int nsd = ask_axfr(begin_transfer(), 2);

	assert_string_equal(rig.primary->server_name, "ns.example");
	pass_answer(nsd, 0, NSD_ID, "5R5");
	expect_query(2);
	pass_answer(nsd, 1, 2, "7r7");
	close(nsd);
	nsd = begin_transfer();
	pass_answer(nsd, 2, NSD_ID, "55");
	close(nsd);
	assert_int_equal(relay_count(rig.relay).connections[rig.route.transport], 1);
	assert_int_equal(relay_count(rig.relay).queries[rig.route.transport], 3);
}

/* The relay pauses between its readings of a deep pipeline, also once that has run empty. */
TEST(test_deep_pipeline_goes_on)
{
	const uint16_t depth = 20;
	int nsd = begin_transfer();

	for (uint16_t id = 1; id <= depth; id++) {
		ask_axfr(nsd, id);
		expect_query(id);
	}
	pass_answer(nsd, 0, NSD_ID, "55");
	for (uint16_t id = 1; id <= depth; id++)
		pass_answer(nsd, id, id, "55");
	for (uint16_t id = depth + 1; id <= depth + 3; id++) {
		ask_axfr(nsd, id);
		expect_query(id);
		pass_answer(nsd, id, id, "55");
	}
	ask_axfr(nsd, 99);
	expect_query(99);
	pass_answer(nsd, depth + 4, 99, "5r");
	hang_up();
	expect_closed(nsd);
}

TEST(test_wrong_pin_then_recovery)
{
	struct relay_failure failure;

	rig.config.identity = &rig.stranger;
	expect_rejection("no TLSA record matches");
	expect_failure(rig.kind == &tls_puppet ? "(ns.example) over DoT" : "(ns.example) over DoQ");
	rig.config.identity = &rig.pinned;
	close(begin_transfer());
	assert_true(relay_last_failure(rig.relay, &rig.route, &failure) && failure.recovered);
}

TEST(test_wrong_alpn)
{
	rig.config.alpn = "h3";
	expect_rejection(rig.kind == &tls_puppet ? "over DoT" : "did not select ALPN doq");
}

TEST(test_tls12)
{
	rig.config.only_tls12 = true;
	expect_rejection("protocol version");
}

TEST(test_other_route_is_verified_anew)
{
	int nsd = begin_transfer();
	struct puppet *first = rig.primary;
	struct buf other = {0};

	pass_answer(nsd, 0, NSD_ID, "55");
	close(nsd);
	identity_add_tlsa(&rig.stranger, &other, 3, 1, 1);
	rig.route.tlsa = buf_bytes(&other);
	nsd = ask_axfr(connect_to(relay_hold(rig.relay, &rig.route)), NSD_ID);
	rig.primary = rig.kind->accept(&rig.config);
	expect_closed(nsd);
	expect_failure("no TLSA record matches");
	rig.kind->close(first);
	buf_free(&other);
}

TEST(test_release_ends_connections)
{
	int nsd = begin_transfer();

	relay_release(rig.relay, &rig.route_address);
	expect_farewell(DOQ_NO_ERROR);
	expect_end_without_query();
	expect_closed(nsd);
	expect_closed(connect_to(rig.route_address));
	expect_closed(connect_to(rig.route.address));
}

TEST(test_closed_mid_transfer)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	ask_axfr(nsd, 2);
	expect_query(2);
	pass_answer(nsd, 1, 2, "5r");
	hang_up();
	expect_closed(nsd);
	expect_failure("connection lost: closed by the primary");
}

TEST(test_used_connection_earns_one_retry)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	ask_axfr(nsd, 2);
	expect_query(2);
	hang_up();
	expect_query(2);
	assert_int_equal(relay_count(rig.relay).failures[rig.route.transport], 0);
	hang_up();
	expect_closed(nsd);
	expect_failure("connection lost");
}

TEST(test_nothing_listens)
{
	close(rig.config.listener);
	rig.config.listener = -1;
	expect_closed(ask_axfr(connect_to(rig.route_address), NSD_ID));
	expect_failure("Connection refused");
}

TEST(test_silent_primary_frees_all)
{
	int nsd[20];

	rig.relay->handshake_timeout = (struct timeval){.tv_usec = 100000};
	for (size_t i = 0; i < COUNT_OF(nsd); i++)
		nsd[i] = ask_axfr(connect_to(rig.route_address), NSD_ID);
	for (size_t i = 0; i < COUNT_OF(nsd); i++)
		expect_closed(nsd[i]);
	expect_failure("no handshake");
	rig_pause();
	rig.relay->handshake_timeout = rig.relay->stall_timeout;
	rig.relay->quick_milliseconds = 100;
	rig_resume();
	expect_closed(ask_axfr(connect_to(rig.route_address), NSD_ID));
	expect_failure("no answer at once, after a time-out");
}

TEST(test_stall)
{
	rig.relay->stall_timeout = (struct timeval){.tv_usec = 300000};
	expect_closed(begin_transfer());
	expect_failure("stalled");
}

TEST(test_primary_returns_just_after_a_time_out)
{
	int nsd = begin_transfer();
	struct timeval long_enough = rig.relay->stall_timeout;

	pass_answer(nsd, 0, NSD_ID, "55");
	rig_pause();
	rig.relay->stall_timeout = (struct timeval){.tv_usec = 100000};
	rig_resume();
	expect_closed(ask_axfr(nsd, 2));
	hang_up();
	rig.relay->stall_timeout = long_enough;
	nsd = begin_transfer();
	pass_answer(nsd, 0, NSD_ID, "55");
	close(nsd);
}

TEST(test_back_pressure)
{
	int nsd = begin_transfer(), sent = 0;

	pass_answer(nsd, 0, NSD_ID, "5");
	while (send_answer(0, id_upstream(NSD_ID), "R"))
		assert_true(++sent < MESSAGES_TOO_MANY);
	while (sent--)
		expect_answer(nsd, NSD_ID, "R");
	pass_answer(nsd, 0, NSD_ID, "R");
	pass_answer(nsd, 0, NSD_ID, "5");
	close(nsd);
}

TEST(test_wrong_id)
{
	int nsd = begin_transfer();

	send_answer(0, 9, "55");
	expect_closed(nsd);
	expect_failure(rig.kind == &tls_puppet ? "answer to no query" : "message ID other than 0");
	expect_farewell(DOQ_PROTOCOL_ERROR);
}

TEST(test_malformed_answer)
{
	int nsd = begin_transfer();

	rig.kind->send(rig.primary, 0, (struct bytes){(const uint8_t *)"\0\1x", 3});
	expect_closed(nsd);
	expect_failure("malformed answer");
	expect_farewell(DOQ_PROTOCOL_ERROR);
}

TEST(test_stream_ends_early)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "5r");
	quic_puppet_end_stream(rig.primary, 0, 0);
	expect_closed(nsd);
	expect_failure("the stream ended before the answer did");
	expect_farewell(DOQ_PROTOCOL_ERROR);
}

TEST(test_reset_stream_fails_alone)
{
	static const uint8_t servfail[14] = {0, 12, NSD_ID >> 8, NSD_ID & 0xff, 0x80, 2};
	uint8_t answer[sizeof(servfail)];
	int nsd = ask_axfr(begin_transfer(), 2);

	quic_puppet_end_stream(rig.primary, 0, 77); /* no such code is assigned */
	assert_int_equal(read_as_nsd(nsd, answer, sizeof(answer)), sizeof(answer));
	assert_memory_equal(answer, servfail, sizeof(answer));
	expect_failure("reset a transfer with DoQ error 77");
	expect_query(2);
	pass_answer(nsd, 1, 2, "55");
	close(nsd);
}

TEST(test_unanswered_query_is_resent)
{
	rig.relay->resend_milliseconds = 100;
	int nsd = begin_transfer();

	expect_end_without_query();
	expect_query(NSD_ID);
	pass_answer(nsd, 0, NSD_ID, "55");
	close(nsd);
}

TEST(test_streams_used_up)
{
	rig.config.stream_limit = 1;
	int nsd = ask_axfr(begin_transfer(), 2);

	pass_answer(nsd, 0, NSD_ID, "55");
	quic_puppet_end_stream(rig.primary, 0, 0);
	expect_end_without_query();
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	close(nsd);
	assert_int_equal(relay_count(rig.relay).failures[RELAY_DOQ], 0);
}

TEST(test_error_answer)
{
	static const uint8_t query[] = "\0\26\0\2\0\0\0\1\0\0\0\0\0\0\2a\n\1b\0\0\374\0\1";
	uint8_t passed[64];
	struct buf answer = {0};
	struct bytes seen;
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	assert_int_equal(write(nsd, query, sizeof(query) - 1), sizeof(query) - 1);
	while (!framer_next(&rig.primary->input, &seen))
		rig.kind->listen(rig.primary);
	add_answer_frame(&answer, id_upstream(2), 9, "");
	assert_true(rig.kind->send(rig.primary, 1, buf_bytes(&answer)));
	assert_int_equal(read_as_nsd(nsd, passed, answer.len), answer.len);
	expect_failure(": the primary answered NOTAUTH for a\\010.b");
	assert_int_equal(relay_count(rig.relay).failures[rig.route.transport], 1);
	buf_free(&answer);
	close(nsd);
}

TEST(test_axfr_follows_failed_ixfr)
{
	const uint8_t notimpl = 4;
	uint8_t passed[64];
	struct buf query = {0}, answer = {0};
	struct bytes seen;
	int nsd = connect_to(rig.route_address);

	add_query_frame(&query, 2, QUERY_IXFR, 4);
	assert_int_equal(write(nsd, query.data, query.len), query.len);
	rig.primary = rig.kind->accept(&rig.config);
	while (!framer_next(&rig.primary->input, &seen))
		rig.kind->listen(rig.primary);
	add_answer_frame(&answer, id_upstream(2), notimpl, "");
	assert_true(rig.kind->send(rig.primary, 0, buf_bytes(&answer)));
	assert_int_equal(read_as_nsd(nsd, passed, answer.len), answer.len);
	close(nsd);
	nsd = begin_transfer();
	pass_answer(nsd, 1, NSD_ID, "55");
	assert_int_equal(relay_count(rig.relay).connections[rig.route.transport], 1);
	assert_int_equal(relay_count(rig.relay).failures[rig.route.transport], 0);
	buf_free(&query);
	buf_free(&answer);
	close(nsd);
}

TEST(test_failure_holds_every_digest)
{
	struct buf pins = {0}, right = {0}, last = {0};

	for (int i = 0; i < 4; i++)
		identity_add_tlsa(&rig.stranger, &pins, 3, i < 2, 2);
	identity_add_tlsa(&rig.pinned, &right, 3, 0, 2);
	for (size_t i = right.len - 64; i < right.len; i++)
		buf_printf(&last, "%02x", buf_bytes(&right).data[i]);
	buf_puts(&last, "; and 1 more");
	rig.route.tlsa = buf_bytes(&pins);
	rig.route_address = relay_hold(rig.relay, &rig.route);
	expect_rejection(buf_text(&last));
	buf_free(&pins);
	buf_free(&right);
	buf_free(&last);
}

TEST(test_tickets_do_not_hold_the_loop)
{
	struct buf answer = {0};
	int nsd = begin_transfer();

	rig_pause();
	add_answer_frame(&answer, NSD_ID, 0, "55");
	tls_puppet_send_after_tickets(rig.primary, 400 << 10, buf_bytes(&answer));
	event_base_loop(rig.base, EVLOOP_ONCE);
	bool read_it_all = LIST_FIRST(&LIST_FIRST(&rig.relay->pools)->upstreams)->proven;

	rig_resume();
	assert_false(read_it_all);
	expect_answer(nsd, NSD_ID, "55");
	buf_free(&answer);
	close(nsd);
}

/* One transfer has begun and another awaits its answer. */
static int
begin_two_transfers(void)
{
	int nsd = ask_axfr(begin_transfer(), 2);

	expect_query(2);
	pass_answer(nsd, 0, NSD_ID, "5r");
	return nsd;
}

TEST(test_half_closed_primary)
{
	int nsd = begin_two_transfers();

	tls_puppet_half_close(rig.primary);
	expect_end_without_query();
	expect_closed(nsd);
	expect_failure("connection lost: closed by the primary");
	close(begin_transfer());
}

TEST(test_reset_by_primary)
{
	int nsd = begin_two_transfers();

	tls_puppet_prepare_reset(rig.primary);
	hang_up();
	expect_closed(nsd);
	expect_failure("connection lost: Connection reset by peer");
	close(begin_transfer());
}

TEST(test_half_closed_nsd)
{
	int nsd = begin_transfer();

	assert_false(shutdown(nsd, SHUT_WR));
	expect_farewell(DOQ_NO_ERROR);
	expect_end_without_query();
	expect_closed(nsd);
	assert_int_equal(relay_count(rig.relay).failures[rig.route.transport], 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER_BOTH(test_pipeline_and_reuse),
		OVER(tls_puppet, test_deep_pipeline_goes_on),
		OVER_BOTH(test_wrong_pin_then_recovery),
		OVER_BOTH(test_wrong_alpn),
		OVER_BOTH(test_empty_message_in_a_transfer),
		OVER_BOTH(test_other_route_is_verified_anew),
		OVER_BOTH(test_release_ends_connections),
		OVER_BOTH(test_closed_mid_transfer),
		OVER_BOTH(test_used_connection_earns_one_retry),
		OVER_BOTH(test_nothing_listens),
		OVER_BOTH(test_silent_primary_frees_all),
		OVER_BOTH(test_stall),
		OVER_BOTH(test_primary_returns_just_after_a_time_out),
		OVER_BOTH(test_back_pressure),
		OVER_BOTH(test_wrong_id),
		OVER_BOTH(test_malformed_answer),
		OVER(tls_puppet, test_tls12),
		OVER_BOTH(test_interleaved_answers),
		OVER(quic_puppet, test_unanswered_query_is_resent),
		OVER(quic_puppet, test_stream_ends_early),
		OVER(quic_puppet, test_reset_stream_fails_alone),
		OVER(quic_puppet, test_streams_used_up),
		OVER_BOTH(test_error_answer),
		OVER_BOTH(test_axfr_follows_failed_ixfr),
		OVER(tls_puppet, test_failure_holds_every_digest),
		OVER(tls_puppet, test_tickets_do_not_hold_the_loop),
		OVER(tls_puppet, test_half_closed_primary),
		OVER(tls_puppet, test_reset_by_primary),
		OVER_BOTH(test_half_closed_nsd),
	};

	return cmocka_run_group_tests(tests, rig_open, rig_close);
}
