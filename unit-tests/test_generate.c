/* The nsd.conf that NSD gets. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "conf/user_clauses.h"
#include "nsd/acl_exclude.h"
#include "nsd/generate.h"

#define CATALOG "pattern: name: m zone: name: cat catalog: consumer catalog-member-pattern: m "
#define FEED_ENTRY "127.99.67.90 " NSD_FEED_KEY

static const char *
generate(const char *text, const struct nsd_flags *flags, struct buf *out)
{
	struct nsd_private_endpoints endpoints = {.feed = {{DNS_IP4, {127, 0, 0, 1}}, 5301},
		.feed_source = {DNS_IP4, {127, 99, 67, 90}},
		.notify_port = 5302,
		.producer_port = 5303,
		.feed_secret = "c2VjcmV0",
		.control_socket = "/d/control",
		.patterns_file = "/d[1]/patterns"};
	struct config *config = config_of(text, flags);

	nsd_generate(config, &endpoints, NSD_AT_START, out);
	config_free(config);
	return on_one_line(out);
}

static void
test_text(void **state)
{
	static const struct {
		const char *conf, *present, *absent;
	} cases[] = {
		{CATALOG, "notify: 127.0.0.1@5302 NOKEY store-ixfr: yes provide-xfr: " FEED_ENTRY,
			"catalog"},
		{CATALOG "store-ixfr: no", "store-ixfr: no store-ixfr: yes", "allow-query"},
		{CATALOG "allow-query: ::1 NOKEY", "allow-query: " FEED_ENTRY " allow-query: ::1",
			"BLOCKED"},
		{CATALOG "provide-xfr: 0.0.0.0/0 NOKEY provide-xfr: ::/0 BLOCKED",
			"provide-xfr: 0.0.0.0/0 NOKEY provide-xfr: ::/0 BLOCKED", "/32"},
		{CATALOG "provide-xfr: 127.99.67.90/31 NOKEY provide-xfr: 127.99.67.90 BLOCKED",
			FEED_ENTRY " provide-xfr: 127.99.67.91/32 NOKEY include:", "BLOCKED"},
		{CATALOG "provide-xfr: 127.99.67.88/30@53 BLOCKED",
			"127.99.67.88/31@53 BLOCKED provide-xfr: 127.99.67.91/32@53 BLOCKED",
			"/30"},
		{"pattern: name: c catalog: consumer novel: 1 zone: name: z include-pattern: c "
		 "catalog: producer",
			"ixfr-number: 64 novel: 1 zonefile: ", "catalog:"},
		{"zone: name: z catalog: producer zonefile: own allow-notify: ::1 NOKEY",
			"request-xfr: 127.0.0.1@5303 " NSD_FEED_KEY " verify-zone: no", "own"},
		{"pattern: name: p catalog-producer-zone: z zone: name: y include-pattern: p "
		 "zone: name: z catalog: producer",
			"pattern: name: p zone: name: y include-pattern: p",
			"catalog-producer-zone"},
		{"server: reload-config: yes novel: \"a b\" future: knob: 1",
			"server: novel: \"a b\" future: knob: 1", "reload-config"},
		{"remote-control: control-interface: ::1",
			"remote-control: control-enable: yes control-interface: \"/d/control\"",
			"::1"},
		{"server: do-ip6: no port: 54",
			"pidfile: \"\" ip-address: 0.0.0.0@54 ip-address: 127.0.0.1@5301", "::"},
		{"server: interface: 127.0.0.2", "ip-address: 127.0.0.1@5301", "0.0.0.0"},
		{"server: catalog-dir: d", "include: \"/d\\[1\\]/patterns\"", "catalog-dir"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf out = {0};
		const char *text = generate(cases[i].conf, NULL, &out);

		assert_contains(text, cases[i].present);
		assert_null(strstr(text, cases[i].absent));
		buf_free(&out);
	}
}

static void
test_flags(void **state)
{
	struct nsd_flags flags = {.only_ip4 = true, .port = "55"};
	struct buf out = {0};

	(void)state;
	assert_contains(generate("", &flags, &out), "\"\" ip-address: 0.0.0.0@55 ip-address: 127");
	out.len = 0;
	*ARRAY_PUSH(&flags.addresses) = "127.0.0.2";
	assert_contains(generate("", &flags, &out), "\"\" ip-address: 127.0.0.1@5301");
	ARRAY_FREE(&flags.addresses);
	buf_free(&out);
}

static void
test_overreach(void **state)
{
	static const char *const cases[][2] = {
		{"", "none"},
		{"pattern:\n\tname: a\n\tnotify: 2001:db8:: NOKEY\nkey:\nzone:\n", "none"},
		{"\tinclude-pattern: a\n\tverify-zone: yes\n\tnovel-server: a\n", "none"},
		{"\tzonestats: \"server:%s\"\n\tzonefile: \"/a/server:\"\n", "none"},
		{"server:\n", "server:"},
		{"\tname: a SeRvEr: logfile: b\n", "server:"},
		{"\tname: \"a\"server:\tlogfile: b\n", "server:"},
		{"# \"\n\rserver:\r\n", "server:"},
		{"include:\"a\"\n", "include:"},
		{"\nremote-control:\n", "remote-control:"},
		{" tls-auth: \n", "tls-auth:"},
		{"verify:\\\n", "verify:"},
		{"dnstap:#\n", "dnstap:"},
		{"pattern:\nserv", "an unfinished line"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const char *found = nsd_text_overreach(
			(struct bytes){(const uint8_t *)cases[i][0], strlen(cases[i][0])});

		assert_string_equal(found ? found : "none", cases[i][1]);
	}
}

static bool
any_covers(const struct conf *conf, const struct dns_address *address)
{
	const struct conf_clause *clause = &conf->clauses.items[0];

	for (size_t i = 0; i < clause->options.count; i++)
		if (nsd_acl_covers(&clause->options.items[i], address))
			return true;
	return false;
}

/* Tries every address that differs from the hole in one octet. */
static void
assert_loses_only(const char *spec, const struct dns_address *hole)
{
	struct buf text = {0};

	buf_printf(&text, "zone: provide-xfr: %s BLOCKED", spec);
	struct conf *before = conf_of(buf_text(&text));

	assert_true(any_covers(before, hole));
	text.len = strlen("zone: ");
	nsd_acl_print_without(conf_find(before, "zone", "provide-xfr"), hole, &text);
	struct conf *after = conf_of(buf_text(&text));

	for (unsigned i = 0; i < dns_family_bits(hole->family) / 8 * 256; i++) {
		struct dns_address probe = *hole;

		probe.octets[i / 256] = i % 256;
		assert_int_equal(any_covers(after, &probe),
			any_covers(before, &probe) && !dns_address_equal(&probe, hole));
	}
	conf_free(before);
	conf_free(after);
	buf_free(&text);
}

static void
test_acl_exclude(void **state)
{
	static const char *const cases[][2] = {{"0.0.0.0/0", "127.99.67.90"},
		{"127.0.0.1/8", "127.99.67.90"}, {"127.0.67.0&255.0.255.0", "127.99.67.90"},
		{"127.99.67.3-127.99.67.200", "127.99.67.90"}, {"::/64", "::1"},
		{"::0-::ff", "::1"}};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct dns_address hole;

		assert_true(dns_address_from_text(&hole, cases[i][1]));
		assert_loses_only(cases[i][0], &hole);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_text),
		cmocka_unit_test(test_flags),
		cmocka_unit_test(test_overreach),
		cmocka_unit_test(test_acl_exclude),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
