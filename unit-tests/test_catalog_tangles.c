/*
 * Catalogs that no producer would write: any of the known labels in any order, with aliases from
 * anywhere to anywhere. Taking them as differences must give what reading them afresh gives.
 */
#include <stdio.h>
#include <string.h>

#include "unit-tests/support/lab.h"

#define STEPS 150
#define PICK(random, list) ((list)[lab_random(random, COUNT_OF(list))])

static void
add_name(uint64_t *random, struct buf *text)
{
	static const char *const places[] = {"a.zones", "a.zones", "b.zones", "c.zones", "g.groups",
		"s", "t", "t", "a.t", "zones", "groups", "one."};
	static const char *const labels[] = {"primaries", "primaries", "notify", "allow-query",
		"allow-transfer", "group", "coo", "n.primaries", "n.notify", "n.allow-transfer",
		"_853._tcp.n.primaries", "_tcp", "ext", "primaries.ext", "defaults", "n", "a"};
	static const unsigned depths[] = {0, 0, 1, 1, 1, 1, 1, 2};

	for (unsigned depth = PICK(random, depths); depth; depth--)
		buf_printf(text, "%s.", PICK(random, labels));
	buf_puts(text, PICK(random, places));
}

static void
make_line(uint64_t *random, struct buf *text)
{
	static const char *const data[] = {"A 192.0.2.1", "A 192.0.2.2", "A 0.0.0.0", "TXT x",
		"TXT gold", "TXT k1", "APL 1:10.0.0.0/8", "APL !2:::/1 2:::/0", "PTR d.",
		"PTR two.", "TLSA 3 1 0 00", "CNAME example.", "DNAME example.", "CNAME ", "CNAME ",
		"CNAME ", "DNAME ", "DNAME "};
	const char *chosen = PICK(random, data);

	text->len = 0;
	add_name(random, text);
	buf_printf(text, " %s", chosen);
	if (chosen[strlen(chosen) - 1] == ' ')
		add_name(random, text);
}

static void
run_history(uint32_t seed, struct buf *story)
{
	const char *conf = seed % 2 ? "one" : "one catalog-dialect: bind catalog-dialect: draft-00";
	struct lab *by_difference = lab_open(conf), *afresh = lab_open(conf);
	struct dns_name one = lab_name("one");
	struct buf lines[24] = {0};
	uint64_t random = seed;

	afresh->whole = true;
	for (int step = 0; step < STEPS; step++) {
		struct buf *edited = &PICK(&random, lines);
		size_t start = story->len;

		make_line(&random, edited);
		buf_puts(story,
			"a.zones PTR a.|b.zones PTR b.|c.zones PTR c.|a.t PTR e.|g.groups TXT x");
		for (size_t i = 0; i < COUNT_OF(lines); i++)
			buf_printf(story, "|%s", buf_text(&lines[i]));
		buf_u8(story, '\n');
		enum catz_verdict verdict =
			lab_publish(by_difference, "one", buf_text(story) + start);
		assert_int_equal(lab_publish(afresh, "one", buf_text(story) + start), verdict);
		lab_reread(afresh, &one);
		lab_compare(by_difference, afresh);
		if (verdict != CATZ_APPLIED)
			edited->len = 0;
	}
	for (size_t i = 0; i < COUNT_OF(lines); i++)
		buf_free(&lines[i]);
	lab_close(by_difference);
	lab_close(afresh);
}

static void
differences_equal_a_fresh_reading(void **state)
{
	struct buf *story = *state;

	for (uint32_t seed = lab_first_seed(), left = lab_rounds(2); left--; seed++) {
		buf_printf(story, "TEST_SEED=%u\n", seed);
		run_history(seed, story);
		story->len = 0;
	}
}

int
main(void)
{
	struct buf story = {0};
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_prestate(differences_equal_a_fresh_reading, &story)};
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	fputs(buf_text(&story), stdout);
	fflush(stdout);
	buf_free(&story);
	return failures;
}
