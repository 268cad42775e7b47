/* The examples of RFC 9432 and of the draft, relative to the catalog's name. */
#include "unit-tests/support/lab.h"

#define CONF                                                                                       \
	"catalog.invalid catalog-group-pattern: foo gold catalog-group-pattern: operator-x-foo "   \
	"silver|newcatz.invalid|key TSIG\\032key|key keyname|key keyname-for-ns1|key "             \
	"keyname-for-ns2|key keyname-for-ns4|key keyname-for-ns5|key name-of-default-key"
#define INTERNAL_AND_KEY "(0.0.0.0/0+keyname 10.0.0.0/8 ::/0+keyname fd00::/8)"

struct example {
	const char *name, *records;
	const char *members; /* each with its settings */
	unsigned warnings;
};

static const char rfc_appendix[] =
	"@ SOA invalid. invalid. 1625079950 3600 600 2147483646 0\n"
	"@ NS invalid.\n"
	"example.vendor.ext CNAME example.net.\n"
	"version TXT \"2\"\n"
	"nj2xg5b.zones PTR example.com.\n"
	"nvxxezj.zones PTR example.net.\n"
	"group.nvxxezj.zones TXT \"operator-x-foo\"\n"
	"nfwxa33.zones PTR example.org.\n"
	"coo.nfwxa33.zones PTR newcatz.invalid.\n"
	"group.nfwxa33.zones TXT \"operator-y-bar\"\n"
	"metrics.vendor.ext.nfwxa33.zones CNAME collector.example.net.\n";

/* clang-format off */
static const struct example examples[] = {
{"rfc_4_1_members",
	"unique-1.zones PTR example.com.\n"
	"unique-2.zones PTR example.net.\n"
	"unique-3.zones PTR example.org.\n",
	"example.com: |example.net: |example.org: |", 0},
{"rfc_4_2_1_version", "version 0 IN TXT \"2\"\n", "", 0},
{"rfc_4_3_1_coo",
	"unique-N.zones PTR example.com.\n"
	"coo.unique-N.zones PTR newcatz.invalid.\n",
	"example.com: |", 0},
{"rfc_4_3_2_1_groups",
	"unique-1.zones PTR example.com.\n"
	"group.unique-1.zones TXT \"foo\"\n"
	"unique-2.zones PTR example.net.\n"
	"group.unique-2.zones TXT \"operator-x-foo\"\n"
	"group.unique-2.zones TXT \"operator-y\" \"bar\"\n",
	"example.com: gold|example.net: silver|", 0},
{"rfc_appendix_a", rfc_appendix, "example.com: |example.net: silver|example.org: |", 0},
{"draft_2_override",
	"label.primaries AAAA 2001:db8:35::53\n"
	"label.primaries TXT \"TSIG key\"\n"
	"ZONELABEL1.zones PTR example.com.\n"
	"primaries.ZONELABEL1.zones A 192.0.2.53\n"
	"ZONELABEL2.zones PTR example.net.\n",
	"example.com: primaries(192.0.2.53)|"
	"example.net: primaries(2001:db8:35::53+tsig\\032key)|", 0},
{"draft_2_2_aliases",
	"ZONELABEL1.zones PTR example.com.\n"
	"ZONELABEL1.zones DNAME customer1.config\n"
	"primaries.customer1.config A 192.0.2.53\n"
	"primaries.customer1.config TXT \"TSIG key\"\n"
	"allow-transfer.customer1.config CNAME internal.acls.config\n"
	"internal.acls.config APL 1:10.0.0.0/8 2:fd00:0:0:0:0:0:0:0/8\n",
	"example.com: primaries(192.0.2.53+tsig\\032key) allow-transfer(10.0.0.0/8 fd00::/8)|", 0},
{"draft_4_1_primaries",
	"primaries A 192.0.2.53\n"
	"ZONELABEL1.zones PTR example.com.\n"
	"primaries.ZONELABEL1.zones AAAA 2001:db8:35::53\n",
	"example.com: primaries(2001:db8:35::53)|", 0},
{"draft_4_1_1_keys",
	"ZONELABEL2.zones PTR example.net.\n"
	"ns1.primaries.ZONELABEL2.zones AAAA 2001:db8:35::53\n"
	"ns1.primaries.ZONELABEL2.zones TXT \"keyname-for-ns1\"\n"
	"ns2.primaries.ZONELABEL2.zones AAAA 2001:db8:35::54\n"
	"ns2.primaries.ZONELABEL2.zones TXT \"keyname-for-ns2\"\n",
	"example.net: primaries(2001:db8:35::53+keyname-for-ns1 2001:db8:35::54+keyname-for-ns2)|", 0},
{"draft_4_1_2_tlsa",
	"ZONELABEL2.zones PTR example.net.\n"
	"ns1.primaries.ZONELABEL2.zones AAAA 2001:db8:35::53\n"
	"_853._quic.ns1.primaries.ZONELABEL2.zones PTR ns1.example.net.\n"
	"_853._quic.ns1.primaries.ZONELABEL2.zones TLSA 3 1 1 "
		"0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef\n",
	"example.net: primaries(2001:db8:35::53@853/doq=ns1.example.net:311)|", 0},
/* The example has no PTR at ZONELABEL4. */
{"draft_4_2_1_notify",
	"notify A 192.0.2.49\n"
	"notify TXT \"name-of-default-key\"\n"
	"ZONELABEL3.zones PTR example.org.\n"
	"notify.ZONELABEL3.zones AAAA 2001:db8:35::53\n"
	"notify.ZONELABEL3.zones TXT \"keyname-for-ns4\"\n"
	"ns5.notify.ZONELABEL4.zones AAAA 2001:db8:35::54\n"
	"ns5.notify.ZONELABEL4.zones TXT \"keyname-for-ns5\"\n",
	"example.org: notify(2001:db8:35::53+keyname-for-ns4)|", 0},
{"draft_4_3_1_allow_query",
	"ZONELABEL5.zones PTR example.local.\n"
	"00-internal.allow-query.ZONELABEL5.zones APL 1:10.0.0.0/8 2:fd00:0:0:0:0:0:0:0/8\n"
	"50-external.allow-query.ZONELABEL5.zones TXT \"keyname\"\n",
	"example.local: allow-query" INTERNAL_AND_KEY "|", 0},
{"draft_4_4_1_allow_transfer",
	"ZONELABEL5.zones PTR example.local.\n"
	"00-internal.allow-transfer.ZONELABEL5.zones APL 1:10.0.0.0/8 2:fd00:0:0:0:0:0:0:0/8\n"
	"50-external.allow-transfer.ZONELABEL5.zones TXT \"keyname\"\n",
	"example.local: allow-transfer" INTERNAL_AND_KEY "|", 0},
{"draft_5_1_groups", "unique-1.groups TXT \"foo\"\nunique-2.groups TXT \"bar\"\n", "", 0},
/* Two of its notify entries name what is no key, and so are disabled. */
{"draft_appendix_a",
	"primaries A 192.0.2.53\n"
	"ZONELABEL1.zones PTR example.com.\n"
	"primaries.ZONELABEL1.zones AAAA 2001:db8:35::53\n"
	"ZONELABEL2.zones PTR example.net.\n"
	"ns1.primaries.ZONELABEL2.zones AAAA 2001:db8:35::53\n"
	"ns1.primaries.ZONELABEL2.zones TXT \"keyname-for-ns1\"\n"
	"ns2.primaries.ZONELABEL2.zones AAAA 2001:db8:35::54\n"
	"ns2.primaries.ZONELABEL2.zones TXT \"keyname-for-ns2\"\n"
	"notify A 192.0.2.49\n"
	"ZONELABEL3.zones PTR example.org.\n"
	"notify.ZONELABEL3.zones AAAA 2001:db8:35::53\n"
	"notify.ZONELABEL3.zones TXT \"no default notifies\"\n"
	"ZONELABEL4.zones PTR sub.example.org.\n"
	"notify.ZONELABEL4.zones AAAA 2001:db8:35::54\n"
	"notify.ZONELABEL4.zones TXT \"\"\n"
	"ZONELABEL5.zones PTR example.local.\n"
	"allow-query.ZONELABEL5.zones APL 1:10.0.0.0/8 !1:0.0.0.0/0 !2:0:0:0:0:0:0:0:0/0\n"
	"allow-transfer.ZONELABEL5.zones APL !1:0.0.0.0/0 !2:0:0:0:0:0:0:0:0/0\n",
	"example.com: primaries(2001:db8:35::53) notify(192.0.2.49)|"
	"example.net: primaries(2001:db8:35::53+keyname-for-ns1 2001:db8:35::54+keyname-for-ns2) "
		"notify(192.0.2.49)|"
	"example.org: primaries(192.0.2.53) notify()|"
	"sub.example.org: primaries(192.0.2.53) notify()|"
	"example.local: primaries(192.0.2.53) notify(192.0.2.49) allow-query(10.0.0.0/8)|", 2},
};
/* clang-format on */

static void
test_example(void **state)
{
	static const char *const zones[] = {
		"example.com", "example.net", "example.org", "sub.example.org", "example.local"};
	const struct example *row = *state;
	struct lab *lab = lab_open(CONF);
	struct buf members = {0};

	assert_int_equal(lab_publish(lab, "catalog.invalid", row->records), CATZ_APPLIED);
	for (size_t i = 0; i < COUNT_OF(zones); i++)
		if (lab_server_zone(&lab->server, zones[i]))
			buf_printf(&members, "%s: %s|", zones[i], lab_describe(lab, zones[i]));
	assert_string_equal(buf_text(&members), row->members);
	assert_int_equal(lab->outcome.warnings.list.count, row->warnings);
	buf_free(&members);
	lab_close(lab);
}

static void
rfc_appendix_a_migrates(void **state)
{
	struct lab *lab = lab_open(CONF);

	(void)state;
	lab_publish(lab, "catalog.invalid", rfc_appendix);
	lab_server_forget_events(&lab->server);
	lab_publish(lab, "newcatz.invalid", "nfwxa33.zones PTR example.org.");
	assert_string_equal(lab_events(lab), ">example.org ~example.org");
	assert_int_equal(lab_catalog(lab, "newcatz.invalid").members, 1);
	lab_close(lab);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(rfc_appendix_a_migrates)};
	int failures = LAB_RUN_TABLE(examples, test_example);

	return failures + cmocka_run_group_tests(tests, NULL, NULL) > 0;
}
