/* How the relay shares its connections when there are too few. */
#include <poll.h>
#include <unistd.h>

#include "unit-tests/support/relay_rig.h"
#include "util/clock.h"

TEST(test_route_grows_again_after_a_failure)
{
	rig.relay->regrow_timeout = (struct timeval){.tv_usec = 50000};
	rig.relay->stall_timeout.tv_sec *= 100;
	int busy = begin_transfer(), nsd = ask_axfr(connect_to(rig.route_address), 2);
	struct puppet *first = rig.primary;

	rig.setup.identity = &rig.stranger;
	rig.primary = rig.kind->accept(&rig.setup);
	expect_end_without_query();
	rig.setup.identity = &rig.pinned;
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	rig.kind->close(first);
	close(busy);
	close(nsd);
}

TEST(test_waiting_ends)
{
	int busy = begin_transfer();

	rig_pause();
	rig.relay->wait_timeout = (struct timeval){.tv_usec = 50000};
	LIST_FIRST(&rig.relay->pools)->upstream_limit = 1;
	rig_resume();
	expect_closed(ask_axfr(connect_to(rig.route_address), 2));
	expect_failure("no connection was free");
	pass_answer(busy, 0, NSD_ID, "55");
	close(busy);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER(tls_puppet, test_route_grows_again_after_a_failure),
		OVER_BOTH(test_waiting_ends),
	};

	return cmocka_run_group_tests(tests, rig_open, rig_close);
}
