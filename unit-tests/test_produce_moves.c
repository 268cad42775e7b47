/* Zones that go from one produced catalog to another. */
#include "unit-tests/support/producer_rig.h"

static void
test_handover_comes_in_order(void **state)
{
	struct producer_rig *rig = *state;

	rig->patterns[0] = "p0";
	rig_publish(rig);
	struct catz_claim first = rig_claim(rig, 0, 0);

	rig->patterns[0] = "p1";
	rig_update(rig, false);
	rig_update(rig, false);
	assert_false(rig_consume(rig, 1, true));
	assert_true(rig_consume(rig, 0, true));
	assert_true(dns_name_equal(
		&rig_target(rig, 1)->name, &(struct catz_claim[]) { rig_claim(rig, 0, 0) } -> coo));
	rig_publish(rig);
	assert_true(rig_claim(rig, 1, 0).flags & CATZ_OWNS);
	assert_true(rig_same_label(first, rig_claim(rig, 1, 0)));
	rig_pass_time(rig, 5);
	assert_false(rig_consume(rig, 1, true));
	rig_pass_time(rig, 1);
	/* The old entry outstays its time until the repeated version is served. */
	rig_pass_time(rig, 100);
	assert_false(rig_consume(rig, 0, true));
	assert_true(rig_consume(rig, 1, true));
	rig_pass_time(rig, 1);
	assert_true(rig_consume(rig, 0, true));
	assert_int_equal(rig_claim(rig, 0, 0).label.len, 0);
	assert_int_equal(rig->resets, 0);
}

/* The entry that is still leaving the other catalog then holds a serial of this one. */
static void
test_zone_returns_before_it_has_left(void **state)
{
	struct producer_rig *rig = *state;

	rig->patterns[0] = "p1";
	rig_target(rig, 0)->above = START + 1000;
	rig_publish(rig);
	rig_target(rig, 0)->above = 0;
	rig->patterns[0] = "p0";
	rig_publish(rig);
	rig_pass_time(rig, 6);
	rig->patterns[0] = "p1";
	rig_update(rig, false);
	rig->patterns[0] = "p0";
	rig_publish(rig);
	assert_true(rig_claim(rig, 0, 0).flags & CATZ_OWNS);
	assert_int_equal(rig_claim(rig, 0, 0).coo.len, 0);
}

/* Zones only move here, and the catalogs are served late and in any order. */
static void
test_random_moves_reset_nothing(void **state)
{
	static const char *const patterns[] = {"p0", "p1", "p2", "p3"};
	struct producer_rig *rig = *state;

	for (size_t i = 0; i < ZONES; i++)
		rig->patterns[i] = "p0";
	rig_publish(rig);
	for (int step = 0; step < 600; step++) {
		if (rig_draw() % 2)
			rig->patterns[rig_draw() % ZONES] =
				patterns[rig_draw() % COUNT_OF(patterns)];
		rig_update(rig, rig_draw() % 2);
		rig_pass_time(rig, rig_draw() % 3);
		size_t catalog = rig_draw() % CATALOGS;

		/* After the differences, the whole brings nothing new. */
		if (rig_consume(rig, catalog, true))
			assert_false(rig_consume(rig, catalog, false));
	}
	for (int round = 0; round < 3; round++) {
		rig_publish(rig);
		rig_pass_time(rig, 100);
	}
	rig_publish(rig);
	for (size_t i = 0; i < (size_t)ZONES * CATALOGS; i++) {
		size_t zone = i / CATALOGS, catalog = i % CATALOGS;
		struct catz_claim claim = rig_claim(rig, catalog, zone);
		bool belongs = (size_t)(rig->patterns[zone][1] - '0') % CATALOGS == catalog;

		assert_int_equal(claim.label.len != 0, belongs);
		assert_int_equal(claim.flags, belongs ? CATZ_OWNS : 0);
	}
	assert_int_equal(rig->resets, 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {WITH_RIG(test_handover_comes_in_order),
		WITH_RIG(test_zone_returns_before_it_has_left),
		WITH_RIG(test_random_moves_reset_nothing)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
