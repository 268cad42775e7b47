/* The options of produced catalogs: what is refused, and what each comes to. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "catz/env.h"
#include "nsd/produced_options.h"
#include "nsd/produced_text.h"

#define CATALOG "zone: name: cat catalog: producer\n"
#define MEMBER CATALOG "zone: name: a catalog-producer-zone: cat\n"
#define PATTERN CATALOG "pattern: name: p catalog-producer-zone: cat\n"
#define RECORD(text) "catalog-record: \"" text "\"\n"
#define X4(text) text text text text
#define LONG_LABEL X4(X4("abc")) "."

/* Appends the errors, or else the warnings. True if there are no errors. */
static bool
check(const char *text, struct buf *said)
{
	struct config *config = config_new(conf_of(text), NULL, NULL, said);
	bool valid = config && nsd_produced_check(config, said);

	if (valid)
		buf_add(said, config->warnings.data, config->warnings.len);
	config_free(config);
	return valid;
}

static void
test_errors(void **state)
{
	static const char *const cases[][3] = {
		{CATALOG RECORD(""), "t:2:", "expected NAME TYPE RDATA"},
		{CATALOG RECORD("primaries"), "t:2:", "expected NAME TYPE RDATA"},
		{CATALOG RECORD("primaries IN A 192.0.2.1"), "t:2:", "no TTL or class"},
		{CATALOG RECORD("primaries A"), "t:2:", "IPv4 address"},
		{CATALOG RECORD("primaries A ::1"), "t:2:", "IPv4 address"},
		{CATALOG RECORD("primaries A \\# 3 010203"), "t:2:", "does not fit its type"},
		{CATALOG RECORD("primaries.cat. A 192.0.2.1"), "t:2:", "relative name"},
		{CATALOG RECORD("x TXT \\\"open"), "t:2:", "catalog-record"},
		{CATALOG RECORD("x TYPE65280"), "t:2:", "catalog-record"},
		{CATALOG RECORD("x WALLET a b"), "t:2:", "cannot check this type"},
		{CATALOG RECORD("@ RRSIG \\# 3 000600"), "t:2:", "cannot check this type"},
		{CATALOG RECORD("x SVCB \\# 7 00010000010005"), "t:2:", "cannot check this type"},
		{CATALOG RECORD("@ NSEC3PARAM 1 0 0 -"), "t:2:", "cannot check this type"},
		{CATALOG RECORD("x TYPE32769 \\# 0"), "t:2:", "cannot check this type"},
		{CATALOG RECORD("x MX \\# 2 0001"), "t:2:", "usual form"},
		{CATALOG RECORD("x MX 1 \\# 1 05"), "t:2:", "usual form"},
		{CATALOG RECORD("x SRV 1 2"), "t:2:", "catalog-record"},
		{CATALOG RECORD("x APL \\# 9 000120050102030405"), "t:2:", "usual form"},
		{CATALOG RECORD("primaries CNAME note.by-hand.zones"), "t:2:", "member's label"},
		{PATTERN RECORD("x DNAME Zones.CAT."), "t:3:", "member's label"},
		{CATALOG RECORD("x DNAME @"), "t:2:", "member's label"},
		{CATALOG RECORD("x DNAME ."), "t:2:", "member's label"},
		{CATALOG RECORD("x TYPE255 \\# 0"), "t:2:", "no zone can hold"},
		{CATALOG RECORD("@ SOA a. b. 1 1 1 1 1"), "t:2:", "SOA and NS"},
		{CATALOG RECORD("x APL 2:::/0" X4(X4(X4(" 1:10.0.0.0/8")))), "t:2:", "at most 64"},
		{CATALOG RECORD("version TXT 2"), "t:2:", "zones and version"},
		{CATALOG RECORD("x.zones PTR x.") RECORD("y TXT y"), "t:2:", "zones and version"},
		{CATALOG RECORD("@ DNAME x."), "t:2:", "cannot stand at @"},
		{CATALOG RECORD("x TXT a") RECORD("x CNAME y"), "t:3:", "alone at its name"},
		{CATALOG RECORD("x DNAME y") RECORD("a.x TXT y"), "t:2:", "below a DNAME"},
		{CATALOG RECORD("primaries A 192.0.2.1") RECORD("primaries TXT a")
				RECORD("primaries TXT b") RECORD("z TXT z"),
			"t:4:", "would break catalog cat"},
		{CATALOG RECORD("primaries.ext TXT a") RECORD("primaries.ext TXT b"),
			"t:3:", "would break"},
		{CATALOG RECORD("a.groups TXT v") RECORD("b.groups TXT v"), "t:", "would break"},
		{MEMBER RECORD("@ PTR b."), "t:3:", "would break catalog cat"},
		{PATTERN RECORD("coo PTR a.") RECORD("coo PTR b."), "t:4:", "would break"},
		{PATTERN RECORD("group CNAME x"), "t:3:", "alone at its name"},
		{PATTERN RECORD(X4(LONG_LABEL) X4("abcdefghij") " TXT x"), "t:3:", "255 octets"},
		{PATTERN RECORD("coo PTR a.") "zone: name: a include-pattern: p\n" RECORD(
			 "coo PTR b."),
			"t:5:", "would break"},
		{"pattern: name: c catalog: producer\n" RECORD("version TXT 1"), "t:2:", "version"},
		{"pattern: name: c catalog: producer pattern: name: p catalog-producer-zone: "
		 "x\n" RECORD("@ PTR b."),
			"t:2:", "would break catalog x"},
		{"pattern: name: unused\n" RECORD("x A y"), "t:2:", "IPv4 address"},
		{CATALOG "catalog-producer-zone: cat.", "t:2:", "cannot list itself"},
		{CATALOG "request-xfr: 192.0.2.1 NOKEY", "t:2:", "cannot be a secondary"},
		{CATALOG "catalog-coo-time: soon", "t:2:", "number of seconds"},
		{CATALOG "pattern: name: p catalog-producer-zone: dog", "t:2:", "no zone dog"},
		{MEMBER "catalog-group: " X4(X4(X4("abcd"))), "t:3:", "255 octets"},
		{MEMBER "catalog-group: a\nzonefile b", "t:4:", "at 'zonefile'"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf errors = {0};

		if (check(cases[i][0], &errors))
			fail_msg("accepted: %s", cases[i][0]);
		assert_contains(buf_text(&errors), cases[i][1]);
		assert_contains(buf_text(&errors), cases[i][2]);
		buf_free(&errors);
	}
}

static void
test_groups_alone_can_break_a_catalog(void **state)
{
	struct buf text = {0}, errors = {0};

	(void)state;
	buf_puts(&text, PATTERN);
	for (int i = 0; i < CATZ_MAX_GROUP_VALUES; i++)
		buf_printf(&text, "catalog-group: g%d\n", i);
	assert_true(check(buf_text(&text), &errors));
	buf_puts(&text, "catalog-group: last\n");
	assert_false(check(buf_text(&text), &errors));
	assert_contains(buf_text(&errors), "t:2: error: catalog cat would be broken: group has");
	buf_free(&text);
	buf_free(&errors);
}

static void
test_warnings(void **state)
{
	static const char *const cases[][2] = {
		{CATALOG "catalog-max-removals: 1 catalog-coo-time: 0", NULL},
		{MEMBER "catalog-group: g " RECORD("x TYPE65280 \\# 0"), NULL},
		{MEMBER RECORD("x MX 1 y") RECORD("x APL \\# 0") RECORD("x A \\# 4 c0000201"),
			NULL},
		{"zone: name: a catalog-group: g", "lacks \"catalog-producer-zone\""},
		{MEMBER "catalog-coo-time: 1", "lacks \"catalog: producer\""},
		{"server: zonelistfile: \"\" " CATALOG, "would be lost with the catalog directory"},
		{"server: zonelistfile: /d/list catalog-dir: /d " CATALOG, "would be lost"},
		{"server: zonelistfile: /d.list catalog-dir: /d " CATALOG, NULL},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf warnings = {0};

		assert_true(check(cases[i][0], &warnings));
		if (cases[i][1])
			assert_contains(buf_text(&warnings), cases[i][1]);
		else
			assert_string_equal(buf_text(&warnings), "");
		buf_free(&warnings);
	}
}

static void
test_records(void **state)
{
	static const char *const cases[][2] = {
		{PATTERN, "group TXT \"p\";"},
		{PATTERN "catalog-group: b catalog-group: a c catalog-group: b",
			"group TXT \"b\";group TXT \"a\" \"c\";"},
		{PATTERN "zone: name: a include-pattern: p", ""},
		{MEMBER RECORD("A.B txt \\\"x y\\\" z\\034"), "a.b TXT \"x y\" \"z\\034\";"},
		{MEMBER RECORD("notify CNAME shared"), "notify CNAME shared.cat.;"},
		{MEMBER RECORD("_853._tcp.x TLSA 3 1 1 AB CD"), "_853._tcp.x TLSA 3 1 1 abcd;"},
		{MEMBER "catalog: producer " RECORD("x TXT apex"), ""},
	};
	struct dns_record record;
	struct dns_name catalog;

	(void)state;
	dns_name_from_text(&catalog, "cat");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct config *config = config_of(cases[i][0], NULL);
		const struct conf *conf = config->conf;
		struct buf properties = {0}, text = {0};

		nsd_produced_member(
			config_clause(config, &conf->clauses.items[conf->clauses.count - 1]),
			&catalog, &properties);
		for (struct reader in = reader_of(buf_bytes(&properties));
			produced_property_next(&in, &record); buf_u8(&text, ';'))
			nsd_produced_print_record(&record, NSD_FOR_PEOPLE, &text);
		assert_string_equal(buf_text(&text), cases[i][1]);
		buf_free(&text);
		buf_free(&properties);
		config_free(config);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(test_errors),
		cmocka_unit_test(test_groups_alone_can_break_a_catalog),
		cmocka_unit_test(test_warnings), cmocka_unit_test(test_records)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
