/* What an operator is told of slips in nsd.conf. It needs NSD's programs. */
#include "nsd/checkconf.h"
#include "unit-tests/support/conf_text.h"

#include <string.h>

/* Three lines, of which the last is the one that makes NSD expect the name of a tls-auth. */
#define CATALOG                                                                                    \
	"pattern: name: m\nzone: name: cat catalog: consumer catalog-member-pattern: m\n"          \
	"request-xfr: ::1 NOKEY\n"
#define OPEN "\xe2\x80\x9c"
#define CLOSE "\xe2\x80\x9d"

/* Each case is line 4 and two parts of what is said, or NULL if nothing may be. */
static void
check_cases(const char *const cases[][3], size_t count, bool are_accepted)
{
	struct nsd_programs programs;
	struct buf said = {0};

	assert_true(nsd_programs_find(&programs, &said));
	for (size_t i = 0; i < count; i++) {
		char *text = xasprintf(CATALOG "%s\n", cases[i][0]);

		put_file("t", text);
		struct config *config = nsd_config_check("t", &programs, &said);

		if (config)
			buf_puts(&said, buf_text(&config->warnings));
		if ((config != NULL) != are_accepted || (!cases[i][1] && said.len))
			fail_msg("%s: %s", cases[i][0], buf_text(&said));
		for (size_t j = 1; j < 3 && cases[i][j]; j++)
			assert_contains(buf_text(&said), cases[i][j]);
		assert_null(strstr(buf_text(&said), "tls_auth"));
		config_free(config);
		buf_free(&said);
		free(text);
	}
	nsd_programs_free(&programs);
}

static void
test_refused(void **state)
{
	static const char *const cases[][3] = {
		{"catalog:consumer", "t:4: error: at 'catalog:consumer': a space", "\"catalog:\""},
		{"zonefile:z", "t:4: error: at 'zonefile:z': a space", "\"zonefile:\""},
		{"catalog-port 53", "t:4: error: at 'catalog-port': the option lacks its colon"},
		{"catalog-port : 53", "t:4: error: at 'catalog-port': the option lacks its colon"},
		{"catalog-port=53", "t:4: error: at 'catalog-port=53'", "\"catalog-port:\""},
		{"catalog_deny_member: a", "t:4: error: ", "\"catalog-deny-member:\""},
		{"\xc2\xa0\xc2\xa0zonefile: z", "t:4: error: ", "not ASCII"},
		{"catalog\xe2\x80\x93port: 53", "t:4: error: ", "\"catalog-port:\""},
		{"catalog-members-pattern: m", "t:4: error: ", "\"catalog-member-pattern:\""},
		{"Catalogue: consumer", "t:4: error: ", "\"catalog:\""},
		{"catlog-max-removal: 1", "t:4: error: ", "\"catalog-max-removals:\""},
		{"catalog-deny-zone: a", "t:4: error: ", "\"catalog-deny-member:\""},
		{"member-pattern: m", "t:4: error: ", "\"catalog-member-pattern:\""},
		{"alow-notify: ::1 NOKEY", "t:4: error: ", "\"allow-notify:\""},
		{"nonesuch: 1", "t:4: error: at 'nonesuch:'"},
		{"server: catalog-dirs: d", "t:4: error: ", "\"catalog-dir:\""},
		{"catalog-member-pattern: " OPEN "m" CLOSE, "no pattern", "t:4: warning: "},
		{"notify: " OPEN "::1" CLOSE " NOKEY", "t:4: error: ", "curly quotes"},
	};

	(void)state;
	check_cases(cases, COUNT_OF(cases), false);
}

static void
test_accepted(void **state)
{
	static const char *const cases[][3] = {
		{"catalog-deny-member: a.example,b.example", "t:4: warning: ", "one name for each"},
		{"catalog-deny-member: \"a.example b.example\"", "denies no", "one name for each"},
		{"catalog-allow-member: a.example;", "admits no", "one name for each"},
		{"catalog-deny-member: " OPEN "a.example" CLOSE, "t:4: warning: ", "curly quotes"},
		{"catalog-deny-member: 'a.example'", "t:4: warning: ", "straight double quotes"},
		{"catalog-deny-member: a.example#old", "t:4: warning: ", "before a comment"},
		{"catalog-deny-member: m\xc3\xbcller.example", "t:4: warning: ", "xn--"},
		{"catalog-deny-member: 192.0.2.0/24", "t:4: warning: ", "catalog-allow-address"},
		{"catalog-deny-member: a.*.example", "t:4: warning: ", "plain domain name"},
		{"catalog-deny-member: https://a.example", "t:4: warning: ", "plain domain name"},
		{"catalog-group-pattern: " OPEN "v" CLOSE " m", "t:4: warning: ", "curly quotes"},
		{"zonefile: " OPEN "z" CLOSE, "t:4: warning: zonefile", "curly quotes"},
		{"verifier: true\ncatalog-port:53", "t:5: warning: ", "\"catalog-port:\""},
		{"catalog-deny-member: 0/25.2.0.192.in-addr.arpa catalog-deny-member: ."},
		{"catalog-deny-member: _a.xn--mller-kva.example. catalog-deny-member: a\\,b"},
		{"zonefile: m\xc3\xbcller.zone server: identity: \"a \xe2\x80\x93 b\""},
		{"notify: ::1\ncatalog key: name: catalog algorithm: sha256 secret: YQ=="},
		{"request-xfr: axfr\nfe80::1 NOKEY"},
	};

	(void)state;
	check_cases(cases, COUNT_OF(cases), true);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_refused),
		cmocka_unit_test(test_accepted),
	};

	return cmocka_run_group_tests(tests, enter_scratch_directory, leave_scratch_directory);
}
