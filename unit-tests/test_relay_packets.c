/* What the relay puts on the wire: padding, pacing, credit, and how many streams at a time. */
#include <dlfcn.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "relay/quic_padding.h"
#include "relay/quic_window.h"
#include "unit-tests/support/relay_rig.h"

static atomic_uint pacing_updates;

/* Stands before the library's function, since ngtcp2 does not show what it has yet to pace. */
void
ngtcp2_conn_update_pkt_tx_time(ngtcp2_conn *conn, ngtcp2_tstamp ts)
{
	void (*real)(ngtcp2_conn *, ngtcp2_tstamp);

	*(void **)&real = dlsym(RTLD_NEXT, "ngtcp2_conn_update_pkt_tx_time");
	pacing_updates++;
	real(conn, ts);
}

TEST(test_first_transfer_is_paced)
{
	int nsd = begin_transfer();

	pacing_updates = 0;
	for (unsigned i = 0; i < 10; i++) {
		pass_answer(nsd, 0, NSD_ID, i ? "r" : "5");
		assert_true(pacing_updates >= i);
	}
	close(nsd);
}

/* Asks for the zone whose name is one label of that length, and gives the size on the wire. */
static size_t
size_of_query(int nsd, uint8_t label)
{
	static const uint8_t header[12] = {[5] = 1}, end[] = {0, 0, 252, 0, 1};
	struct buf query = {0};
	struct bytes seen;

	buf_u16(&query, (uint16_t)(sizeof(header) + 1 + label + sizeof(end)));
	buf_add(&query, header, sizeof(header));
	buf_u8(&query, label);
	memset(buf_extend(&query, label), 'a', label);
	buf_add(&query, end, sizeof(end));
	assert_int_equal(write(nsd, query.data, query.len), query.len);
	while (!framer_next(&rig.primary->input, &seen))
		rig.kind->listen(rig.primary);
	assert_true(bytes_equal(seen, (struct bytes){query.data + 2, query.len - 2}));
	buf_free(&query);
	return rig.primary->query_packet_size;
}

TEST(test_size_does_not_show_the_name)
{
	int nsd = begin_transfer();
	size_t shortest = size_of_query(nsd, 1);

	assert_int_equal(size_of_query(nsd, 63), shortest);
	if (rig.kind == &quic_puppet)
		assert_int_equal(shortest, QUIC_PADDING_BLOCK);
	close(nsd);
}

/* Drops all that has reached the primary's socket, as a network might. */
static void
lose_packets(void)
{
	assert_true(becomes_ready(rig.config.listener, POLLIN, PUPPET_TIMEOUT_MS));
	while (recv(rig.config.listener, &(char){0}, 1, MSG_DONTWAIT) > 0)
		continue;
}

static void
await_sent_queries(uint64_t count)
{
	while (relay_count(rig.relay).queries[RELAY_DOQ] < count)
		poll(NULL, 0, 1);
	rig_pause(); /* ends the round in which the last one went out */
	rig_resume();
}

TEST(test_no_query_overtakes_a_lost_one)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "5");
	ask_axfr(nsd, 2);
	await_sent_queries(2);
	lose_packets();
	ask_axfr(nsd, 3);
	assert_false(becomes_ready(nsd, POLLIN, 100));
	assert_int_equal(relay_count(rig.relay).queries[RELAY_DOQ], 2);
	expect_query(2);
	assert_int_equal(rig.primary->query_packet_size, QUIC_PADDING_BLOCK);
	expect_query(3);
	pass_answer(nsd, 2, 3, "55");
	pass_answer(nsd, 1, 2, "55");
	close(nsd);
}

TEST(test_five_streams_at_a_time)
{
	int nsd = begin_transfer();

	for (uint16_t id = 1; id <= 5; id++)
		ask_axfr(nsd, id);
	for (uint16_t id = 1; id <= 4; id++)
		expect_query(id);
	pass_answer(nsd, 4, 4, "55");
	quic_puppet_end_stream(rig.primary, 4, 0);
	pass_answer(nsd, 0, NSD_ID, "5r");
	assert_int_equal(relay_count(rig.relay).queries[RELAY_DOQ], 5);
	pass_answer(nsd, 0, NSD_ID, "5");
	quic_puppet_end_stream(rig.primary, 0, 0);
	expect_query(5);
	assert_int_equal(relay_count(rig.relay).connections[RELAY_DOQ], 1);
	close(nsd);
}

TEST(test_forgotten_connection_is_replaced)
{
	int nsd = begin_transfer();
	struct puppet *forgotten = rig.primary;

	pass_answer(nsd, 0, NSD_ID, "55");
	rig_pause();
	rig.relay->resend_milliseconds = 100;
	rig_resume();
	rig.primary = NULL;
	ask_axfr(nsd, 2);
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	forgotten->ended = true;
	rig.kind->close(forgotten);
	close(nsd);
}

/* With Linux's default limits a socket gets 416 KiB, and a full datagram takes 2,304 of that. */
TEST(test_first_credit_fits_a_default_socket)
{
	int nsd = begin_transfer();

	assert_in_range(quic_puppet_credit(rig.primary), 1,
		(416 << 10) / 2304 * NGTCP2_MAX_UDP_PAYLOAD_SIZE);
	close(nsd);
}

/* Gives the window after 50 MB from a primary that sends at most 100 MB a second. */
static uint64_t
window_on_path(ngtcp2_duration round_trip)
{
	const uint64_t packet = 1000;
	const ngtcp2_duration fastest = 10 * NGTCP2_MICROSECONDS;
	struct quic_window window = {0};
	uint64_t size = QUIC_WINDOW_MIN;
	ngtcp2_tstamp now = NGTCP2_SECONDS;

	for (int i = 0; i < 50000; i++) {
		ngtcp2_duration allowed = 2 * round_trip * packet / size;

		now += allowed > fastest ? allowed : fastest;
		size += quic_window_use(&window, packet, now, round_trip) - packet;
	}
	return size;
}

TEST(test_window_grows_only_with_the_path)
{
	assert_int_equal(window_on_path(200 * NGTCP2_MICROSECONDS), QUIC_WINDOW_MIN);
	assert_int_equal(window_on_path(NGTCP2_MILLISECONDS), 512 << 10);
	assert_int_equal(window_on_path(100 * NGTCP2_MILLISECONDS), QUIC_WINDOW_MAX);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER(quic_puppet, test_first_transfer_is_paced),
		OVER_BOTH(test_size_does_not_show_the_name),
		OVER(quic_puppet, test_no_query_overtakes_a_lost_one),
		OVER(quic_puppet, test_five_streams_at_a_time),
		OVER(quic_puppet, test_forgotten_connection_is_replaced),
		OVER(quic_puppet, test_first_credit_fits_a_default_socket),
		cmocka_unit_test(test_window_grows_only_with_the_path),
	};

	return cmocka_run_group_tests(tests, rig_open, rig_close);
}
