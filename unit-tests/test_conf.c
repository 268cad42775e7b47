/* The nsd.conf grammar and the edits of a conf. */
#include "unit-tests/support/conf_text.h"

#include <string.h>
#include <sys/stat.h>

/* Frees conf. Clauses are shown as [keyword], and each option ends in ';'. */
static void
assert_conf(struct conf *conf, const char *expected)
{
	struct buf text = {0};

	assert_non_null(conf);
	for (size_t i = 0; i < conf->clauses.count; i++) {
		buf_printf(&text, " [%s] ", conf->clauses.items[i].keyword);
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++) {
			conf_print_option(&conf->clauses.items[i].options.items[j], &text);
			text.data[text.len - 1] = ';';
		}
	}
	assert_string_equal(on_one_line(&text), expected);
	buf_free(&text);
	conf_free(conf);
}

static void
test_syntax(void **state)
{
	static const char *const cases[][2] = {
		{"", ""},
		{"server: port: 53 do-ip6: no", "[server] port: 53; do-ip6: no;"},
		{"server:\n port:\n\n 53", "[server] port: 53;"},
		{"# \"a\nserver: # zone:\n version: a#b #c", "[server] version: a#b;"},
		{"server: identity:\"a #b\"", "[server] identity: \"a #b\";"},
		{"server: identity: \"a\\\"b\" version: \"\"",
			"[server] identity: \"a\\\"b\"; version: \"\";"},
		{"zone: name: a\\.b\\ c", "[zone] name: \"a\\.b\\ c\";"},
		{"server: identity: host:", "[server] identity: \"host:\";"},
		{"server: ip-address: fe80:: ip-address: ::",
			"[server] ip-address: fe80::; ip-address: ::;"},
		{"server: ip-address: ::1 servers=\"1 2\"",
			"[server] ip-address: ::1 servers= \"1 2\";"},
		{"zone: request-xfr: AXFR ::1 \"UDP\"", "[zone] request-xfr: AXFR ::1 \"UDP\";"},
		{"server: cpu-affinity:\nport: 1", "[server] cpu-affinity:; port: 1;"},
		{"zone: catalog-port:\nname: a", "[zone] catalog-port:; name: a;"},
		{"future: knob: 1 2 zone: novel: x", "[future] knob: 1 2; [zone] novel: x;"},
		{"SERVER: DO-IP6: NO IDENTITY: NO", "[server] do-ip6: no; identity: NO;"},
		{"ZONE: Name: Example", "[zone] name: Example;"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_conf(conf_of(cases[i][0]), cases[i][1]);
}

static void
test_encodings(void **state)
{
	static const struct bytes cases[] = {
		LITERAL("key:\r\n a: b\r\n"),
		LITERAL("# c\rkey:\r a: b\r"),
		LITERAL("\xef\xbb\xbfkey:\n\xef\xbb\xbf a: b"),
		LITERAL("# \xe9 \xc3\xa9\nkey: a: b"),
		LITERAL("\xff\xfek\0e\0y\0:\0 \0a\0:\0 \0b\0"),
		LITERAL("\xfe\xff\0k\0e\0y\0:\0 \0a\0:\0 \0b"),
		LITERAL("k\0e\0y\0:\0 \0a\0:\0 \0b\0"),
	};
	struct buf errors = {0};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_conf(conf_parse(cases[i], "t", &errors), "[key] a: b;");
}

static void
test_errors(void **state)
{
	static const struct {
		struct bytes text;
		const char *error;
	} cases[] = {
		{LITERAL("\nport: 53"), "t:2: error: port: stands before the first clause"},
		{LITERAL("server:\r\n port 53"), "t:2: error: at 'port': syntax error"},
		{LITERAL("server: a: \"x\ny\"\nb: \"z"), "t:3: error: missing closing quote"},
		{LITERAL("server: a: b \\\n c"), "t:1: error: a backslash cannot"},
		{LITERAL("server:\ninclude:"), "t:2: error: include: needs a file name"},
		{LITERAL("include: /nonexistent/x"), "t:1: error: cannot open include file"},
		{LITERAL("include: /nonexistent/*"), "t:1: error: cannot open include file"},
		{LITERAL("server:\n a: \0"), "t:2: error: NUL byte"},
		{LITERAL("\xff\xfek\0e"), "UTF-16"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct buf errors = {0};

		assert_null(conf_parse(cases[i].text, "t", &errors));
		assert_contains(buf_text(&errors), cases[i].error);
		buf_free(&errors);
	}
}

static void
test_includes(void **state)
{
	struct buf errors = {0};

	(void)state;
	assert_int_equal(mkdir("d", 0700), 0);
	put_file("d/2.conf", "b: 2 include: value");
	put_file("d/1.conf", "\na: 1 # no final newline");
	put_file("value", "3");
	put_file("loop", "include: loop");
	assert_conf(conf_of("zone: include: \"d/*.conf\" c: 4"), "[zone] a: 1; b: 2 3; c: 4;");
	assert_conf(conf_of("zone: include: d/{1,9}.conf"), "[zone] a: 1;");
	assert_conf(conf_of("zone: include: d/*.none"), "[zone]");
	assert_null(conf_try("include: d/1.conf", &errors));
	assert_contains(buf_text(&errors), "d/1.conf:2: error:");
	assert_null(conf_read("loop", &errors));
	assert_contains(buf_text(&errors), "loop:1: error: includes are nested");
	buf_free(&errors);
}

static void
test_written_form(void **state)
{
	struct buf written = {0};

	(void)state;
	put_file("more", "\n\nzonefile: \"z\"");
	struct conf *conf = conf_of("zone: name: a include: more\nkey: secret: \"\"");

	conf_write(conf, &written);
	conf_free(conf);
	for (size_t len = 0; len < written.len; len++)
		assert_null(conf_from_written((struct bytes){written.data, len}));
	conf = conf_from_written(buf_bytes(&written));
	assert_string_equal(conf_find(conf, "zone", "zonefile")->place.file, "more");
	assert_int_equal(conf_find(conf, "zone", "zonefile")->place.line, 3);
	assert_string_equal(conf_find(conf, "key", "secret")->place.file, "t");
	assert_conf(conf, "[zone] name: a; zonefile: \"z\"; [key] secret: \"\";");
	buf_free(&written);
}

static void
test_key_edits(void **state)
{
	struct conf *conf = conf_of("key: name: a key: name: b algorithm: sha1 secret: x");

	(void)state;
	conf_set_key(conf, "b", "y", NULL);
	conf_set_key(conf, "c", "z", NULL);
	conf_remove_key(conf, "a");
	assert_conf(conf,
		"[key] name: b; algorithm: sha1; secret: \"y\"; "
		"[key] name: \"c\"; algorithm: \"hmac-sha256\"; secret: \"z\";");
}

static void
test_key_association(void **state)
{
	static const char text[] = "pattern: name: p notify: ::1 NOKEY "
				   "pattern: name: q include-pattern: p provide-xfr: ::2 BLOCKED "
				   "zone: name: z include-pattern: q request-xfr: AXFR ::3 old "
				   "allow-query: ::4 NOKEY";
	struct conf *conf = conf_of(text);

	(void)state;
	conf_associate_key(conf, "zone", "Z.", "k");
	assert_conf(conf,
		"[pattern] name: p; notify: ::1 NOKEY; "
		"[pattern] name: q; include-pattern: p; provide-xfr: ::2 BLOCKED; "
		"[zone] name: z; notify: ::1 \"k\"; provide-xfr: ::2 BLOCKED; "
		"request-xfr: AXFR ::3 \"k\"; allow-query: ::4 \"k\";");
	conf = conf_of(text);
	conf_associate_key(conf, "pattern", "p", "k");
	assert_conf(conf,
		"[pattern] name: p; notify: ::1 \"k\"; "
		"[pattern] name: q; notify: ::1 NOKEY; provide-xfr: ::2 BLOCKED; "
		"[zone] name: z; include-pattern: q; request-xfr: AXFR ::3 old; "
		"allow-query: ::4 NOKEY;");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_syntax),
		cmocka_unit_test(test_encodings),
		cmocka_unit_test(test_errors),
		cmocka_unit_test(test_includes),
		cmocka_unit_test(test_written_form),
		cmocka_unit_test(test_key_edits),
		cmocka_unit_test(test_key_association),
	};

	return cmocka_run_group_tests(tests, enter_scratch_directory, leave_scratch_directory);
}
