/* What an nsd.conf means. The last test needs NSD's programs. */
#include "nsd/checkconf.h"
#include "unit-tests/support/conf_text.h"

#include <string.h>

/* Two lines; what follows is in the catalog's clause, on line 3. */
#define CATALOG                                                                                    \
	"pattern: name: m pattern: name: g key: name: k1 key: name: k2\n"                          \
	"zone: name: cat catalog: consumer catalog-member-pattern: m\n"

static void
test_errors(void **state)
{
	static const char *const cases[][2] = {
		{CATALOG "catalog: both", "t:3: error: catalog: 'both': expected consumer or"},
		{CATALOG "catalog-member-pattern: x", "t:3: error: catalog-member-pattern: 'x':"},
		{CATALOG "catalog-group-pattern: g", "t:3: error: catalog-group-pattern: needs"},
		{CATALOG "catalog-group-pattern: v x", "'x': there is no pattern"},
		{CATALOG "catalog-group-pattern: \\999 g", "expected a TXT string"},
		{CATALOG "catalog-group-pattern: v g catalog-group-pattern: v m", "'v' to both"},
		{CATALOG "catalog-ignore-property: x", "expected primaries,"},
		{CATALOG "catalog-allow-member: a..b", "expected a domain name"},
		{CATALOG "catalog-deny-member: *.a", "without '*'"},
		{CATALOG "catalog-allow-address: ::/129", "expected an IP address"},
		{CATALOG "catalog-port: 0", "expected a port"},
		{CATALOG "catalog-port: 65536", "expected a port"},
		{CATALOG "catalog-port:", "t:3: error: catalog-port: needs a value"},
		{CATALOG "catalog-port: 1\nzonefile z", "t:4: error: at 'zonefile'"},
		{CATALOG "catalog-max-removals: 101%", "expected a number, a percentage"},
		{CATALOG "catalog-max-removals: -1", "expected a number, a percentage"},
		{CATALOG "catalog-archive-time: 1d", "expected a number of seconds"},
		{CATALOG "catalog-dialect: knot", "expected bind or draft-00"},
		{CATALOG "catalog-dir: /x", "belongs in the server clause"},
		{CATALOG "notify: ::1 k3", "t:3: error: key k3 could not be found"},
		{CATALOG "verifier: sh -c \"echo verify: x\" server: username: nsd",
			"t:3: error: verifier: with a username, a value cannot have \"verify:\""},
		{CATALOG "include-pattern: x", "could not find pattern x"},
		{CATALOG "zone: name: CAT.",
			"t:3: error: duplicate zone CAT.; the other is at t:2"},
		{CATALOG "pattern: name: m", "t:3: error: duplicate pattern m"},
		{CATALOG "server: zonelistfile: \"\"", "t:3: error: zonelistfile:"},
		{"pattern: name: c catalog: consumer catalog-member-pattern: c", "makes a catalog"},
		{"pattern: name: p include-pattern: p", "must stand before"},
		{"pattern: name: _catz_1", "reserved"},
		{"key: name: FEED.nsd-catz.invalid", "reserved"},
		{"zone: zonefile: z", "zone has no name"},
		{"server: catalog-port: 53", "belongs in a zone or pattern"},
		{"server: chroot: /jail catalog-dir: /jail2", "not inside chroot"},
		{"server: reload-config: maybe", "expected yes or no"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_config_error(cases[i][0], cases[i][1]);
}

static void
test_warnings(void **state)
{
	static const char *const cases[][2] = {
		{CATALOG, NULL},
		{CATALOG "catalog-member-pattern: x pattern: name: x\nprovide-xfr: ::1 NOKEY",
			"t:4: warning: provide-xfr of pattern x"},
		{CATALOG "catalog-group-pattern: v x pattern: name: x provide-xfr: ::1 k1",
			"catalog-ignore-property: allow-transfer"},
		{CATALOG "catalog-member-pattern: x catalog-ignore-property: allow-transfer "
			 "pattern: name: x provide-xfr: ::1 NOKEY",
			NULL},
		{CATALOG "catalog-allow-key: k3", "there is no key k3"},
		{"zone: name: a catalog: consumer", "has no catalog-member-pattern"},
		{"zone: name: a catalog-port: 1", "has no effect"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_config_warning(cases[i][0], cases[i][1]);
}

static const char *
selected(const struct config *config, const char *rdata)
{
	const char *pattern = catz_policy_group_pattern(config->zones.items[0].pattern.policy,
		(struct bytes){(const uint8_t *)rdata, strlen(rdata)});

	return pattern ? pattern : "none";
}

static void
test_policy(void **state)
{
	struct config *config = config_of(CATALOG
		"catalog-group-pattern: x\\032 y g catalog-ignore-property: COO "
		"catalog-allow-member: a catalog-deny-member: b.a catalog-allow-address: ::/1 "
		"catalog-allow-key: K2. catalog-port: 1 catalog-port: 5353 "
		"catalog-max-removals: 10% catalog-archive-time: 60 catalog-dialect: bind",
		NULL);
	const struct catz_policy *policy = config->zones.items[0].pattern.policy;

	(void)state;
	assert_string_equal(policy->member_pattern, "m");
	assert_string_equal(selected(config, "\2x \1y"), "g");
	assert_string_equal(selected(config, "\1g"), "none");
	assert_true(policy->ignored[CATZ_COO] && !policy->ignored[CATZ_GROUP]);
	assert_true(policy->has_allow_rule && policy->member_rules.count == 2);
	assert_int_equal(policy->allowed_addresses.items[0].length, 1);
	assert_true(!policy->keys.items[0].allowed && policy->keys.items[1].allowed);
	assert_int_equal(policy->port, 5353);
	assert_true(catz_policy_holds(policy, 11, 100) && !catz_policy_holds(policy, 11, 110));
	assert_int_equal(policy->archive_seconds, 60);
	assert_int_equal(policy->dialects, CATZ_DIALECT_BIND);
	config_free(config);
}

static void
assert_only_members_patterns_are_selected(struct conf *conf)
{
	struct buf errors = {0};
	struct config *config = config_new(conf, NULL, NULL, &errors);

	assert_non_null(config);
	assert_string_equal(selected(config, "\1m"), "m");
	assert_string_equal(selected(config, "\1x"), "none");
	assert_string_equal(selected(config, "\1y"), "none");
	assert_string_equal(selected(config, "\1p"), "none");
	assert_true(config->zones.items[0].pattern.secondary);
	assert_int_equal(config->zones.items[0].pattern.options.count, 1);
	assert_int_equal(config->zones.items[0].pattern.policy->port, 53);
	assert_null(config_pattern(config, "p")->policy);
	config_free(config);
}

static void
test_patterns_of_catalogs(void **state)
{
	static const char text[] =
		"key: name: k pattern: name: x request-xfr: ::1 NOKEY "
		"pattern: name: y include-pattern: x pattern: name: m include-pattern: x "
		"pattern: name: p catalog: producer "
		"zone: name: cat include-pattern: y catalog: consumer";
	struct conf *edited = conf_of(text);

	(void)state;
	assert_only_members_patterns_are_selected(conf_of(text));
	conf_associate_key(edited, "zone", "cat", "k");
	assert_only_members_patterns_are_selected(edited);
}

static void
test_paths(void **state)
{
	static const char *const cases[][2] = {{"a/./%s", "/jail/z/a/%s"}, {"/jail//a", "/jail/a"},
		{"/a", "/jail/a"}, {"/jailer", "/jail/jailer"}};
	struct config *config = config_of(
		"server: chroot: /jail/ zonesdir: /jail/z zonelistfile: db/list logfile: /log",
		NULL);

	(void)state;
	assert_string_equal(config->server.chroot, "/jail");
	assert_string_equal(config->server.catalog_dir, "/jail/z/db/catz");
	assert_string_equal(config->server.log.file, "/log");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char *path = nsd_server_path(&config->server, cases[i][0]);

		assert_string_equal(path, cases[i][1]);
		free(path);
	}
	config_free(config);
}

static void
test_flags_then_file_then_defaults(void **state)
{
	struct conf *defaults = conf_of("server: username: nsd pidfile: /run/p port: 53 "
					"zonesdir: /etc/nsd remote-control: control-enable: yes "
					"server-key-file: key");
	struct conf *conf = conf_of("server: pidfile: \"\" port: 54 do-ip6: no ip-address: lo");
	struct buf errors = {0};
	struct config *config =
		config_new(conf, defaults, &(struct nsd_flags){.port = "55"}, &errors);
	const struct nsd_server *server = &config->server;

	(void)state;
	conf_free(defaults);
	assert_string_equal(server->username, "nsd");
	assert_null(server->pidfile);
	assert_int_equal(server->port, 55);
	assert_false(server->default_listeners);
	assert_true(server->control.enabled && server->control.default_endpoints);
	assert_string_equal(server->control.server_key, "/etc/nsd/key");
	assert_int_equal(server->control.endpoints.count, 1);
	assert_int_equal(server->control.endpoints.items[0].port, 8952);
	config_free(config);
}

static void
test_errors_that_nsd_finds(void **state)
{
	static const char *const cases[][2] = {
		{"server:\n\n tpyo: 1", "part:3: error: at 'tpyo:': syntax error"},
		{"server: identity: \"a\nb\"\n do-ip4: maybe", "part:3: error: "},
		{"server: do-ip4: yes\n do-ip6 no", "part:2: error: at 'do-ip6'"},
		{"\nzone: name: a\nzone: name: ab zonefile: z", "part:2: error: zone a is a"},
		{"zone: name: a request-xfr: ::1 NOKEY tls\nserver:",
			"part:1: error: tls_auth tls"},
		{"server: chroot: /j zonesdir: /j\n pidfile: /p", "part:2: error: pidfile"},
		{"\nkey: name: k secret: \"AAAA\" algorithm: none", "part:2: error: "},
		{"remote-control:\n tpyo: 1", "part:2: error: at 'tpyo:'"},
	};
	struct nsd_programs programs;
	struct buf errors = {0};

	(void)state;
	assert_true(nsd_programs_find(&programs, &errors));
	put_file("main", "# The lines of this file must not count.\nserver:\ninclude: part\n");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		put_file("part", cases[i][0]);
		assert_null(nsd_config_check("main", &programs, &errors));
		assert_contains(buf_text(&errors), cases[i][1]);
		assert_null(strstr(buf_text(&errors), NSD_CHECKED_FILE));
		buf_free(&errors);
	}
	put_file("part",
		"reload-config: yes catalog-dir: d pattern: name: m zone: name: cat zonefile: z "
		"catalog: consumer catalog-member-pattern: m catalog-port: 54");
	struct config *config = nsd_config_load("main", &programs, NULL, &errors);

	assert_non_null(config);
	assert_true(config->server.reload_config);
	config_free(config);
	nsd_programs_free(&programs);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_errors),
		cmocka_unit_test(test_warnings),
		cmocka_unit_test(test_policy),
		cmocka_unit_test(test_patterns_of_catalogs),
		cmocka_unit_test(test_paths),
		cmocka_unit_test(test_flags_then_file_then_defaults),
		cmocka_unit_test(test_errors_that_nsd_finds),
	};

	return cmocka_run_group_tests(tests, enter_scratch_directory, leave_scratch_directory);
}
