/* Running tables and seeded tests. */
#include <string.h>

#include "unit-tests/support/lab.h"

int
lab_run_table(const void *rows, size_t count, size_t size, CMUnitTestFunction test)
{
	struct CMUnitTest *tests = xcalloc(count, sizeof(*tests));

	for (size_t i = 0; i < count; i++) {
		void *row = (char *)rows + i * size;

		tests[i] = (struct CMUnitTest){
			.name = *(const char **)row, .test_func = test, .initial_state = row};
	}
	int failures = _cmocka_run_group_tests("table", tests, count, NULL, NULL);
	free(tests);
	return failures;
}

static void
check_reading(struct lab *lab, const struct lab_reading *row, const char *records)
{
	enum catz_verdict verdict = lab_publish(lab, "one", records);
	const char *notes = lab_notes(lab);

	if (row->note ? !strstr(notes, row->note) : *notes)
		fail_msg("unexpected notes: \"%s\"", notes);
	assert_int_equal(verdict, row->settings ? CATZ_APPLIED : CATZ_BROKEN);
	if (row->settings)
		assert_string_equal(lab_describe(lab, "a"), row->settings);
}

/* The records come as a first version and as a difference, and then they go again. */
void
lab_test_reading(void **state)
{
	const struct lab_reading *row = *state;
	char *conf = xasprintf("one %s", row->options);
	char *records = xasprintf("a.zones PTR a.|%s", row->records);
	struct lab *first = lab_open(conf), *later = lab_open(conf);

	check_reading(first, row, records);
	lab_publish(later, "one", "a.zones PTR a.");
	char *plain = xstrdup(lab_describe(later, "a"));
	check_reading(later, row, records);
	if (row->settings)
		lab_compare(first, later);
	else
		assert_string_equal(lab_events(later), "+a");
	assert_int_equal(lab_publish(later, "one", "a.zones PTR a."), CATZ_APPLIED);
	assert_string_equal(lab_describe(later, "a"), plain);
	assert_int_equal(lab_catalog(later, "one").warnings, 0);
	assert_false(lab_server_saw(&later->server, '-', "a"));
	lab_close(first);
	lab_close(later);
	free(plain);
	free(records);
	free(conf);
}

static uint32_t
number_from(const char *variable)
{
	const char *text = getenv(variable);

	return text ? strtoul(text, NULL, 10) : 1;
}

uint32_t
lab_rounds(uint32_t usual)
{
	return usual * number_from("TEST_ROUNDS");
}

uint32_t
lab_first_seed(void)
{
	return number_from("TEST_SEED");
}

/* SplitMix64, so that a seed means the same on every system. */
uint32_t
lab_random(uint64_t *state, uint32_t below)
{
	uint64_t mixed = *state += 0x9e3779b97f4a7c15ULL;

	mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9ULL;
	mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebULL;
	return (mixed ^ mixed >> 31) % below;
}
