/* A profile as one of NSD's patterns. */
#include "unit-tests/support/conf_text.h"

#include <string.h>

#include "nsd/pattern_text.h"

#define KEY(name) "key: name: " name " algorithm: hmac-sha256 secret: c2VjcmV0 "
#define SECONDARY "pattern: name: p request-xfr: ::9 NOKEY "
#define NO_PRIMARY "request-xfr: 127.0.0.1@5300 NOKEY"
#define NOBODY "allow-query: 0.0.0.0/0 BLOCKED allow-query: ::/0 BLOCKED"
#define NO_PROPERTY CATZ_XFR_PROPERTIES

struct row {
	const char *conf, *previous;
	int property;
	const char *address, *key; /* of its one item, if it has one */
	const char *expected;
};

static const struct row rows[] = {
	{SECONDARY "novel: 1", NULL, NO_PROPERTY, NULL, NULL, "request-xfr: ::9 NOKEY novel: 1"},
	{"pattern: name: p zonefile: f", NULL, NO_PROPERTY, NULL, NULL, "zonefile: f"},
	{"pattern: name: p", NULL, NO_PROPERTY, NULL, NULL, NO_PRIMARY},
	{SECONDARY "allow-notify: ::8 NOKEY", NULL, CATZ_PRIMARIES, "::1", NULL,
		"allow-notify: ::8 NOKEY request-xfr: ::1 NOKEY allow-notify: ::1 NOKEY"},
	{KEY("K.") SECONDARY, NULL, CATZ_PRIMARIES, "::1", "k",
		"request-xfr: ::1 K. allow-notify: ::1 NOKEY allow-notify: ::1 K."},
	{SECONDARY, NULL, CATZ_PRIMARIES, "::1", "k", NO_PRIMARY},
	{SECONDARY, NULL, CATZ_PRIMARIES, NULL, NULL, NO_PRIMARY},
	{SECONDARY "notify: ::8 NOKEY", NULL, CATZ_NOTIFY, "::1", NULL,
		"request-xfr: ::9 NOKEY notify: ::1@53 NOKEY"},
	{KEY("k") "pattern: name: p", NULL, CATZ_ALLOW_QUERY, "::1", NULL,
		"allow-query: ::1/128 NOKEY allow-query: ::1/128 k " NO_PRIMARY},
	{KEY("k") KEY("l") "pattern: name: p", NULL, CATZ_ALLOW_QUERY, "::1", "l",
		"allow-query: ::1/128 l " NO_PRIMARY},
	{"pattern: name: p", NULL, CATZ_ALLOW_QUERY, "::1", "k", NO_PRIMARY " " NOBODY},
	{"pattern: name: p", NULL, CATZ_ALLOW_QUERY, "::1", "nokey", NO_PRIMARY " " NOBODY},
	{"pattern: name: p allow-query: ::/0 NOKEY", NULL, CATZ_ALLOW_QUERY, NULL, NULL,
		NO_PRIMARY " " NOBODY},
	{"pattern: name: p provide-xfr: ::/0 NOKEY", NULL, CATZ_ALLOW_TRANSFER, NULL, NULL,
		NO_PRIMARY},
	/* A transfer must not overwrite the operator's file. */
	{"pattern: name: p zonefile: f", NULL, CATZ_PRIMARIES, NULL, NULL, NO_PRIMARY},
	{SECONDARY "zonefile: f zone: name: z zonefile: f", NULL, NO_PROPERTY, NULL, NULL,
		"request-xfr: ::9 NOKEY"},
	{SECONDARY "zonefile: f", NULL, NO_PROPERTY, NULL, NULL,
		"request-xfr: ::9 NOKEY zonefile: f"},
	/* The operator's pattern is gone. */
	{"", NULL, NO_PROPERTY, NULL, NULL, NO_PRIMARY " " NOBODY},
	{"", SECONDARY, NO_PROPERTY, NULL, NULL, "request-xfr: ::9 NOKEY"},
	{"", "tls-auth: name: t pattern: name: p request-xfr: ::9 NOKEY t", NO_PROPERTY, NULL, NULL,
		NO_PRIMARY},
	{"", KEY("k") "pattern: name: p allow-query: ::1 k", NO_PROPERTY, NULL, NULL,
		NO_PRIMARY " " NOBODY},
};

static void
write_item(const struct row *row, struct buf *items)
{
	struct catz_server server = {.port = 53};

	assert_true(dns_address_from_text(&server.address, row->address));
	assert_true(!row->key || dns_name_from_text(&server.key, row->key));
	if (row->property == CATZ_PRIMARIES || row->property == CATZ_NOTIFY)
		catz_server_write(items, &server);
	else
		catz_grant_write(items, &(struct catz_grant){{server.address, 128}, server.key});
}

static void
check_row(const struct row *row)
{
	struct config *config = config_of(row->conf, NULL);
	struct config *previous = row->previous ? config_of(row->previous, NULL) : NULL;
	struct nsd_pattern_style style = {
		.config = config, .previous = previous, .relay_port = 5300};
	struct catz_settings settings = {.pattern = LITERAL("p")};
	char *expected = xasprintf("pattern: name: _catz_7 %s", row->expected);
	struct buf items = {0}, out = {0};

	if (row->address)
		write_item(row, &items);
	if (row->property != NO_PROPERTY) {
		settings.properties[row->property].set = true;
		settings.properties[row->property].items = buf_bytes(&items);
	}
	buf_puts(&out, "pattern:\n\tname: _catz_7\n");
	nsd_pattern_print_body(&style, &settings, &out);
	assert_string_equal(on_one_line(&out), expected);
	free(expected);
	buf_free(&items);
	buf_free(&out);
	config_free(config);
	config_free(previous);
}

static void
test_text(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT_OF(rows); i++)
		check_row(&rows[i]);
}

static void
test_numbers(void **state)
{
	static const char *const others[] = {"_catz_", "_catz_0", "_catz_01", "_catz_1x",
		"_catz_-1", "_catz_probe", "_catz_4294967295", "_catz_99999999999999999999999",
		"catz_1", ""};

	(void)state;
	assert_int_equal(nsd_pattern_id("_catz_1"), 1);
	assert_int_equal(nsd_pattern_id("_catz_4294967294"), UINT32_MAX - 1);
	for (size_t i = 0; i < COUNT_OF(others); i++)
		assert_int_equal(nsd_pattern_id(others[i]), 0);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_text),
		cmocka_unit_test(test_numbers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
