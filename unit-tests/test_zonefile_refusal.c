/* The reasons of the installed NSD, or of $NSD, for not loading a zone file. */
#include <stdio.h>
#include <sys/stat.h>

#include "nsd/zonefile_refusal.h"
#include "unit-tests/support/conf_text.h"

#define SOA "@ 0 SOA a. b. 7 1 1 1 1\n"

static void
test_reasons(void **state)
{
	/* The file, and two parts of the reason. */
	static const char *const cases[][3] = {
		{SOA "$INCLUDE good\n", NULL},
		{SOA "a 1 TXT x\na 2 TXT y\n", NULL},
		{SOA "a 1 TXT x\na 2 TXT y\n$ORIGIN zones\n", "z:4: ", "$ORIGIN"},
		{SOA "$INCLUDE bad\n", "bad:2: ", "address"},
		{SOA "a DNAME b\nx.a TXT y\n", "node x.a.-c", "DNAME"},
		{SOA "a A \033\377\n", "z:2: ", "address"},
		{NULL, "z", "open"},
	};
	struct nsd_programs programs;
	struct buf reason = {0};
	struct dns_name zone;

	(void)state;
	assert_true(dns_name_from_text(&zone, "-c") && nsd_programs_locate(&programs, &reason));
	assert_int_equal(mkdir("zones", 0700), 0);
	put_file("zones/good", "a TXT x\n");
	put_file("zones/bad", "\na A x\n");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		if (cases[i][0])
			put_file("zones/z", cases[i][0]);
		else
			assert_int_equal(remove("zones/z"), 0);
		reason.len = 0;
		assert_int_equal(nsd_zonefile_refusal(&programs, "zones", &zone, "z", &reason),
			cases[i][1] != NULL);
		for (size_t part = 1; part < 3 && cases[i][1]; part++)
			assert_contains(buf_text(&reason), cases[i][part]);
		for (size_t j = 0; j < reason.len; j++)
			assert_in_range(reason.data[j], ' ', '~');
	}
	nsd_programs_free(&programs);
	buf_free(&reason);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(test_reasons)};

	return cmocka_run_group_tests(tests, enter_scratch_directory, leave_scratch_directory);
}
