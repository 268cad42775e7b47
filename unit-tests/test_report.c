#include <jansson.h>
#include <string.h>

#include "catz/update/reconcile.h"
#include "nsd/relayed_primaries.h"
#include "relay/relay_private.h"
#include "report/report.h"
#include "unit-tests/support/conf_text.h"
#include "unit-tests/support/lab.h"

#define PIN "3 1 1 00000000000000000000000000000000000000000000000000000000000000ff"
#define A "a.zones PTR a.|"

typedef void answer_fn(const struct report *, const struct dns_name *, struct buf *);

static struct lab *lab;
static struct report report;
static struct buf answer;

static void
metrics(const struct report *asked, const struct dns_name *unused, struct buf *out)
{
	(void)unused;
	report_metrics(asked, out);
}

static const char *
ask(answer_fn *command, const char *argument)
{
	struct dns_name name = lab_name(argument ? argument : ".");

	report.db = store_read(lab->store);
	report.env = &lab->env;
	report.config = lab->config;
	answer.len = 0;
	command(&report, argument ? &name : NULL, &answer);
	assert_true(store_abort(report.db, NULL));
	return buf_text(&answer);
}

/* expected is JSON with ' for ". */
static void
assert_json(answer_fn *command, const char *argument, const char *expected)
{
	char *text = xstrdup(expected);

	for (char *quote = text; (quote = strchr(quote, '\''));)
		*quote = '"';
	report.json = true;
	json_t *got = json_loads(ask(command, argument), 0, NULL),
	       *wanted = json_loads(text, 0, NULL);
	report.json = false;
	if (!json_equal(got, wanted))
		fail_msg("got %s", buf_text(&answer));
	json_decref(got);
	json_decref(wanted);
	free(text);
}

static int
finish(void **state)
{
	(void)state;
	lab_close(lab);
	buf_free(&answer);
	report = (struct report){0};
	return 0;
}

static void
test_status_follows_the_versions(void **state)
{
	(void)state;
	lab = lab_open("one catalog-max-removals: 1|two|local c");
	assert_string_equal(ask(report_status, "one"),
		"catalog: one\n\tstate: waiting\n\treason: no version of it has arrived yet\n"
		"\treceived-serial: none\n\tapplied-serial: none\n"
		"\tmembers: 0\n\twaiting: 0\n\twarnings: 0\n\tpending: 0\n");
	lab_publish(lab, "one", A "b.zones PTR b.|c.zones PTR c.|notify A 224.0.0.1");
	assert_json(report_status, "one",
		"{'catalogs':[{'catalog':'one','state':'valid','received-serial':1,"
		"'applied-serial':1,'members':2,'waiting':1,'warnings':1,'pending':0}]}");
	lab_publish(lab, "one", A "a.zones PTR b.");
	assert_contains(ask(report_status, NULL),
		"\tstate: broken\n\treason: more than one PTR record at a member\n"
		"\towner: a.zones.one\n\treceived-serial: 2\n\tapplied-serial: 1\n\tmembers: 2\n");
	assert_contains(buf_text(&answer), "\ncatalog: two\n");
	assert_contains(ask(report_zone, "a"),
		"\tnote: catalog one is broken: serial 2 is not applied; this is its last valid "
		"version, serial 1\n");
	lab_publish(lab, "one", "new.zones PTR new.");
	assert_contains(ask(report_status, "one"),
		"\tstate: held\n\treason: it would remove or reset 2 of 2 members");
	assert_contains(buf_text(&answer), "catalog_approve one 3\n\theld-removals: 2\n");
	assert_contains(ask(report_zone, "new"),
		"\treason: no catalog lists it\n\tnote: catalog one is held: serial 3 is not "
		"applied");
	assert_contains(ask(metrics, NULL), "_held_removals{catalog=\"one\"} 2\n");
	lab->env.catalogs.items[0].expired = true;
	assert_contains(ask(report_status, "one"), "\tstate: expired\n");
}

static void
test_status_tells_of_the_server(void **state)
{
	(void)state;
	lab = lab_open("one");
	lab->lagging = true;
	lab_publish(lab, "one", A);
	report.trouble = "disk\nfull";
	/* A profile and a zone. */
	assert_contains(ask(report_status, NULL), "\tpending: 2\n\ttrouble: disk\\010full\n");
	assert_contains(ask(metrics, NULL), "\nnsd_catz_pending_changes 2\n");
	assert_contains(buf_text(&answer), "\nnsd_catz_trouble 1\n");
}

static void
test_catalog_without_a_row(void **state)
{
	(void)state;
	lab = lab_open("one");
	lab_publish(lab, "one", A);
	struct catz_configured added = lab->env.catalogs.items[0];
	added.name = lab_name("a/\\\"b");
	*ARRAY_PUSH(&lab->env.catalogs) = added;
	assert_contains(ask(report_status, NULL), "catalog: a\\047\\034b\n\tstate: waiting\n");
	assert_string_equal(ask(report_members, "a/\\\"b"), "");
	assert_contains(ask(metrics, NULL), "{catalog=\"a\\\\047\\\\034b\",state=\"waiting\"} 1\n");
	assert_null(strstr(buf_text(&answer), "serial{catalog=\"a"));
	assert_string_equal(ask(report_status, "a"),
		"error zone a is not a catalog that this server consumes\n");
	report.json = true;
	assert_memory_equal(ask(report_members, "a"), "error ", 6);
}

static void
test_why_a_zone_is_not_served(void **state)
{
	(void)state;
	lab = lab_open("one catalog-deny-member: d|two|local l");
	lab_publish(lab, "two", "b.zones PTR b.|c.zones PTR c.|group.b.zones TXT silver");
	lab_publish(lab, "one",
		A "group.a.zones TXT gold|coo.a.zones PTR two.|x.zones PTR b.|d.zones PTR d.|"
		  "l.zones PTR l.|group.l.zones TXT gold");
	lab_publish(lab, "two",
		A "b.zones PTR b.|c.zones PTR c.|group.b.zones TXT silver|coo.b.zones PTR one.");
	assert_string_equal(ask(report_members, "one"),
		"a\tone\ta\tdormant\tgold\nb\tone\tx\twaiting\tusual\nd\tone\td\tdenied\tusual\n"
		"l\tone\tl\twaiting\tgold\n");
	assert_json(report_members, "two",
		"{'members':["
		"{'zone':'a','catalog':'two','label':'a','state':'served','pattern':'usual'},"
		"{'zone':'b','catalog':'two','label':'b','state':'served','pattern':'silver'},"
		"{'zone':'c','catalog':'two','label':'c','state':'served','pattern':'usual'}]}");
	assert_contains(ask(report_zone, "a"), "zone: a\n\tserved: yes\n\tcatalog: two\n");
	assert_contains(
		buf_text(&answer), "dormant\n\t\treason: its coo has given it to catalog two");
	assert_contains(ask(report_zone, "b"), "waiting\n\t\treason: catalog two offers it by coo");
	assert_contains(ask(report_zone, "l"), "waiting\n\t\treason: it is a local zone\n");
	assert_json(report_zone, "d",
		"{'zone':'d','served':false,'notes':[],'catalogs':[{'catalog':'one','label':'d',"
		"'state':'denied','reason':'it is kept out by catalog-deny-member','groups':[],"
		"'pattern':'usual','ignored':[]}]}");
	assert_string_equal(
		ask(report_zone, "e"), "zone: e\n\tserved: no\n\treason: no catalog lists it\n");
	lab_publish(lab, "one", "c.zones PTR c.");
	assert_contains(ask(report_zone, "c"), "reason: it clashes with a member of catalog two\n");
}

static void
test_adopted_zone(void **state)
{
	struct catz_settings settings = {.catalog = lab_name("one"), .pattern = LITERAL("gold")};
	struct dns_name zone = lab_name("a");

	(void)state;
	lab = lab_open("one");
	struct catz_db *db = store_write(lab->store);
	struct catz_adoption *adoption = catz_adoption_begin(db, &lab->env);
	settings.properties[CATZ_ALLOW_QUERY].set = true;
	catz_settings_write(&answer, &settings);
	assert_true(catz_adopt_profile(adoption, 4000000000U, buf_bytes(&answer)));
	assert_true(catz_adopt_zone(adoption, &zone, 4000000000U));
	catz_adoption_end(adoption);
	assert_true(store_commit(db, NULL));
	assert_string_equal(ask(report_members, NULL), "a\tone\t\tserved\tgold\n");
	assert_contains(ask(report_zone, "a"), "\t\tlabel: none\n\t\tstate: served\n");
	assert_contains(buf_text(&answer), "allow-query\n\t\t\tfrom: adopted\n");
}

static void
test_long_list_is_one_document(void **state)
{
	struct buf text = {0};

	(void)state;
	lab = lab_open("one");
	for (int i = 0; i < 3000; i++)
		buf_printf(&text, "m%d.zones PTR z%d.|", i, i);
	lab_publish(lab, "one", buf_text(&text));
	report = (struct report){.json = true};
	json_t *whole = json_loads(ask(report_members, NULL), 0, NULL);
	assert_int_equal(json_array_size(json_object_get(whole, "members")), 3000);
	json_decref(whole);
	buf_free(&text);
}

static void
test_last_failure(void **state)
{
	static const uint8_t tlsa[2 + 3 + 32] = {0, 35, 3, 1, 1, [36] = 0xff};
	struct relay_route route = {.address = {DNS_IP4, {192, 0, 2, 1}},
		.port = 853,
		.transport = RELAY_DOQ,
		.source = {DNS_IP4, {192, 0, 2, 9}},
		.name = lab_name("ns"),
		.tlsa = {tlsa, sizeof(tlsa)}};
	struct dns_name catalog = lab_name("one");

	(void)state;
	route.client = nsd_catalog_route(&catalog, NULL, &(struct catz_server){0}).client;
	lab = lab_open(
		"one catalog-member-pattern: p pattern: name: p outgoing-interface: 192.0.2.9");
	lab_publish(lab, "one",
		A "primaries A 192.0.2.1|_853._quic.primaries PTR ns.|_853._quic.primaries "
		  "TLSA " PIN);
	report.relay = relay_new(NULL, -1);
	relay_hold(report.relay, &route);
	assert_null(strstr(ask(report_zone, "a"), "failure"));
	route_note_failure(
		routes_find(&report.relay->routes, &route), "wrong pin", 86400, &(uint64_t){0});
	ask(report_zone, "a");
	assert_contains(on_one_line(&answer),
		"address: 192.0.2.1 port: 853 transport: doq tls-name: ns tlsa: " PIN
		" failure: wrong pin time: 1970-01-02T00:00:00Z recovered: no");
	assert_contains(ask(metrics, NULL), "\nnsd_catz_relay_routes 1\n");
	relay_free(report.relay);
}

#define OWN_LINES                                                                                  \
	"catalog-member-pattern: p pattern: name: p notify: 192.0.2.7 k1 "                         \
	"provide-xfr: 192.0.2.8 NOKEY"

static const struct showing {
	const char *name, *options, *records;
	const char *shown, *not_shown;
} showings[] = {
	{"member", "", "notify A 192.0.2.1|notify.a.zones A 192.0.2.2|notify.a.zones TXT k1",
		"notify from: member owner: notify.a.zones.one address: 192.0.2.2 port: 53 key: k1",
		"192.0.2.1"},
	{"group", "", "group.a.zones TXT x|g.groups TXT x|allow-query.g.groups TXT k2",
		"from: group group: \"x\" owner: allow-query.g.groups.one allow: 0.0.0.0/0 key: k2",
		"ignored"},
	{"apex", "", "allow-transfer APL !1:10.0.0.0/9 1:10.0.0.0/8",
		"from: apex owner: allow-transfer.one allow: 10.128.0.0/9", "refused"},
	{"pattern", OWN_LINES, "", "notify from: pattern line: notify: 192.0.2.7 k1", "AAAA"},
	{"transfers by default", OWN_LINES, "",
		"from: default note: all transfers are refused overrides: provide-xfr: 192.0.2.8 "
		"NOKEY",
		"line: provide-xfr"},
	{"CNAME chain", "", "notify.a.zones CNAME x|x CNAME y|y A 192.0.2.1",
		"owner: notify.a.zones.one alias: x.one alias: y.one address: 192.0.2.1",
		"ignored"},
	{"DNAME at the member", "", "a.zones DNAME x|notify.x A 192.0.2.1",
		"owner: notify.a.zones.one alias: x.one address: 192.0.2.1", "ignored"},
	{"CNAME at an entry", "", "e.notify CNAME x|x A 192.0.2.1",
		"from: apex owner: notify.one alias: x.one address", "ignored"},
	{"alias loop", "", "allow-query.a.zones CNAME x|x CNAME x",
		"alias: x.one note: all queries are refused", "anybody"},
	{"unknown key", "", "primaries A 192.0.2.1|primaries TXT k9",
		"ignored: key \"k9\" of primaries is not found: what needs it is disabled owner: "
		"primaries.one",
		"address:"},
	{"ignored at the apex", "catalog-ignore-property: notify", "notify A 192.0.2.1",
		"catalog-ignore-property: notify owner: notify.one", "address:"},
	{"ignored group entry", "catalog-ignore-property: groups",
		"group.a.zones TXT x|g.groups TXT x|notify.g.groups A 192.0.2.1",
		"catalog-ignore-property: groups owner: g.groups.one", "address:"},
	{"overridden fault", "", "notify CNAME elsewhere.|notify.a.zones A 192.0.2.1",
		"from: member", "ignored"},
	{"another member's fault", "", "b.zones PTR b.|notify.b.zones A 0.0.0.0", "served: yes",
		"ignored"},
	{"hostile group value", "", "group.a.zones TXT \"\\010\\255\\\"\"",
		"ignored: group \"\\010\\255\\034\" selects no pattern", "\377"},
};

static void
test_showing(void **state)
{
	const struct showing *row = *state;
	char *conf = xasprintf("one %s", row->options), *records = xasprintf(A "%s", row->records);

	lab = lab_open(conf);
	assert_int_equal(lab_publish(lab, "one", records), CATZ_APPLIED);
	ask(report_zone, "a");
	const char *shown = on_one_line(&answer);
	assert_contains(shown, row->shown);
	assert_null(strstr(shown, row->not_shown));
	report.json = true;
	json_t *parsed = json_loads(ask(report_zone, "a"), 0, NULL);
	assert_true(json_is_true(json_object_get(parsed, "served")));
	json_decref(parsed);
	free(conf);
	free(records);
	finish(state);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(test_status_follows_the_versions, finish),
		cmocka_unit_test_teardown(test_status_tells_of_the_server, finish),
		cmocka_unit_test_teardown(test_catalog_without_a_row, finish),
		cmocka_unit_test_teardown(test_why_a_zone_is_not_served, finish),
		cmocka_unit_test_teardown(test_adopted_zone, finish),
		cmocka_unit_test_teardown(test_long_list_is_one_document, finish),
		cmocka_unit_test_teardown(test_last_failure, finish),
	};

	return cmocka_run_group_tests(tests, NULL, NULL) + LAB_RUN_TABLE(showings, test_showing);
}
