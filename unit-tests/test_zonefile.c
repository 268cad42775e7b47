/* Catalogs read from zone files and from the output of dig. */
#include "unit-tests/support/conf_text.h"

#include <stdio.h>
#include <sys/stat.h>

#include "nsd/zonefile.h"

#define SOA "@ 0 SOA a. b. 7 1 1 1 1\n"

static bool
print_record(void *context, const struct dns_record *record)
{
	buf_printf(context, " %s %u ", DNS_TEXT(&record->owner), record->type);
	for (size_t i = 0; i < record->rdata.len; i++)
		buf_printf(context, "%02x", record->rdata.data[i]);
	return true;
}

/* Records and errors both go to out. */
static bool
read_zone(const char *path, struct buf *out)
{
	struct dns_name origin;
	uint32_t serial = 0;

	assert_true(dns_name_from_text(&origin, "c"));
	bool read = nsd_zonefile_read(path, NULL, &origin, print_record, out, &serial, out);

	assert_true(!read || serial == 7);
	return read;
}

static void
test_records(void **state)
{
	static const char *const cases[][2] = {
		{SOA "a PTR b.", "a.c 12 016200"},
		{SOA "A.C. IN 1H ptr B\n CNAME @", "a.c 12 0162016300 a.c 5 016300"},
		{SOA "a\\. 0 IN PTR b\\\\.", "a\\..c 12 02625c00"},
		{SOA "$TTL 1d\n$ORIGIN z\na DNAME b", "a.z.c 39 0162017a016300"},
		{SOA "a TXT \"x;(\" y \"\" \"\\\"\\065\" ; z", "a.c 16 03783b28017900022241"},
		{SOA "a A ( ; here\n 192.0.2.1\n )", "a.c 1 c0000201"},
		{SOA "a AAAA ::1", "a.c 28 00000000000000000000000000000001"},
		{SOA "a APL 1:10.0.0.0/8 !2:::/0", "a.c 42 000108010a00020080"},
		{SOA "a APL !1:0.0.0.0/0 2:2001:db8::/32", "a.c 42 000100800002200420010db8"},
		{SOA "a APL\nb APL \\# 0", "a.c 42 b.c 42"},
		{SOA "a TLSA 3 1 1 a bC d", "a.c 52 030101abcd"},
		{SOA "a CLASS1 TYPE65280 \\# 2 01 02", "a.c 65280 0102"},
		{SOA "@ NS n\n@ MX 1 m.", "c 2 016e016300 c 15 0001016d00"},
		{SOA "a CAA 0 issue x\n CAA 0 issue \"x\"",
			"a.c 257 0005697373756578 a.c 257 0005697373756578"},
		{SOA "a RESINFO qnamemin\n wallet a b\n DSYNC CDS 1 53 a.\n TA 1 1 1 ab",
			"a.c 261 a.c 262 a.c 66 a.c 32768"},
		{SOA "a PTR .\n$INCLUDE ownerless i.c.\n PTR b.",
			"a.c 12 00 a.c 12 017800 x.i.c 12 00 a.c 12 016200"},
		{SOA "$INCLUDE \"part\" i\nb PTR .", "a.i.c 12 00 b.c 12 00"},
		{"\xef\xbb\xbf; \xe9\r\n@ SOA a. b. (\r\n7 1h 1 1 1 )\r\na PTR .\r\n", "a.c 12 00"},
		{";; communications error to ::1#53: timed out\n; <<>> DiG\n" SOA
		 "a.c. 0 IN PTR .\n" SOA
		 "k. 0 ANY TSIG hmac-sha256. 1 300 3 AAAA 1 NOERROR 0\n;; XFR size: 3\n",
			"a.c 12 00"},
	};

	(void)state;
	put_file("part", "a PTR .");
	put_file("ownerless", " PTR x.\nx PTR .");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf out = {0};

		put_file("z", cases[i][0]);
		bool read = read_zone("z", &out);

		assert_string_equal(on_one_line(&out), cases[i][1]);
		assert_true(read);
		buf_free(&out);
	}
}

static void
test_errors(void **state)
{
	static const char *const cases[][2] = {
		{"", "z: error: there is no SOA record for c"},
		{"d. SOA a. b. 7 1 1 1 1",
			"z:1: error: expected the SOA record of c, not that of d"},
		{"@ SOA a. b. 7", "z:1: error: bad SOA record"},
		{"@ SOA a. b. 7x 1 1 1 1", "z:1: error: bad SOA record"},
		{"@ SOA a. b. 4294967303 1 1 1 1", "z:1: error: bad SOA record"},
		{SOA "@ SOA a. b. 8 1 1 1 1", "z:2: error: a second SOA"},
		{SOA "a.d. PTR b.", "z:2: error: a.d is outside the zone c"},
		{SOA "a..b PTR b.", "z:2: error: 'a..b' is not a domain name"},
		{SOA "a PTR b. c.", "expected one domain name"},
		{SOA "a TXT (\nx )\nb A 1.2.3", "z:4: error: bad A record"},
		{SOA "a A x\nb AAAA x", "z:3: error: bad AAAA record"},
		{SOA "a APL 1:10.0.0.0/33", "bad APL record"},
		{SOA "a APL 10.0.0.0/8", "bad APL record"},
		{SOA "a TLSA 259 1 1 ab", "bad TLSA record"},
		{SOA "a TLSA 3 1 1 abc", "bad TLSA record"},
		{SOA "a TYPE999 \\# 2 01", "the length after"},
		{SOA "a PRT b.", "z:2: error: at 'PRT'"},
		{SOA "a\xc2\xa0PTR b.", "outside ASCII, as in text pasted"},
		{"$ORIGIN c\n" SOA,
			"not that of c.c: its owner or the $ORIGIN lacks the final dot"},
		{SOA "a \033[1mPTR b.", "colour codes"},
		{SOA "a CH TXT x", "at 'CH'"},
		{SOA "a 1 IN", "expected a TTL, the class IN or a record type"},
		{SOA "a TXT \"x\n", "z:2: error: missing closing quote"},
		{SOA "a TXT ( x\n", "z:2: error: '(' is never closed"},
		{SOA "$GENERATE 1-2 $ PTR a", "at '$GENERATE'"},
		{SOA "$INCLUDE absent", "cannot open include file 'absent'"},
		{SOA "$INCLUDE z", "nested more than"},
		{SOA "a PTR b.\n; Transfer failed.\n", "z:3: error: the transfer failed"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf out = {0};

		put_file("z", cases[i][0]);
		bool read = read_zone("z", &out);

		assert_contains(buf_text(&out), cases[i][1]);
		assert_false(read);
		buf_free(&out);
	}
}

#define XFR_SOA "c. 0 IN SOA a. b. 7 1 1 1 1\n"
#define XFR XFR_SOA "a.c. 0 IN PTR b.\n"
#define DIG "\n; <<>> DiG 9.18 <<>> @::1 c AXFR"
#define KDIG ";; AXFR for c.\n"

/* The end-to-end test `mistakes` compares the warnings for single lines with what NSD does. */
static void
test_checks(void **state)
{
	/* The file, and a part of the warnings and errors, or NULL for none. */
	static const char *const cases[][2] = {
		{KDIG XFR, "z:3: error: the transfer has no closing SOA"},
		{KDIG XFR ";; Received 99 B (1 messages, 2 records)\n", "no closing SOA"},
		{DIG "\n" XFR, "no closing SOA"},
		{DIG "\r\n" XFR_SOA, "no closing SOA"},
		{KDIG XFR XFR_SOA, NULL},
		{DIG " +onesoa\n" XFR, NULL},
		{DIG "\n" XFR ";; XFR size: 3 records\n", NULL},
		{KDIG XFR "b PTR b.\n", NULL},
		{XFR, NULL},
		{XFR XFR_SOA, NULL},
		{SOA SOA, "z:2: NSD refuses a second SOA"},
		{" SOA a. b. 7 1 1 1 1", "z:1: NSD 4.12 refuses a first record without an owner"},
		{"@ SOA a. b. 7 1h30m 1 1 1", "z:1: NSD 4.12 refuses this mix of units"},
		{"\xef\xbb\xbf" SOA,
			"z: warning: NSD cannot load a file that has a byte-order mark"},
		{SOA "$INCLUDE there\nb PTR .\n PTR a.", NULL},
		{SOA "$INCLUDE there\n PTR .", "z:3: NSD 4.6 gives this record the last owner"},
		{SOA "$INCLUDE here", "z:2: NSD looks for this file in zonesdir"},
		{SOA "$INCLUDE nowhere", "error: cannot open include file 'zones/nowhere'"},
	};
	struct dns_name origin = {3, "\1c"};
	uint32_t serial;

	(void)state;
	assert_int_equal(mkdir("zones", 0700), 0);
	put_file("zones/there", "a PTR .");
	put_file("there", "wrong");
	put_file("here", "a PTR .");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct nsd_zonefile_findings findings = {0};
		struct buf records = {0}, said = {0};

		put_file("z", cases[i][0]);
		bool read = nsd_zonefile_check(
			"z", "zones", &origin, print_record, &records, &serial, &findings, &said);

		assert_int_equal(read, !said.len);
		buf_printf(&said, "%s%s", buf_text(&findings.lines), buf_text(&findings.encoding));
		if (cases[i][1])
			assert_contains(buf_text(&said), cases[i][1]);
		else
			assert_string_equal(buf_text(&said), "");
		buf_free(&findings.lines);
		buf_free(&findings.encoding);
		buf_free(&records);
		buf_free(&said);
	}
}

static void
test_utf16_on_standard_input(void **state)
{
	struct buf wide = {0}, out = {0};

	(void)state;
	buf_puts(&wide, "\xff\xfe");
	for (const char *at = SOA "a PTR .\r\n"; *at; at++)
		buf_u16(&wide, *at << 8);
	put_bytes("z", buf_bytes(&wide));
	assert_non_null(freopen("z", "r", stdin));
	assert_true(read_zone("-", &out));
	assert_string_equal(on_one_line(&out), "a.c 12 00");
	buf_free(&wide);
	buf_free(&out);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_records),
		cmocka_unit_test(test_errors),
		cmocka_unit_test(test_checks),
		cmocka_unit_test(test_utf16_on_standard_input),
	};

	return cmocka_run_group_tests(tests, enter_scratch_directory, leave_scratch_directory);
}
