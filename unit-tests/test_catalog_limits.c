/* Limits, and the work that updates cost, counted in steps rather than in time. */
#include <string.h>

#include "catz/parse/lookup.h"
#include "unit-tests/support/lab.h"

/* Each '#' in a line becomes a number, and the line stands `count` times. */
struct lines {
	unsigned count;
	const char *text;
};

struct limit_case {
	const char *name;
	struct catz_limits limits; /* 0 for the default */
	struct lines within[4], past[4]; /* past comes on top of within */
	const char *fault;
};

#define MEMBERS "m#.zones PTR z#.|"
#define HEX32 "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"
#define HEX256 HEX32 HEX32 HEX32 HEX32 HEX32 HEX32 HEX32 HEX32
#define FEW_STEPS                                                                                  \
	{                                                                                          \
		.steps = 20000, .steps_per_record = 200                                            \
	}

/* clang-format off */
static const struct limit_case cases[] = {
{"limit_on_members", {.members = 4}, {{4, MEMBERS}}, {{5, MEMBERS}}, "limit of 4 members"},
{"limit_on_records", {.records = 6}, {{1, MEMBERS}, {4, "x# TXT x"}}, {{5, "x# TXT x"}}, "limit of 6 records"},
{"limit_on_addresses", {.property_items = 4}, {{1, MEMBERS}, {4, "notify A 10.0.0.#"}}, {{5, "notify A 10.0.0.#"}}, "notify.one: notify has more than the limit of 4"},
{"limit_on_labels", {.property_items = 4}, {{1, MEMBERS}, {4, "l#.notify A 10.0.0.1"}}, {{1, "x.y.notify TXT x"}}, "limit of 4 entries"},
{"limit_on_prefixes", {.property_items = 4}, {{1, MEMBERS}, {2, "l#.allow-query APL 1:1.0.0.0/8 1:3.0.0.0/8"}}, {{1, "allow-query APL 2:::/0"}}, "limit of 4 entries"},
{"limit_on_other_records", {.property_items = 4}, {{1, MEMBERS}, {4, "notify MX # x"}}, {{5, "notify MX # x"}}, "limit of 4 entries"},
{"limit_on_encrypted_primaries", {.property_items = 20}, {{1, MEMBERS}, {5, "n.primaries A 10.0.0.#"}, {4, "_85#._tcp.n.primaries TLSA 3 1 0 00"}}, {{6, "n.primaries A 10.0.0.#"}}, "limit of 20 encrypted primaries"},
{"limit_on_copies_of_large_pins", {.property_items = 30}, {{1, MEMBERS}, {15, "n.primaries A 10.0.0.#"}, {4, "_853._tcp.n.primaries TLSA 3 1 0 0#" HEX256}}, {{16, "n.primaries A 10.0.0.#"}}, "limit of 30 encrypted primaries"},
{"limit_on_grants", {.grants = 32}, {{1, MEMBERS}, {1, "allow-query APL !1:10.0.0.1/32 1:0.0.0.0/0"}}, {{1, "l.allow-query APL 2:::/0"}}, "allow-query.one: allow-query compiles to more than the limit of 32"},
{"limit_on_total_lines", {.total_lines = 21}, {{3, MEMBERS "notify.m#.zones A 10.0.0.1|primaries A 10.0.0.#"}}, {{4, MEMBERS}}, "limit of 21 lines"},
{"limit_on_lines_grows_with_patterns", {.shared_lines = 6, .lines_per_pattern = 2}, {{50, MEMBERS "notify.m#.zones A 10.0.0.1|notify.m#.zones A 10.0.0.2"}, {6, "notify.m#.zones A 10.0.0.3"}}, {{7, "notify.m#.zones A 10.0.0.3"}}, "limit of 106 lines in 50 patterns"},
{"limit_on_lines_counts_keys", {.total_lines = 16}, {{4, MEMBERS "notify.m#.zones A 10.0.0.1"}, {1, "allow-query APL 1:10.0.0.0/8"}}, {{5, MEMBERS}}, "each of the 2 keys, which \"catalog-keyless-access: member-keys\""},
{"limit_on_one_pattern", {.pattern_octets = 1400}, {{1, MEMBERS}, {10, "notify A 10.0.0.#"}}, {{11, "notify A 10.0.0.#"}}, "notify.one: notify makes a pattern of 11 lines"},
{"limit_on_one_pattern_sums_its_lists", {.pattern_octets = 1400}, {{1, MEMBERS}, {8, "notify A 10.0.0.#"}}, {{1, "allow-query APL 2:::/0"}}, "limit of 1400 octets"},
{"excluded_hosts_take_a_line_each", {.total_lines = 43}, {{1, MEMBERS "z.allow-query APL 2:::/0"}, {40, "l#.allow-query APL !2:#::1/128"}}, {{41, "l#.allow-query APL !2:#::1/128"}}, "limit of 43 lines"},
{"limit_on_group_values", {0}, {{1, MEMBERS}, {256, "group.m0.zones TXT #"}}, {{257, "group.m0.zones TXT #"}}, "group.m0.zones.one: group has more than the limit of 256"},
{"many_members_share_a_large_property", FEW_STEPS, {{300, MEMBERS "m#.zones DNAME t|l#.allow-query.t APL 2:#::/17"}}, {{0}}, NULL},
{"own_settings_share_a_costly_apex_list", FEW_STEPS, {{300, MEMBERS "notify.m#.zones A 10.0.0.1|l#.allow-query APL !2:#::1/128"}}, {{0}}, NULL},
{"ordinary_aliases_need_half_the_steps", {.steps = 1000, .steps_per_record = 250}, {{300, MEMBERS "m#.zones DNAME c.config"}, {1, "primaries.c.config A 10.0.0.1|group.c.config TXT x|g.groups TXT x|n.notify.c.config CNAME primaries.c.config|allow-query.c.config CNAME i.acls.config|allow-transfer.c.config CNAME i.acls.config|i.acls.config APL 1:10.0.0.0/8"}}, {{0}}, NULL},
{"limit_on_alias_fan_out", FEW_STEPS, {{300, MEMBERS "m#.zones DNAME t"}}, {{1000, "l#.notify.t CNAME s#|s# A 10.0.0.1"}}, "steps"},
{"limit_on_shared_group_values", FEW_STEPS, {{300, MEMBERS "group.m#.zones CNAME t"}}, {{256, "t TXT #" HEX32}}, "steps"},
{"limit_on_copies_of_settings", FEW_STEPS, {{300, MEMBERS "notify.m#.zones A 10.0.0.1"}}, {{10, "l#.allow-query APL !2:#::1/128 2:#::/16"}}, "steps"},
{"limit_on_shared_trees", FEW_STEPS, {{1, MEMBERS}}, {{700, "_#._tcp.n.primaries DNAME t|x#.t TXT x"}}, "steps"},
};
/* clang-format on */

static void
add_lines(struct lab_version *version, const struct lines *lines)
{
	struct buf text = {0};

	buf_puts(&text, "version TXT 2");
	for (; lines->count; lines++) {
		for (unsigned i = 0; i < lines->count; i++) {
			buf_u8(&text, '|');
			for (const char *at = lines->text; *at; at++)
				*at == '#' ? buf_printf(&text, "%u", i) : buf_u8(&text, *at);
		}
	}
	assert_int_equal(lab_version_add(version, "one", buf_text(&text)), 0);
	buf_free(&text);
}

static uint32_t
given_or(uint32_t given, uint32_t usual)
{
	return given ? given : usual;
}

static struct lab *
open_with(struct catz_limits limits)
{
	struct lab *lab = lab_open("one");
	struct catz_limits *set = &lab->env.limits;

	set->members = given_or(limits.members, set->members);
	set->records = given_or(limits.records, set->records);
	set->property_items = given_or(limits.property_items, set->property_items);
	set->grants = given_or(limits.grants, set->grants);
	set->pattern_octets = given_or(limits.pattern_octets, set->pattern_octets);
	set->shared_lines = given_or(limits.shared_lines, set->shared_lines);
	set->lines_per_pattern = given_or(limits.lines_per_pattern, set->lines_per_pattern);
	set->total_lines = given_or(limits.total_lines, set->total_lines);
	set->steps = given_or(limits.steps, set->steps);
	set->steps_per_record = given_or(limits.steps_per_record, set->steps_per_record);
	return lab;
}

static void
assert_refused(struct lab *lab, const struct lab_version *version, const char *fault)
{
	lab_server_forget_events(&lab->server);
	assert_int_equal(lab_offer(lab, "one", version), CATZ_BROKEN);
	if (!strstr(lab_notes(lab), fault))
		fail_msg("unexpected fault: %s", lab_notes(lab));
	assert_string_equal(lab_events(lab), "");
}

static void
test_limit(void **state)
{
	const struct limit_case *row = *state;
	struct lab *lab = open_with(row->limits), *empty = open_with(row->limits);
	struct lab_version version = {0};

	add_lines(&version, row->within);
	if (lab_offer(lab, "one", &version) != CATZ_APPLIED)
		fail_msg("%s", lab_notes(lab));
	add_lines(&version, row->past);
	for (int whole = 0; row->fault && whole < 2; whole++) {
		lab->whole = whole;
		assert_refused(lab, &version, row->fault);
	}
	if (row->fault)
		assert_refused(empty, &version, row->fault);
	lab_version_free(&version);
	lab_close(lab);
	lab_close(empty);
}

static void
first_use_of_primaries_changes_one_member(void **state)
{
	struct lab *lab = lab_open("one");

	(void)state;
	lab_publish(lab, "one", "a.zones PTR a.|b.zones PTR b.|c.zones PTR c.");
	lab_publish(lab, "one",
		"a.zones PTR a.|b.zones PTR b.|c.zones PTR c.|primaries.a.zones A 10.0.0.1");
	assert_int_equal(lab->outcome.changed, 1);
	lab_close(lab);
}

/* As after many updates that each stayed within the limit. */
static void
costly_version_can_be_replaced(void **state)
{
	static const struct lines members[] = {
		{200, MEMBERS "m#.zones DNAME t"}, {1, "g.groups TXT x"}, {0}};
	static const struct lines aliases[] = {{900, "l#.notify.t CNAME s#"}, {0}};
	static const struct lines targets[] = {{900, "s# A 10.0.0.1"}, {0}};
	struct lab *lab = lab_open("one"), *fresh = lab_open("one");
	struct lab_version version = {0};

	(void)state;
	add_lines(&version, members);
	add_lines(&version, aliases);
	add_lines(&version, targets);
	assert_int_equal(lab_offer(lab, "one", &version), CATZ_APPLIED);
	lab_version_free(&version);
	add_lines(&version, members);
	add_lines(&version, targets);
	lab->env.limits.steps = 60000;
	lab->env.limits.steps_per_record = 0;
	assert_int_equal(lab_offer(lab, "one", &version), CATZ_APPLIED);
	lab_offer(fresh, "one", &version);
	lab_compare(lab, fresh);
	lab_version_free(&version);
	lab_close(lab);
	lab_close(fresh);
}

static void
small_update_costs_the_same_in_a_large_catalog(void **state)
{
	static const struct lines members[] = {{2000, MEMBERS "group.m#.zones TXT x"},
		{1, "g.groups TXT x|notify.g.groups A 10.0.0.1"}, {0}};
	static const char *const updates[] = {"new.zones PTR new.", "notify.m7.zones A 10.0.0.2",
		"m8.zones DNAME t", "allow-query APL 2:::/0", "h.groups TXT y"};
	struct lab *lab = lab_open("one");
	struct lab_version version = {0};

	(void)state;
	lab->lagging = true;
	add_lines(&version, members);
	assert_int_equal(lab_offer(lab, "one", &version), CATZ_APPLIED);
	for (size_t i = 0; i < COUNT_OF(updates); i++) {
		struct dns_name one = lab_name("one");

		lab->env.limits = CATZ_DEFAULT_LIMITS;
		lab_reread(lab, &one);
		lab->env.limits.steps = 500;
		lab->env.limits.steps_per_record = 0;
		lab_version_add(&version, "one", updates[i]);
		assert_int_equal(lab_offer(lab, "one", &version), CATZ_APPLIED);
	}
	lab_version_free(&version);
	lab_close(lab);
}

static void
version_that_dwarfs_the_last_equals_a_first(void **state)
{
	static const struct lines few[] = {
		{3, MEMBERS "gone#.zones PTR g#.|m#.zones DNAME t"}, {0}};
	static const struct lines many[] = {{1200, MEMBERS}, {2, "m#.zones DNAME t"}, {0}};
	struct lab *lab = lab_open("one"), *fresh = lab_open("one");
	struct lab_version version = {0};

	(void)state;
	lab->whole = lab->lagging = fresh->lagging = true;
	add_lines(&version, few);
	lab_offer(lab, "one", &version);
	lab_version_free(&version);
	add_lines(&version, many);
	assert_int_equal(lab_offer(lab, "one", &version), CATZ_APPLIED);
	assert_true(lab->outcome.added == 1197 && lab->outcome.removed == 3 && !lab->outcome.reset);
	lab_offer(fresh, "one", &version);
	lab_compare(lab, fresh);
	assert_int_equal(lab_catalog(lab, "one").records, lab_catalog(fresh, "one").records);
	lab_version_free(&version);
	lab_close(lab);
	lab_close(fresh);
}

/* More octets than a sorter holds come before the point at which the version counts as dwarfing. */
static bool
feed_large_texts(void *context, struct catz_update *update, struct buf *errors)
{
	static uint8_t large[65000];
	struct dns_record record = {.owner = lab_name("version.one"),
		.type = LDNS_RR_TYPE_TXT,
		.rdata = catz_word("\0012")};
	bool fed = catz_update_add(update, &record);

	(void)context, (void)errors;
	for (unsigned i = 0; fed && i < 2400; i++) {
		char *owner = xasprintf("t%u.one", i);

		record.owner = lab_name(owner);
		record.rdata = (struct bytes){large, i < 2100 ? sizeof(large) : 1};
		fed = catz_update_add(update, &record);
		free(owner);
	}
	return fed;
}

static void
dwarfing_version_may_overfill_the_sorter(void **state)
{
	static const struct lines few[] = {{300, "x# TXT x"}, {0}};
	struct lab *lab = lab_open("one");
	struct lab_version version = {0};
	struct catz_outcome outcome = {0};
	struct buf errors = {0};

	(void)state;
	add_lines(&version, few);
	lab_offer(lab, "one", &version);
	assert_true(store_update(&(struct store_update){.store = lab->store,
					 .env = &lab->env,
					 .catalog = lab_name("one"),
					 .kind = CATZ_WHOLE,
					 .serial = 2,
					 .feed = feed_large_texts},
		&outcome, &errors));
	assert_int_equal(lab_catalog(lab, "one").records, 2401);
	catz_outcome_free(&outcome);
	lab_version_free(&version);
	lab_close(lab);
}

#define COSTLY_MEMBERS                                                                             \
	MEMBERS "allow-query.m#.zones CNAME big|x.allow-query.m#.zones APL 1:10.0.#.0/24"

static enum catz_verdict
offer_costly(struct lab *lab, const char *catalog, unsigned count)
{
	struct buf text = {0};

	buf_puts(&text, "big APL");
	for (unsigned i = 0; i < 100; i++)
		buf_printf(&text, " 2:%x::1/128", i);
	for (unsigned i = 0; i < count; i++) {
		buf_u8(&text, '|');
		for (const char *at = COSTLY_MEMBERS; *at; at++)
			*at == '#' ? buf_printf(&text, "%u", i) : buf_u8(&text, *at);
	}
	enum catz_verdict verdict = lab_publish(lab, catalog, buf_text(&text));
	buf_free(&text);
	return verdict;
}

static void
small_updates_do_not_pile_up_past_the_policy(void **state)
{
	struct lab *lab = lab_open("one");
	struct dns_name one = lab_name("one");
	unsigned count = 0;

	(void)state;
	lab->lagging = true;
	lab->env.limits.steps = 30000;
	lab->env.limits.steps_per_record = 0;
	while (offer_costly(lab, "one", count) == CATZ_APPLIED)
		assert_true(++count < 100);
	assert_true(count > 3);
	lab_reread(lab, &one);
	assert_false(lab_catalog(lab, "one").policy_pending);
	lab_close(lab);
}

static void
waiting_members_cannot_break_their_zones_owner(void **state)
{
	struct lab *lab = lab_open("one|two");
	struct buf text = {0};

	(void)state;
	lab->lagging = true;
	for (unsigned i = 0; i < 100; i++)
		buf_printf(&text, "m%u.zones PTR z%u.|", i, i);
	lab_publish(lab, "one", buf_text(&text));
	assert_int_equal(offer_costly(lab, "two", 100), CATZ_APPLIED);
	lab->env.limits.steps = 20000;
	lab->env.limits.steps_per_record = 0;
	assert_int_equal(lab_publish(lab, "one", ""), CATZ_APPLIED);
	assert_int_equal(lab_catalog(lab, "two").members, 100);
	assert_non_null(strstr(lab_notes(lab), "they stay closed"));
	buf_free(&text);
	lab_close(lab);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(costly_version_can_be_replaced),
		cmocka_unit_test(first_use_of_primaries_changes_one_member),
		cmocka_unit_test(small_updates_do_not_pile_up_past_the_policy),
		cmocka_unit_test(waiting_members_cannot_break_their_zones_owner),
		cmocka_unit_test(version_that_dwarfs_the_last_equals_a_first),
		cmocka_unit_test(dwarfing_version_may_overfill_the_sorter),
		cmocka_unit_test(small_update_costs_the_same_in_a_large_catalog),
	};
	int failures = LAB_RUN_TABLE(cases, test_limit);

	return failures + cmocka_run_group_tests(tests, NULL, NULL) > 0;
}
