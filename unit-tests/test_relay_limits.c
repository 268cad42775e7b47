/* How the relay shares its connections when there are too few. */
#include <poll.h>
#include <unistd.h>

#include "unit-tests/support/relay_rig.h"
#include "util/clock.h"

TEST(test_route_grows_again_after_a_failure)
{
	rig.relay->regrow_timeout = (struct timeval){.tv_usec = 50000};
	int busy = begin_transfer(), nsd = ask_axfr(connect_to(rig.route_address), 2);
	struct puppet *first = rig.primary;

	rig.config.identity = &rig.stranger;
	rig.primary = rig.kind->accept(&rig.config);
	expect_end_without_query();
	rig.config.identity = &rig.pinned;
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	rig.kind->close(first);
	close(busy);
	close(nsd);
}

TEST(test_unused_connection_is_closed)
{
	rig.relay->idle_timeout = (struct timeval){.tv_usec = 50000};
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	while (relay_count(rig.relay).open_connections)
		clock_sleep(5);
	assert_int_equal(relay_count(rig.relay).failures[rig.route.transport], 0);
	close(nsd);
}

/* Once the route has it. */
static void
allow_one_connection(void)
{
	rig_pause();
	LIST_FIRST(&rig.relay->pools)->upstream_limit = 1;
	rig_resume();
}

TEST(test_waiting_ends)
{
	int busy = begin_transfer();

	allow_one_connection();
	rig.relay->wait_timeout = (struct timeval){.tv_usec = 50000};
	expect_closed(ask_axfr(connect_to(rig.route_address), 2));
	expect_failure("no connection was free");
	pass_answer(busy, 0, NSD_ID, "55");
	close(busy);
}

/* Whether a downstream waits on the one route. */
static bool
has_queue(void)
{
	rig_pause();
	bool queue = !TAILQ_EMPTY(&LIST_FIRST(&rig.relay->pools)->waiting);

	rig_resume();
	return queue;
}

TEST(test_long_pipeline_lets_others_in)
{
	const unsigned pipeline = 50, batch = 40;
	struct buf queries = {0};
	int busy = connect_to(rig.route_address), other = connect_to(rig.route_address);

	for (unsigned i = 0; i < pipeline; i++)
		add_query_frame(&queries, NSD_ID, QUERY_AXFR, 0);
	assert_int_equal(write(busy, queries.data, queries.len), queries.len);
	for (unsigned nth = 0; nth <= pipeline; nth++) {
		expect_query(NSD_ID);
		if (!nth) {
			allow_one_connection();
			for (ask_axfr(other, NSD_ID); !has_queue();)
				rig.kind->listen(rig.primary);
		}
		pass_answer(nth == batch ? other : busy, nth, NSD_ID, "55");
		quic_puppet_end_stream(rig.primary, nth, 0);
	}
	buf_free(&queries);
	close(busy);
	close(other);
}

TEST(test_mute_connection_makes_room)
{
	rig.relay->downstream_limit = 3;
	int64_t began = clock_ms();
	int used = begin_transfer();
	int oldest = connect_to(rig.route_address), newer = connect_to(rig.route_address);

	assert_int_equal(write(oldest, "", 1), 1);
	pass_answer(used, 0, NSD_ID, "55");
	int nsd = connect_to(rig.route_address);

	assert_true(becomes_ready(oldest, POLLIN, PUPPET_TIMEOUT_MS));
	assert_true(clock_ms() - began >= 1000);
	expect_closed(oldest);
	ask_axfr(nsd, 2);
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	assert_false(becomes_ready(used, POLLIN, 0) || becomes_ready(newer, POLLIN, 0));
	close(used);
	close(newer);
	close(nsd);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER(tls_puppet, test_route_grows_again_after_a_failure),
		OVER(tls_puppet, test_unused_connection_is_closed),
		OVER_BOTH(test_waiting_ends),
		OVER(quic_puppet, test_long_pipeline_lets_others_in),
		OVER(tls_puppet, test_mute_connection_makes_room),
	};

	return cmocka_run_group_tests(tests, rig_open, rig_close);
}
