/* What is read from control clients and from NSD: requests, zonestatus and the zone list. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "nsd/control.h"
#include "nsd/quirks.h"
#include "nsd/zonelist.h"

/* The outcome must not depend on the pieces that the input comes in. */
static void
check_request(struct bytes input, bool ended, const char *expected)
{
	for (size_t piece = 1; piece <= 4096; piece *= 8) {
		enum nsd_request_state state = NSD_REQUEST_PARTIAL;
		struct nsd_request request = {0};
		struct buf seen = {0};

		for (struct reader in = reader_of(input);
			in.left && state == NSD_REQUEST_PARTIAL;) {
			struct bytes next = read_bytes(&in, in.left < piece ? in.left : piece);

			buf_add(&request.input, next.data, next.len);
			state = nsd_request_parse(&request, ended && !in.left);
		}
		if (state == NSD_REQUEST_WHOLE)
			buf_printf(&seen, "%zu|%s|", request.word_count, request.line);
		else
			buf_puts(&seen, state == NSD_REQUEST_BAD ? request.fault : "partial");
		buf_add(&seen, request.body.data, request.body.len);
		assert_string_equal(buf_text(&seen), expected);
		buf_free(&seen);
		buf_free(&request.input);
	}
}

static void
test_requests(void **state)
{
	static const struct {
		struct bytes input;
		bool ended;
		const char *expected;
	} cases[] = {
		{LITERAL("NSDCT1 status\n"), false, "1|status|"},
		{LITERAL("NSDCT1  addzone\ta  b \r\n"), false, "3|addzone a b|"},
		{LITERAL("NSDCT1 status\nstop\n"), false, "1|status|"},
		{LITERAL("NSDCT1 status"), false, "partial"},
		{LITERAL("NSDCT1 status"), true, "the command is cut short"},
		{LITERAL("NSD"), true, "the command is cut short"},
		{LITERAL("NSDCT2 status\n"), false, "version mismatch"},
		{LITERAL("G"), false, "version mismatch"},
		{LITERAL("NSDCT1  \n"), false, "no command"},
		{LITERAL("NSDCT1 delzone a\0b\n"), false, "the command holds a NUL"},
		{LITERAL("NSDCT1 1 2 3 4 5 6 7 8\n"), false, "8|1 2 3 4 5 6 7 8|"},
		{LITERAL("NSDCT1 1 2 3 4 5 6 7 8 9\n"), false,
			"the command has too many arguments"},
		{LITERAL("NSDCT1 addzones\na p\nb p\n\4\nc p\n"), false, "1|addzones|a p\nb p\n"},
		{LITERAL("NSDCT1 delzones\n\4\n"), false, "1|delzones|"},
		{LITERAL("NSDCT1 delzones\na\n"), false, "partial"},
		{LITERAL("NSDCT1 delzones\na\nb.exam"), true, "1|delzones|a\n"},
	};
	struct buf longest = {0}, expected = {0};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		check_request(cases[i].input, cases[i].ended, cases[i].expected);
	buf_printf(&longest, "NSDCT1 %0*d\n", NSD_COMMAND_MAX - 1, 0);
	buf_printf(&expected, "1|%0*d|", NSD_COMMAND_MAX - 1, 0);
	check_request(buf_bytes(&longest), false, buf_text(&expected));
	longest.data[longest.len - 1] = '0';
	check_request(buf_bytes(&longest), false, "the command is too long");
	buf_free(&longest);
	buf_free(&expected);
}

static void
test_names(void **state)
{
	static const struct {
		struct bytes text;
		const char *expected;
	} cases[] = {
		{LITERAL("A.Example"), "a.example"},
		{LITERAL("a.example."), "a.example"},
		{LITERAL("."), "."},
		{LITERAL("a\\.b.\\097"), "a\\.b.a"},
		{LITERAL("a/b"), "a\\047b"},
		{LITERAL("a..b"), "bad"},
		{LITERAL(".a"), "bad"},
		{LITERAL("a\0b"), "bad"},
		{LITERAL("0123456789012345678901234567890123456789012345678901234567890123"),
			"bad"},
		{LITERAL(""), "bad"},
	};
	struct dns_name name;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_string_equal(nsd_name_in(cases[i].text, &name) ? DNS_TEXT(&name) : "bad",
			cases[i].expected);
}

#define SERVED "\tserved-serial: \"4294967295 since T1\"\n"

static void
test_zone_status(void **state)
{
	static const struct {
		struct bytes answer;
		const char *expected;
	} cases[] = {
		{LITERAL("error zone a not configured\n"), ""},
		{LITERAL("zone:\ta\n\tstate: master\n"), "known"},
		{LITERAL("zone:\texpired\n\tpattern: expired\n\tstate: primary\n"), "known"},
		{LITERAL("zone:\ta\n\tserved-serial: none\n\tcommit-serial: none\n"),
			"known secondary"},
		{LITERAL("zone:\ta\n\tstate: expired\n" SERVED),
			"known secondary expired serving 4294967295 since T1\""},
		{LITERAL("zone:\ta\n\tcommit-serial: \"7 since T2\"\n\ttransfer: \"TCP\""),
			"known transferring committed 7"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct nsd_zone_status status;
		struct buf seen = {0};

		nsd_zone_status_parse(cases[i].answer, &status);
		buf_printf(&seen, "%s %s %s %s", status.known ? "known" : "",
			status.secondary ? "secondary" : "", status.expired ? "expired" : "",
			status.transferring ? "transferring" : "");
		if (status.serving)
			buf_printf(&seen, " serving %u %s", status.serial, status.since);
		if (status.committed)
			buf_printf(&seen, " committed %u", status.committed_serial);
		assert_string_equal(on_one_line(&seen), cases[i].expected);
		buf_free(&seen);
	}
}

static void
test_zone_list(void **state)
{
	static const struct {
		struct bytes list;
		const char *expected;
	} cases[] = {
		{LITERAL(NSD_ZONELIST_HEADER), ""},
		{LITERAL("add a p\n\ndel b p\nadd c _catz_1\n"), "[a|p][c|_catz_1 ours]"},
		{LITERAL("add a two words\n"), "[a|two words]"},
		{LITERAL("add _catz_1 my_catz_1\n"), "[_catz_1|my_catz_1]"},
		{LITERAL("cat a two words id\n"), "[a|two words with id]"},
		{LITERAL("add a _catz_1"), "[a|_catz_1 ours unfinished]"},
		{LITERAL("add a p\nadd b"), "[a|p][| unfinished]"},
		{LITERAL("novel a p\n"), "[|]"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct nsd_listed_zone zone;
		struct buf seen = {0};

		for (struct reader in = reader_of(cases[i].list); nsd_zonelist_next(&in, &zone);) {
			buf_u8(&seen, '[');
			buf_add(&seen, zone.name.data, zone.name.len);
			buf_printf(&seen, "|%s%s%s%s]", zone.pattern, zone.is_ours ? " ours" : "",
				zone.has_member_id ? " with id" : "",
				zone.unfinished ? " unfinished" : "");
		}
		assert_string_equal(buf_text(&seen), cases[i].expected);
		buf_free(&seen);
	}
}

static void
test_only_ok_is_success(void **state)
{
	static const struct {
		const char *answer;
		bool ok;
	} cases[] = {
		{"ok\n", true},
		{"reconfig start, read /etc/nsd/nsd.conf\nok\n", true},
		{"zone a.example did not exist, creatingok\n", true},
		{"error: no such key with name: notebook\n", false},
		{"error: no such key with name: ok\n", false},
		{"error pattern x did not exist, creatingok\n", false},
		{"error in the file\nok\n", false},
		{"zone notebook\n", false},
		{"ok\nwarning\n", false},
		{"ok", false},
		{"", false},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct bytes answer = {(const uint8_t *)cases[i].answer, strlen(cases[i].answer)};

		if (nsd_answer_is_ok(answer) != cases[i].ok)
			fail_msg("%s", cases[i].answer);
	}
}

static void
test_quirks(void **state)
{
	static const struct {
		const char *text;
		enum nsd_quirk quirk;
		bool has;
	} cases[] = {
		{"version: 4.6.1\nverbosity: 2\n", NSD_LOSES_COMMANDS, true},
		{"version: 4.10.1\n", NSD_LOSES_COMMANDS, true},
		{"version: 4.11.0\n", NSD_LOSES_COMMANDS, false},
		{"version: 5.0\n", NSD_LOSES_COMMANDS, false},
		{"unheard of", NSD_LOSES_COMMANDS, true},
		{"version: 4.6.1\n", NSD_TRUSTS_SAVED_SERIAL, true},
		{"version: 4.7.0rc1\n", NSD_TRUSTS_SAVED_SERIAL, false},
		{"NSD version 4.10.0\n", NSD_TLS_AUTH_ADMITS_CLEAR, false},
		{"NSD version 4.10.1\n", NSD_TLS_AUTH_ADMITS_CLEAR, true},
		{"NSD version 4.14.2\n", NSD_TLS_AUTH_ADMITS_CLEAR, true},
		{"NSD version 4.14.3\n", NSD_TLS_AUTH_ADMITS_CLEAR, false},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		if (nsd_has_quirk(nsd_release_in(cases[i].text), cases[i].quirk) != cases[i].has)
			fail_msg("case %zu", i);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_requests),
		cmocka_unit_test(test_names),
		cmocka_unit_test(test_only_ok_is_success),
		cmocka_unit_test(test_quirks),
		cmocka_unit_test(test_zone_status),
		cmocka_unit_test(test_zone_list),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
