/* The serial, the labels and the guards of a produced catalog, and its feed and store. */
#include "unit-tests/support/producer_rig.h"

#include <string.h>
#include <unistd.h>

#include "producer/state.h"

static void
test_serial_rises_only_with_a_change(void **state)
{
	struct producer_rig *rig = *state;

	rig->patterns[0] = "p0";
	rig_publish(rig);
	assert_int_equal(rig_serial(rig, 0), START);
	rig->now += 100;
	rig->upstream_labels[0] = "taken over by a consumed catalog";
	rig_publish(rig);
	assert_int_equal(rig_serial(rig, 0), START);
	rig->now = START - 1000;
	rig->patterns[0] = "p3";
	rig_publish(rig);
	assert_int_equal(rig_serial(rig, 0), START + 1);
	assert_int_equal(produced_next_serial(UINT32_MAX, UINT32_MAX - 5), 1);
}

static void
test_resets_and_removals_are_held(void **state)
{
	struct producer_rig *rig = *state;

	rig->patterns[0] = rig->patterns[1] = "p0";
	rig->upstream_labels[0] = "old";
	rig_publish(rig);
	struct catz_claim first = rig_claim(rig, 0, 0);

	config_removal_limit("1", &rig_target(rig, 0)->guard);
	rig->upstream_labels[0] = "new";
	rig->patterns[1] = NULL;
	rig_publish(rig);
	assert_true(rig_target(rig, 0)->held);
	assert_int_equal(rig_serial(rig, 0), START);
	rig_target(rig, 0)->approved = true;
	rig_publish(rig);
	assert_int_equal(rig->resets, 2);
	assert_true(rig_claim(rig, 0, 0).label.len && !rig_same_label(first, rig_claim(rig, 0, 0)));
}

static void
test_adopted_labels_never_clash(void **state)
{
	struct producer_rig *rig = *state;

	for (size_t i = 0; i < 3; i++)
		produced_wishes_add(
			&rig->labels, &(struct produced_wish){rig_zone(i), .label = {1, "x"}});
	rig->patterns[0] = rig->patterns[1] = "p0";
	rig->patterns[2] = "p1";
	rig_publish(rig);
	produced_wishes_free(&rig->labels);
	assert_int_equal(rig_claim(rig, 0, 0).label.len, 1);
	assert_int_equal(rig_claim(rig, 0, 1).label.len, PRODUCED_LABEL_LENGTH);
	assert_int_equal(rig_claim(rig, 1, 2).label.len, 1);
	rig->patterns[2] = "p0";
	rig_publish(rig);
	assert_int_equal(rig_claim(rig, 0, 2).label.len, PRODUCED_LABEL_LENGTH);
}

/* As when the operator copies a line of the zone list, and changes only the name. */
static void
test_own_labels_are_not_adopted_twice(void **state)
{
	struct producer_rig *rig = *state;

	rig->patterns[1] = "p0";
	rig_publish(rig);
	struct catz_claim first = rig_claim(rig, 0, 1);

	for (size_t i = 0; i < 3; i++) {
		rig->patterns[i] = "p0";
		produced_wishes_add(
			&rig->labels, &(struct produced_wish){rig_zone(i), .label = first.label});
	}
	rig_publish(rig);
	assert_true(rig_same_label(first, rig_claim(rig, 0, 1)));
	assert_int_equal(rig->resets, 0);
}

/* Zones come one by one, and the consumer must accept each version that is published. */
static void
test_limits_of_a_whole_catalog(void **state)
{
	static const char *const causes[] = {"members", "records", "lines", "steps"};
	struct producer_rig *rig = *state;
	struct produced_target *target = rig_target(rig, 0);

	for (size_t i = 0; i < COUNT_OF(causes); i++) {
		struct catz_limits limits = CATZ_DEFAULT_LIMITS;
		uint32_t *lowered[] = {
			&limits.members, &limits.records, &limits.total_lines, &limits.steps};
		size_t zones = 0;

		*lowered[i] = (uint32_t[]){5, 25, 22, 600}[i];
		limits.steps_per_record = lowered[i] == &limits.steps ? 0 : limits.steps_per_record;
		target->limits = rig->env.limits = limits;
		rig_publish(rig);
		while (!target->fault) {
			assert_true(zones < ZONES);
			rig->patterns[zones++] = "aliased";
			rig_update(rig, false);
			rig_consume(rig, 0, false);
		}
		assert_contains(target->fault, causes[i]);
		assert_true(zones > 2);
		free(target->fault);
		target->fault = NULL;
		/* A removal makes room. */
		rig->patterns[0] = NULL;
		rig_update(rig, false);
		assert_null(target->fault);
		assert_true(rig_consume(rig, 0, false));
		memset(rig->patterns, 0, sizeof(rig->patterns));
	}
}

static void
test_feed_needs_the_key(void **state)
{
	rig_publish(*state);
	assert_false(rig_feed_answers(*state, &(struct tsig_key){"k", "hmac-sha256", "b3RoZXI="}));
}

static void
test_newer_format_is_refused(void **state)
{
	const struct nsd_server server = {.zonelistfile = "list"};
	struct buf errors = {0};
	struct store *store = state_create(&server, &errors);

	(void)state;
	assert_true(state_set(store, "format",
		(struct bytes){(uint8_t[]){0, 0, 0, PRODUCED_FORMAT + 1}, 4}, &errors));
	store_close(store);
	assert_false(state_open(&server, &store, &errors));
	assert_contains(buf_text(&errors), "list.produced has format version 2, which is newer");
	assert_int_equal(access("list.produced", F_OK), 0);
	buf_free(&errors);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {WITH_RIG(test_serial_rises_only_with_a_change),
		WITH_RIG(test_resets_and_removals_are_held),
		WITH_RIG(test_adopted_labels_never_clash),
		WITH_RIG(test_own_labels_are_not_adopted_twice),
		WITH_RIG(test_limits_of_a_whole_catalog), WITH_RIG(test_feed_needs_the_key),
		cmocka_unit_test_setup_teardown(test_newer_format_is_refused,
			enter_scratch_directory, leave_scratch_directory)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
