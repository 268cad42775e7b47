/* Where members' zone files go, and which members and addresses the server refuses. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "nsd/server_env.h"

#define SLASHES "///////////////////////////////////////////////////////////."

static void
test_paths(void **state)
{
	static const struct {
		const char *zonefile, *zone, *expected;
	} cases[] = {
		{"/z/%s.zone", "A.example.", "/z/a.example.zone"},
		{"/z/%1/%2/%3/%s", "abc.example", "/z/a/b/c/abc.example"},
		{"/z/%1/%2/%3/%s", "a", "/z/a/a"},
		{"/z/%z/%y/%x/f", "a.b.c.d", "/z/d/c/b/f"},
		{"/z/%z/%y/%x/f", "d", "/z/d/f"},
		{"/z/%s.zone", "\\.\\./x.example", "/z/\\.\\.\\047x.example.zone"},
		{"/z/%z/f", "a.\\.\\.", "/z/\\.\\./f"},
		{"/z/%s", "a\\010\\\"\\032~%s", "/z/a\\010\\034\\032\\126\\037s"},
		{"/z/%q%", "a", "/z/%q%"},
	};
	struct buf path = {0};
	struct dns_name zone;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		assert_true(dns_name_from_text(&zone, cases[i].zone));
		assert_string_equal(
			nsd_zonefile_path(cases[i].zonefile, &zone, DNS_TEXT(&zone), &path),
			cases[i].expected);
	}
	buf_free(&path);
}

static void
check_cause(const char *subject, const char *refusal, const char *expected)
{
	if (expected ? !refusal || !strstr(refusal, expected) : refusal != NULL)
		fail_msg("%s: %s", subject, refusal ? refusal : "admitted");
}

/* The zonefile is that of a pattern which only a group selects. */
static void
check_refusal(const char *zonefile, const char *member, const char *expected)
{
	char *text = xasprintf(
		"server: zonesdir: /nonexistent zonelistfile: zone.list xfrdfile: xfrd.state "
		"pattern: name: m pattern: name: g zonefile: \"%s\" "
		"zone: name: cat catalog: consumer catalog-member-pattern: m "
		"zone: name: local zonefile: mine.zone pattern: name: t zonefile: parked.zone "
		"zone: name: far zonefile: /tmp/../usr/distant.zone",
		zonefile);
	struct config *config = config_of(text, NULL);
	struct nsd_private_endpoints endpoints = {0};
	struct buf errors = {0};
	struct nsd_server_env *server_env = nsd_server_env_new(config, &endpoints, &errors);
	struct dns_name zone;

	assert_non_null(server_env);
	assert_true(dns_name_from_text(&zone, member));
	check_cause(member, server_env->env.refuses_zone(server_env, &zone), expected);
	nsd_server_env_free(server_env);
	config_free(config);
	free(text);
}

static void
test_refusals(void **state)
{
	static const struct {
		const char *zonefile, *member, *expected;
	} cases[] = {
		{"%s.zone", "a.example", NULL},
		{"%s.zone", "LOCAL", "a local zone"},
		{"%s.zone", "cat", "a catalog"},
		{"%s.zone", "mine", "files"},
		{"%s.zone", "parked", "files"},
		{"/usr/%s.zone", "distant", "files"},
		{"/usr/lib/../%s.zone", "distant", "files"},
		{"/usr/lib/%s.zone", "distant", NULL},
		{"./%s.zone", "mine", "files"},
		{"sub/%s.zone", "mine", NULL},
		{"%s.list", "zone", "files"},
		{"%s", "xfrd.state", "files"},
		{"%s", "catz", "files"},
		{"%s", ".", "files"},
		{"/%s", "usr", "files"},
		{"/dev/%s", "null", "files"},
		{"/%s", "a.example", NULL},
		{"%s", "a.example.ixfr", "files"},
		{"%s", "a.example.ixfr.2", "files"},
		{"%s", "a.ixfr.example", NULL},
		{"%s", "a.ixfr.example.ixfr", "files"},
		{"%z/%s", "store.mdb.catz", "files"},
		{"%z/%s", "a.example", NULL},
		{"%2%3/%s", "a", "files"},
		{"%2%3/%s", "abc", NULL},
		{"%s.zone", SLASHES SLASHES SLASHES, NULL},
		{"%s.zone", SLASHES SLASHES SLASHES SLASHES, "too long"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		check_refusal(cases[i].zonefile, cases[i].member, cases[i].expected);
}

static void
test_addresses(void **state)
{
	static const struct {
		const char *listens, *address;
		uint16_t port;
		enum catz_property property;
		const char *expected;
	} cases[] = {
		{"", "127.0.0.1", 1001, CATZ_PRIMARIES, "private port"},
		{"", "127.9.9.9", 1002, CATZ_NOTIFY, "private port"},
		{"", "::1", 1003, CATZ_PRIMARIES, "private port"},
		{"", "192.0.2.1", 1001, CATZ_PRIMARIES, NULL},
		{"", "127.0.0.2", 53, CATZ_NOTIFY, "this server"},
		{"", "127.0.0.2", 54, CATZ_NOTIFY, NULL},
		{"", "192.0.2.1", 53, CATZ_NOTIFY, NULL},
		{"", "127.0.0.2", 53, CATZ_PRIMARIES, NULL},
		{"ip-address: 192.0.2.1", "192.0.2.1", 53, CATZ_NOTIFY, "this server"},
		{"ip-address: 192.0.2.1", "127.0.0.2", 53, CATZ_NOTIFY, NULL},
	};
	struct nsd_private_endpoints endpoints = {
		.feed.port = 1001, .notify_port = 1002, .relay_port = 1003};
	struct dns_address address;
	struct buf errors = {0};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char *text =
			xasprintf("server: zonelistfile: /nonexistent/list %s", cases[i].listens);
		struct config *config = config_of(text, NULL);
		struct nsd_server_env *server_env = nsd_server_env_new(config, &endpoints, &errors);

		assert_non_null(server_env);
		assert_true(dns_address_from_text(&address, cases[i].address));
		check_cause(cases[i].address,
			server_env->env.refuses_address(
				server_env, cases[i].property, &address, cases[i].port),
			cases[i].expected);
		nsd_server_env_free(server_env);
		config_free(config);
		free(text);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_paths),
		cmocka_unit_test(test_refusals),
		cmocka_unit_test(test_addresses),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
