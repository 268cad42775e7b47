/* What becomes of zones as catalogs and the configuration change. */
#include <string.h>

#include "unit-tests/support/lab.h"

/*
 * A step is "CATALOG: RECORDS", "approve CATALOG: RECORDS" or "conf: CLAUSES", then " => " and the
 * server's events, the verdict unless it is applied, and "CATALOG waits" where a member does.
 */
struct history {
	const char *name, *conf, *steps[8];
};

#define A "a.zones PTR a.|"
#define B "b.zones PTR b.|"
#define C "c.zones PTR c.|"
#define TO_TWO "coo.a.zones PTR two.|"
#define SHARE "a.zones DNAME t|b.zones DNAME t|"
#define BAD "version TXT 3"

/* clang-format off */
static const struct history histories[] = {
{"members_come_and_go", "one", {"one: " A B " => +a +b", "one: " A C " => +c -b"}},
{"empty_catalog_is_valid", "one", {"one:  => ", "one: " A " => +a", "one:  => -a"}},
{"new_label_resets", "one", {"one: " A B " => +a +b", "one: x.zones PTR a.|" B " => +a -a"}},
{"swapped_labels_reset_both", "one", {"one: " A B " => +a +b", "one: a.zones PTR b.|b.zones PTR a. => +a +b -a -b"}},
{"new_ptr_replaces_zone", "one", {"one: " A " => +a", "one: a.zones PTR b. => +b -a"}},
{"change_of_case_or_ttl_is_none", "one", {"one: " A " => +a", "one: A.zones 60 PTR A. => "}},
{"removal_carries_archive_time", "one catalog-archive-time: 60", {"one: " A B " => +a +b", "one: " B " => -a/60", "conf:  => -b/60"}},
{"broken_update_changes_nothing", "one", {"one: " A B " => +a +b", "one: " A C "d.zones PTR c.|notify A 192.0.2.1 => broken"}},
{"repaired_catalog_resumes", "one", {"one: " A " => +a", "one: " B BAD " => broken", "one: " B " => +b -a"}},
{"broken_first_version_adds_nothing", "one", {"one: " A BAD " => broken", "one: " A " => +a"}},
{"broken_catalog_keeps_members_over_reconfig", "one", {"one: " A " => +a", "one: " BAD " => broken", "conf: one|two => "}},
{"departing_catalog_takes_its_members", "one|two", {"one: " A " => +a", "two: " B " => +b", "conf: two => -a", "conf: two|one => ", "one: " A " => +a"}},

{"clash_with_local_zone", "one|local a", {"one: " A B " => +b one waits", "conf: one => +a", "conf: one|local a => -a one waits"}},
{"clash_with_a_catalog", "one|two", {"one: a.zones PTR two.|b.zones PTR one. => one waits"}},
{"clash_with_a_member", "one|two", {"two: " A " => +a", "one: " A "notify A 192.0.2.1 => one waits"}},
{"only_the_owner_removes", "one|two", {"one: " A " => +a", "two: " A " => two waits", "two:  => "}},
{"end_of_clash_resets", "one|two", {"one: " A " => +a", "two: " A " => two waits", "one:  => +a -a"}},
{"first_in_conf_wins", "three|two|one", {"one: " A " => +a", "two: " A " => two waits", "three: " A " => three waits two waits", "one:  => +a -a two waits"}},
{"new_label_keeps_ownership", "two|one", {"one: " A " => +a", "two: " A " => two waits", "one: x.zones PTR a. => +a -a two waits"}},

{"coo_with_same_label_keeps_data", "one|two", {"one: " A TO_TWO " => +a", "two: " A " => >a ~a", "one:  => "}},
{"coo_with_other_label_resets", "one|two", {"one: " A TO_TWO " => +a", "two: x.zones PTR a. => +a -a"}},
{"coo_waits_for_update_of_new_catalog", "one|two", {"one: " A " => +a", "two: " A " => two waits", "one: " A TO_TWO " => two waits", "conf: one|two => two waits", "two: " A B " => +b >a ~a"}},
{"coo_must_still_be_there", "one|two", {"one: " A TO_TWO " => +a", "one: " A " => ", "two: " A " => two waits"}},
{"coo_is_only_for_the_named_catalog", "one|two|three", {"one: " A TO_TWO " => +a", "three: " A " => three waits"}},
{"coo_of_broken_catalog_waits", "one|two", {"one: " A TO_TWO " => +a", "one: " BAD " => broken", "two: " A " => two waits"}},
{"coo_cannot_take", "one|two", {"one: " A " => +a", "two: " A TO_TWO " => two waits"}},
{"coo_leaves_old_entry_dormant", "one|two", {"one: " A TO_TWO " => +a", "two: " A " => >a ~a", "one: " A B TO_TWO " => +b", "two:  => -a", "one: " A B " => +a"}},
{"coo_and_back", "one|two", {"one: " A TO_TWO " => +a", "two: " A "coo.a.zones PTR one. => >a ~a", "one: " A " => >a ~a"}},
{"ignored_coo_moves_nothing", "one catalog-ignore-property: coo|two", {"one: " A TO_TWO " => +a", "two: " A " => two waits"}},
{"coo_obeys_new_catalogs_policy", "one|two catalog-deny-member: a", {"one: " A TO_TWO " => +a", "two: " A " => "}},

{"group_change_leaves_others", "one", {"one: " A B C " => +a +b +c", "one: " A B C "group.a.zones TXT gold => >a ~a"}},
{"unknown_group_changes_nothing", "one", {"one: " A B " => +a +b", "one: " A B "group.a.zones TXT x => "}},
{"apex_edit_moves_nobody", "one", {"one: " A B C "notify.c.zones A 192.0.2.3 => +a +b +c", "one: " A B C "notify.c.zones A 192.0.2.3|notify A 192.0.2.1 => ~a ~b"}},
{"own_property_is_edited_in_place", "one", {"one: " A B "notify.a.zones A 192.0.2.1 => +a +b", "one: " A B "notify.a.zones A 192.0.2.2 => ~a"}},
{"target_edit_reaches_only_referrers", "one", {"one: " A B C SHARE "notify.t A 192.0.2.1 => +a +b +c", "one: " A B C SHARE "notify.t A 192.0.2.2 => ~a ~b"}},
{"new_entry_at_target_moves_nobody", "one", {"one: " A B SHARE "notify.t A 192.0.2.1 => +a +b", "one: " A B SHARE "n.notify.t A 192.0.2.2 => ~a ~b"}},
{"move_between_edited_profiles", "one", {"one: " A B C "notify.a.zones CNAME s|notify.b.zones CNAME s|notify.c.zones CNAME t|s A 192.0.2.1|t A 192.0.2.2 => +a +b +c", "one: " A B C "notify.a.zones CNAME s|notify.b.zones CNAME t|notify.c.zones CNAME t|s A 192.0.2.3|t A 192.0.2.4 => >b ~a ~b ~c"}},
{"reconfig_brings_missing_key", "one", {"one: " A B "notify.a.zones A 192.0.2.1|notify.a.zones TXT k3 => +a +b", "conf: one|key k3 => ~a", "conf: one => ~a"}},
{"reconfig_applies_member_rules", "one", {"one: " A B " => +a +b", "conf: one catalog-deny-member: a => -a", "conf: one => +a"}},
{"longest_member_rule_decides", "one catalog-allow-member: a catalog-deny-member: b.a catalog-allow-member: c.b.a", {"one: 1.zones PTR x.a.|2.zones PTR x.b.a.|3.zones PTR x.c.b.a.|" B " => +x.a +x.c.b.a"}},
{"denied_member_does_not_clash", "one catalog-deny-member: a|two", {"one: " A " => ", "two: " A " => +a"}},
{"unreadable_under_new_policy_keeps_members", "one catalog-dialect: bind", {"one: " A "version TXT 1 => +a", "conf: one => broken", "one: " A B " => +b"}},

{"removals_within_limit_pass", "one catalog-max-removals: 1", {"one: " A B " => +a +b", "one: " A " => -b"}},
{"hold_until_approval", "one catalog-max-removals: 1", {"one: " A B " => +a +b", "one: " C " => held", "approve one: " C " => +c -a -b"}},
{"hold_ends_with_milder_update", "one catalog-max-removals: 1", {"one: " A B " => +a +b", "one:  => held", "one: " A " => -b"}},
{"hold_counts_resets", "one catalog-max-removals: 0", {"one: " A " => +a", "one: x.zones PTR a. => held"}},
{"hold_in_percent", "one catalog-max-removals: 50%", {"one: " A B C " => +a +b +c", "one: " A " => held", "one: " A B " => -c", "one: " A " => -b"}},
{"approval_does_not_mend", "one catalog-max-removals: 0", {"one: " A " => +a", "approve one: " BAD " => broken"}},
};
/* clang-format on */

static void
take_step(struct lab *lab, char *step, struct buf *result)
{
	static const char *const verdicts[] = {"", " broken", " held"};
	const char *subject = strsep(&step, ":");

	lab->approved = strncmp(subject, "approve ", strlen("approve ")) == 0;
	if (strcmp(subject, "conf") == 0)
		lab_configure(lab, step + 1);
	else
		lab_publish(lab, subject + (lab->approved ? strlen("approve ") : 0), step);
	buf_printf(result, " %s%s", lab_events(lab), verdicts[lab->outcome.verdict]);
	for (size_t i = 0; i < lab->env.catalogs.count; i++) {
		const char *name = DNS_TEXT(&lab->env.catalogs.items[i].name);

		if (lab_catalog(lab, name).waiting)
			buf_printf(result, " %s waits", name);
	}
}

static void
test_history(void **state)
{
	const struct history *row = *state;

	for (int whole = 0; whole < 2; whole++) {
		struct lab *lab = lab_open(row->conf);

		lab->whole = whole;
		for (const char *const *step = row->steps; *step; step++) {
			const char *arrow = strstr(*step, " => ");
			char *action = xasprintf("%.*s", (int)(arrow - *step), *step);
			struct buf result = {0};

			take_step(lab, action, &result);
			const char *got = buf_text(&result) + strspn(buf_text(&result), " ");
			if (strcmp(got, arrow + strlen(" => ")) != 0)
				fail_msg("\"%s\" gave \"%s\"", *step, got);
			buf_free(&result);
			free(action);
		}
		lab_close(lab);
	}
}

static void
clash_is_logged(void **state)
{
	struct lab *lab = lab_open("one|two|local b");

	(void)state;
	lab_publish(lab, "one", A);
	lab_publish(lab, "two", A B);
	assert_string_equal(lab_notes(lab),
		"a.zones.two: member a is ignored and waits: it clashes with a member of catalog "
		"one\n"
		"b.zones.two: member b is ignored and waits: it is a local zone\n");
	lab_close(lab);
}

static void
expired_catalog_keeps_members_and_hands_none_over(void **state)
{
	struct lab *lab = lab_open("one|two");

	(void)state;
	lab_publish(lab, "one", A TO_TWO);
	lab->env.catalogs.items[0].expired = true;
	lab_publish(lab, "two", A);
	assert_string_equal(lab_events(lab), "+a");
	struct catz_catalog one = lab_catalog(lab, "one");
	one.configured = &lab->env.catalogs.items[0];
	assert_string_equal(catz_state_name(catz_state_of(&one)), "expired");
	lab_close(lab);
}

static void
refusals_show_in_the_catalogs_row(void **state)
{
	struct lab *lab = lab_open("one catalog-max-removals: 0");

	(void)state;
	lab_publish(lab, "one", A);
	lab_publish(lab, "one", A "a.zones PTR b.");
	struct catz_catalog row = lab_catalog(lab, "one");
	assert_string_equal(catz_state_name(catz_state_of(&row)), "broken");
	assert_string_equal(DNS_TEXT(&row.fault_owner), "a.zones.one");
	assert_true(row.applied_serial == 1 && row.received_serial == 2);
	lab_publish(lab, "one", B);
	row = lab_catalog(lab, "one");
	assert_string_equal(catz_state_name(catz_state_of(&row)), "held");
	assert_true(row.held_serial == 3 && row.held_removals == 1 && !*row.fault);
	lab_close(lab);
}

static void
member_without_usable_primary_stays_secondary(void **state)
{
	struct lab *lab = lab_open("one");
	struct catz_settings settings;

	(void)state;
	lab_publish(lab, "one", A);
	assert_true(lab_settings(lab, "a", &settings) && !settings.secondary);
	lab_publish(lab, "one", A "primaries.a.zones A 0.0.0.0");
	assert_true(lab_settings(lab, "a", &settings) && settings.secondary);
	lab_publish(lab, "one", A);
	assert_true(lab_settings(lab, "a", &settings) && settings.secondary);
	lab_close(lab);
}

static void
primaries_make_no_secondary_of_other_patterns(void **state)
{
	struct lab *lab = lab_open("one catalog-deny-member: c");
	struct catz_settings settings;

	(void)state;
	lab_publish(lab, "one",
		A B C "primaries.b.zones A 10.0.0.1|group.b.zones TXT gold|primaries.c.zones A "
		      "10.0.0.1|g.groups TXT unused|primaries.g.groups A 10.0.0.1");
	assert_true(lab_settings(lab, "a", &settings) && !settings.secondary);
	lab_publish(lab, "one", A B "group.b.zones TXT gold");
	assert_true(lab_settings(lab, "a", &settings) && !settings.secondary);
	assert_true(lab_settings(lab, "b", &settings) && settings.secondary);
	lab_close(lab);
}

static void
expired_catalog_gains_no_member(void **state)
{
	struct lab *lab = lab_open("one|two");
	struct dns_name two = lab_name("two");

	(void)state;
	lab_publish(lab, "one", A);
	lab_publish(lab, "two", A);
	assert_string_equal(lab_events(lab), "+a");
	lab->env.catalogs.items[1].expired = true;
	lab_publish(lab, "one", "");
	assert_string_equal(lab_events(lab), "-a");
	lab->env.catalogs.items[1].expired = false;
	lab_reread(lab, &two);
	lab_play(lab);
	assert_string_equal(lab_events(lab), "+a");
	lab_close(lab);
}

static void
members_count_once_for_a_repeated_text(void **state)
{
	struct lab *lab = lab_open("one");

	(void)state;
	lab_publish(lab, "one", A B "x.notify A 0.0.0.0|y.notify A 0.0.0.0");
	assert_non_null(strstr(lab_notes(lab), "(2 members)"));
	lab_close(lab);
}

static void
all_faults_are_listed_on_request(void **state)
{
	struct lab *lab = lab_open("one");

	(void)state;
	lab->all_faults = true;
	lab_publish(lab, "one",
		A "a.zones PTR x.|" B "c.zones PTR b.|notify TXT k1|notify TXT k2|" BAD);
	assert_int_equal(lab->outcome.faults.list.count, 4);
	lab_close(lab);
}

static void
shared_warning_is_given_once_with_a_count(void **state)
{
	struct lab *lab = lab_open("one");

	(void)state;
	lab_publish(lab, "one", A B C "notify A 0.0.0.0|primaries.c.zones A 192.0.2.1");
	assert_string_equal(lab_notes(lab),
		"notify.one: address 0.0.0.0 of notify is ignored: it is the unspecified address "
		"(3 members)\n");
	lab_publish(lab, "one", A C "notify A 0.0.0.0|primaries.c.zones A 192.0.2.1");
	assert_string_equal(lab_notes(lab), "");
	lab_close(lab);
}

static void
notes_of_one_kind_fold(void **state)
{
	static const char many[] = "many", few[] = "few";
	struct catz_notes notes = {.kind_limit = 3};
	struct dns_name owner = lab_name("x.one");
	struct buf text = {0};

	(void)state;
	for (int i = 0; i < 10; i++) {
		catz_notes_add(&notes, &owner, many, xasprintf("many %d", i), 1);
		catz_notes_add(&notes, &owner, few, xasprintf("few %d", i / 5), 1);
	}
	catz_notes_fold(&notes);
	for (size_t i = 0; i < notes.list.count; i++) {
		catz_note_print(notes.list.items[i], &text);
		buf_u8(&text, '|');
	}
	assert_string_equal(buf_text(&text),
		"x.one: many 0 (and 9 more of this kind)|x.one: few 0 (5 members)|x.one: few 1 (5 "
		"members)|");
	catz_notes_free(&notes);
	buf_free(&text);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(clash_is_logged),
		cmocka_unit_test(expired_catalog_keeps_members_and_hands_none_over),
		cmocka_unit_test(refusals_show_in_the_catalogs_row),
		cmocka_unit_test(member_without_usable_primary_stays_secondary),
		cmocka_unit_test(primaries_make_no_secondary_of_other_patterns),
		cmocka_unit_test(expired_catalog_gains_no_member),
		cmocka_unit_test(members_count_once_for_a_repeated_text),
		cmocka_unit_test(all_faults_are_listed_on_request),
		cmocka_unit_test(shared_warning_is_given_once_with_a_count),
		cmocka_unit_test(notes_of_one_kind_fold),
	};
	int failures = LAB_RUN_TABLE(histories, test_history);

	return failures + cmocka_run_group_tests(tests, NULL, NULL) > 0;
}
