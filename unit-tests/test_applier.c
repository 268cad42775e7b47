/* The applier against a model of NSD that can lose reloads. */
#include "unit-tests/support/consumer_rig.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "catz/db/changes.h"

#define OLD_NSD "4.6.1"
#define NEW_NSD "4.12.0"
#define A_AND_B "a.zones PTR a.|b.zones PTR b."
#define CLOSED "7 10.0.0.0/8"

/* Each starts from the members a and b, which have data. b must stay as it is. */
static const struct row {
	const char *name, *records;
	const char *lost; /* the task whose reload fails, twice */
	const char *zone, *expected;
	int axfrs;
} rows[] = {
	{"add", A_AND_B "|c.zones PTR c.", "add", "c", "7", -1},
	{"add with a new profile", A_AND_B "|c.zones PTR c.|group.c.zones TXT closed", "pattern",
		"c", CLOSED, -1},
	{"remove", "b.zones PTR b.", "delete", "a", "absent", 0},
	{"move, with the write lost", A_AND_B "|group.a.zones TXT closed", "write", "a", CLOSED, 0},
	{"move, with the change lost", A_AND_B "|group.a.zones TXT closed", "add", "a", CLOSED, 0},
	{"move, with the pattern lost", A_AND_B "|group.a.zones TXT closed", "pattern", "a", CLOSED,
		0},
	{"move to other files", A_AND_B "|group.a.zones TXT far", "add", "a", "7", 0},
	{"move to no file", A_AND_B "|group.a.zones TXT memory", "pattern", "a", "7", 0},
	{"move to a primary", A_AND_B "|group.a.zones TXT own", "add", "a", "7", 0},
	{"own property", A_AND_B "|allow-query.a.zones APL 1:10.0.0.0/8", "add", "a", CLOSED, 0},
};

static struct consumer_rig *
start_with_members(const char *version)
{
	struct consumer_rig *rig = consumer_rig_start(version);

	consumer_rig_update(rig, A_AND_B);
	assert_string_equal(nsd_model_zone(rig->nsd, "a"), "7");
	assert_int_equal(nsd_model_axfrs(rig->nsd), 2);
	return rig;
}

static uint64_t
pending(const struct consumer_rig *rig)
{
	struct catz_db *db = store_read(rig->consumer.store);
	uint64_t count = catz_changes_pending(db);

	store_abort(db, NULL);
	return count;
}

static void
check_outcome(struct consumer_rig *rig, const struct row *row)
{
	const char *got = nsd_model_zone(rig->nsd, row->zone);

	if (strcmp(got, row->expected) != 0)
		fail_msg("%s: %s is \"%s\"", row->name, row->zone, got);
	assert_string_equal(nsd_model_zone(rig->nsd, "b"), "7");
	if (row->axfrs >= 0 && nsd_model_axfrs(rig->nsd) != 2 + row->axfrs)
		fail_msg("%s: %d AXFRs", row->name, nsd_model_axfrs(rig->nsd));
	assert_int_equal(nsd_model_losses(rig->nsd), 0);
	assert_int_equal(nsd_model_crashes(rig->nsd), 0);
	assert_int_equal(pending(rig), 0);
}

static void
for_each_row(
	void **state, const char *version, void (*run)(struct consumer_rig *, const struct row *))
{
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		assert_int_equal(enter_scratch_directory(state), 0);
		struct consumer_rig *rig = start_with_members(version);

		run(rig, &rows[i]);
		check_outcome(rig, &rows[i]);
		consumer_rig_stop(rig);
		assert_int_equal(leave_scratch_directory(state), 0);
	}
}

static void
apply(struct consumer_rig *rig, const struct row *row)
{
	consumer_rig_update(rig, row->records);
}

static void
test_changes(void **state)
{
	for_each_row(state, NEW_NSD, apply);
}

/* Each probe would cost two more reloads. */
static void
test_a_new_member_needs_no_probe(void **state)
{
	assert_int_equal(enter_scratch_directory(state), 0);
	struct consumer_rig *rig = start_with_members(NEW_NSD);
	int probes = nsd_model_commands(rig->nsd, "delzone ");

	consumer_rig_update(rig, A_AND_B "|c.zones PTR c.");
	assert_int_equal(nsd_model_commands(rig->nsd, "delzone "), probes);
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "7");
	consumer_rig_stop(rig);
	assert_int_equal(leave_scratch_directory(state), 0);
}

static void
lose_twice(struct consumer_rig *rig, const struct row *row)
{
	nsd_model_lose(rig->nsd, row->lost, 2);
	consumer_rig_update(rig, row->records);
}

static void
test_lost_reloads_are_repeated(void **state)
{
	for_each_row(state, OLD_NSD, lose_twice);
}

static void
lose_for_long(struct consumer_rig *rig, const struct row *row)
{
	nsd_model_lose(rig->nsd, row->lost, 1000);
	consumer_rig_store(rig, row->records);
	assert_contains(consumer_rig_finish(rig), "reloads keep failing");
	assert_true(pending(rig) > 0);
	nsd_model_lose(rig->nsd, row->lost, 0);
	assert_string_equal(consumer_rig_finish(rig), "");
}

static void
test_reloads_that_keep_failing_are_no_success(void **state)
{
	for_each_row(state, OLD_NSD, lose_for_long);
}

static void
fail_once(struct consumer_rig *rig, const struct row *row)
{
	const char *command = row->axfrs < 0 ? "addzones"
		: *row->expected == 'a'      ? "delzones"
					     : "changezone";

	nsd_model_answer(rig->nsd, command, "error no, not ok\n");
	consumer_rig_store(rig, row->records);
	assert_contains(consumer_rig_finish(rig), "no, not ok");
	consumer_rig_restart(rig);
	assert_string_equal(consumer_rig_finish(rig), "");
}

static void
test_the_next_consumer_finishes_a_refused_change(void **state)
{
	for_each_row(state, NEW_NSD, fail_once);
}

static void
test_primaries_are_not_edited_under_a_backlog(void **state)
{
	struct consumer_rig *rig = start_with_members(NEW_NSD);

	(void)state;
	consumer_rig_update(rig, A_AND_B "|primaries A 127.0.0.3");
	assert_int_equal(nsd_model_commands(rig->nsd, "changezone"), 0);
	nsd_model_fill_slots(rig->nsd);
	consumer_rig_update(rig, A_AND_B "|primaries A 127.0.0.4");
	assert_int_equal(nsd_model_commands(rig->nsd, "changezone"), 2);
	check_outcome(rig, &(struct row){"backlog", .zone = "a", .expected = "7"});
	consumer_rig_stop(rig);
}

static void
test_single_moves_share_patterns(void **state)
{
	struct consumer_rig *rig = consumer_rig_start(NEW_NSD);
	struct buf records = {0};

	(void)state;
	for (int i = 0; i < 30; i++)
		buf_printf(&records, "m%d.zones PTR m%d.|", i, i);
	buf_puts(&records, "group.m0.zones TXT closed");
	for (int i = 1; i < 29; i++) {
		consumer_rig_update(rig, buf_text(&records));
		buf_printf(&records, "|group.m%d.zones TXT closed", i);
	}
	assert_in_range(publisher_copies(rig->consumer.publisher)->list.count, 1, 4);
	assert_string_equal(nsd_model_zone(rig->nsd, "m1"), CLOSED);
	assert_string_equal(nsd_model_zone(rig->nsd, "m27"), CLOSED);
	assert_int_equal(nsd_model_axfrs(rig->nsd), 30);
	consumer_rig_update(rig, "m29.zones PTR m29.");
	assert_int_equal(publisher_copies(rig->consumer.publisher)->list.count, 0);
	assert_int_equal(access("m1.zone", F_OK), -1);
	buf_free(&records);
	consumer_rig_stop(rig);
}

/* The model writes nothing while its scratch file is a directory. */
static void
test_a_stuck_member_keeps_its_settings(void **state)
{
	struct consumer_rig *rig = consumer_rig_start(NEW_NSD);

	(void)state;
	consumer_rig_update(rig, A_AND_B "|allow-query APL 1:10.0.0.0/8");
	assert_int_equal(mkdir("written", 0700), 0);
	consumer_rig_update(rig, A_AND_B "|c.zones PTR c.|allow-query.a.zones APL 1:10.1.0.0/16");
	assert_string_equal(nsd_model_zone(rig->nsd, "a"), CLOSED);
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "7");
	consumer_rig_restart(rig);
	assert_string_equal(consumer_rig_finish(rig), "");
	assert_string_equal(nsd_model_zone(rig->nsd, "a"), CLOSED);
	char *trouble = trouble_text(rig->consumer.trouble);
	assert_non_null(trouble);
	assert_contains(trouble, "member a and 1 more cannot be changed");
	free(trouble);
	assert_int_equal(rmdir("written"), 0);
	consumer_rig_restart(rig);
	assert_string_equal(consumer_rig_finish(rig), "");
	check_outcome(rig, &(struct row){"stuck", .zone = "a", .expected = "7 10.1.0.0/16", 1});
	assert_null(trouble_text(rig->consumer.trouble));
	consumer_rig_stop(rig);
}

#define IN_SCRATCH(test)                                                                           \
	cmocka_unit_test_setup_teardown(test, enter_scratch_directory, leave_scratch_directory)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_changes),
		cmocka_unit_test(test_a_new_member_needs_no_probe),
		cmocka_unit_test(test_lost_reloads_are_repeated),
		cmocka_unit_test(test_reloads_that_keep_failing_are_no_success),
		cmocka_unit_test(test_the_next_consumer_finishes_a_refused_change),
		IN_SCRATCH(test_primaries_are_not_edited_under_a_backlog),
		IN_SCRATCH(test_single_moves_share_patterns),
		IN_SCRATCH(test_a_stuck_member_keeps_its_settings),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
