/* Pins and client certificates in nsd.conf, and the lines that NSD gets for them. */
#include "unit-tests/support/conf_text.h"

#include <openssl/pem.h>
#include <string.h>
#include <sys/stat.h>

#include "conf/client_keys.h"
#include "nsd/relayed_primaries.h"
#include "nsd/tls_auth.h"
#include "unit-tests/support/identity.h"

#define HEX32 "000102030405060708090a0b0c0d0e0f101112131415161718191A1B1C1D1E1F"
#define AUTH "tls-auth: name: t "
#define PIN AUTH "catalog-tlsa: \"3 1 1 " HEX32 "\" "
#define CATALOG "zone: name: cat catalog: consumer "
#define USED "zone: name: z request-xfr: ::1 NOKEY t "

static void
test_errors(void **state)
{
	static const char *const cases[][2] = {
		{AUTH "catalog-tlsa: \"\"", "expected three numbers and hex digits"},
		{AUTH "catalog-tlsa: \"3 1 1\"", "expected three numbers"},
		{AUTH "catalog-tlsa: \"3 1 " HEX32 "\"", "expected three numbers"},
		{AUTH "catalog-tlsa: \"259 1 1 " HEX32 "\"", "expected three numbers"},
		{AUTH "catalog-tlsa: \"3 1 1 " HEX32 "0\"", "expected three numbers"},
		{AUTH "catalog-tlsa: \"3 1 1 uGZ4==\"", "expected three numbers"},
		{AUTH "catalog-tlsa: \"3 1 1 " HEX32 "00\"", "has 64 hex digits"},
		{AUTH "catalog-tlsa: \"3 1 2 " HEX32 "\"", "has 128 hex digits"},
		{AUTH "catalog-tlsa: \"1 1 1 " HEX32 "\"", "usage must be 2"},
		{AUTH "catalog-tlsa: \"2 1 1 " HEX32 "\"", "auth-domain-name"},
		{AUTH "catalog-tlsa: \"3 2 1 " HEX32 "\"", "selector"},
		{AUTH "catalog-tlsa: \"3 1 3 " HEX32 "\"", "matching type"},
		{AUTH "catalog-transport: doq", "needs a catalog-tlsa"},
		{PIN "catalog-transport: tcp", "expected dot or doq"},
		{PIN "auth-domain-name: a..b", "expected a domain name"},
		{PIN "client-cert: c", "client-cert: needs client-key as well"},
		{PIN "zone: name: z request-xfr: host NOKEY t", "expected ADDRESS"},
		{PIN "zone: name: z request-xfr: ::1@0 NOKEY t", "expected ADDRESS"},
		{PIN "catalog-transport: doq zone: name: z request-xfr: ::1@53 NOKEY t", "port 53"},
		{"zone: name: z catalog-transport: doq", "belongs in a tls-auth clause"},
		{CATALOG "catalog-client-key: k", "needs catalog-client-cert as well"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_config_error(cases[i][0], cases[i][1]);
}

static void
test_same_primary_in_the_clear(void **state)
{
	static const char *const cases[][2] = {
		{PIN USED "request-xfr: ::2 NOKEY allow-notify: ::1 NOKEY", NULL},
		{PIN USED "request-xfr: ::1@8853 NOKEY t", NULL},
		{PIN USED "request-xfr: UDP 0::1@5353 NOKEY", "zone z transfers in the clear"},
		{AUTH "auth-domain-name: n pattern: name: p request-xfr: ::1 NOKEY " USED
		      "include-pattern: p",
			"zone z transfers in the clear"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_config_warning(cases[i][0], cases[i][1]);
}

/* Gives NSD's zones and patterns, with each address of the relay as ROUTE or QUICK. */
static const char *
lines_for_nsd(struct config *config, struct relay *relay, struct buf *out)
{
	struct nsd_private_endpoints endpoints = {.relay_port = 5300};
	struct buf text = {0};

	nsd_relay_configure(
		relay, &(struct nsd_server_env){.config = config, .endpoints = &endpoints}, config);
	nsd_generate_zones(config, &endpoints, NSD_AT_START, &text);
	on_one_line(&text);
	for (char *rest = buf_text(&text), *word; (word = strsep(&rest, " "));) {
		const char *port = strstr(word, "@5300");

		buf_printf(out, "%s%s", out->len ? " " : "",
			!port                  ? word
				: port[-1] & 1 ? "QUICK"
					       : "ROUTE");
	}
	buf_free(&text);
	return buf_text(out);
}

static void
test_lines(void **state)
{
	static const struct {
		const char *conf, *lines;
		unsigned routes;
	} cases[] = {
		{PIN USED, "zone: name: z request-xfr: ROUTE NOKEY", 1},
		{USED AUTH "catalog-tlsa: 3 1 1 " HEX32, "zone: name: z request-xfr: ROUTE NOKEY",
			1},
		{AUTH "auth-domain-name: n " USED, "zone: name: z request-xfr: ::1 NOKEY t", 0},
		{PIN "zone: name: z request-xfr: ::2 NOKEY request-xfr: AXFR ::1 NOKEY t",
			"zone: name: z request-xfr: AXFR QUICK NOKEY request-xfr: ::2 NOKEY "
			"request-xfr: AXFR ROUTE NOKEY",
			1},
		{PIN "pattern: name: p request-xfr: ::1 NOKEY t "
		     "zone: name: z include-pattern: p outgoing-interface: ::3",
			"pattern: name: p request-xfr: ROUTE NOKEY "
			"zone: name: z request-xfr: ROUTE NOKEY outgoing-interface: ::3",
			2},
		{"zone: name: z", "zone: name: z", 0},
	};
	struct relay *relay = relay_new(NULL, -1);

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct config *config = config_of(cases[i].conf, NULL);
		struct buf text = {0};

		assert_string_equal(lines_for_nsd(config, relay, &text), cases[i].lines);
		assert_int_equal(relay_count(relay).routes, cases[i].routes);
		config_free(config);
		buf_free(&text);
	}
	relay_free(relay);
}

static void
test_what_nsd_must_have_started_with(void **state)
{
	static const char *const cases[][3] = {
		{"", AUTH "auth-domain-name: n", NULL},
		{"", PIN USED, NULL},
		{AUTH "auth-domain-name: n", AUTH "auth-domain-name: \"n\" " USED, NULL},
		{"", AUTH "auth-domain-name: n " USED, "t is new"},
		{"", AUTH "auth-domain-name: n pattern: name: p request-xfr: AXFR ::1 NOKEY t",
			"is new"},
		{"", PIN "zone: name: z provide-xfr: ::1 NOKEY t", "is new"},
		{AUTH "auth-domain-name: n",
			PIN "auth-domain-name: n client-key-pw: p "
			    "zone: name: z provide-xfr: ::1 NOKEY t",
			NULL},
		{AUTH "auth-domain-name: n", AUTH "auth-domain-name: n client-key-pw: p " USED,
			"changed"},
		{AUTH "auth-domain-name: n", AUTH "auth-domain-name: m " USED, "t has changed"},
		{AUTH "auth-domain-name: n client-cert: c", AUTH "auth-domain-name: n " USED,
			"changed"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct bytes started = {(const uint8_t *)cases[i][0], strlen(cases[i][0])};
		struct config *config = config_of(cases[i][1], NULL);
		struct buf errors = {0};

		assert_int_equal(nsd_has_tls_auth(started, config, &errors), !cases[i][2]);
		assert_contains(buf_text(&errors), cases[i][2] ? cases[i][2] : "");
		config_free(config);
		buf_free(&errors);
	}
}

static void
put_identity(const char *cert, const char *key, const char *password)
{
	struct identity identity = identity_new("client", NULL, 1);
	BIO *cert_file = BIO_new_file(cert, "w"), *key_file = BIO_new_file(key, "w");

	BIO_puts(cert_file, "text around the PEM\n");
	PEM_write_bio_X509(cert_file, identity.cert);
	PEM_write_bio_PrivateKey(key_file, identity.key, password ? EVP_aes_128_cbc() : NULL, NULL,
		0, NULL, (void *)password);
	BIO_free(cert_file);
	BIO_free(key_file);
	identity_free(&identity);
}

static void
test_client_files(void **state)
{
	static const char *const cases[][2] = {
		{"client-cert: a.pem client-key: a.key", NULL},
		{"client-cert: b.pem client-key: b.key client-key-pw: sesame", NULL},
		{"client-cert: b.pem client-key: b.key", "needs another password"},
		{"client-cert: b.pem client-key: a.key",
			"a.key: it is not the key of the certificate"},
		{"client-cert: a.key client-key: a.key", "it has no certificate"},
		{"client-cert: torn.pem client-key: a.key", "damaged certificate"},
		{"client-cert: a.pem client-key: a.pem", "it has no private key"},
		{"client-cert: a.pem client-key: none", "none: No such file"},
		{"client-cert: a.pem client-key: pipe", "not a regular file"},
	};

	(void)state;
	put_identity("a.pem", "a.key", NULL);
	put_identity("b.pem", "b.key", "sesame");
	put_file("torn.pem", "-----BEGIN CERTIFICATE-----\nMIIB\n");
	assert_false(mkfifo("pipe", 0600));
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char *text = xasprintf("server: zonesdir: \"\" " PIN "%s", cases[i][0]);
		struct config *config = config_of(text, NULL);
		struct buf errors = {0};
		struct bytes chain, key;

		assert_int_equal(config_read_client_keys(config, &errors), !cases[i][1]);
		assert_contains(buf_text(&errors), cases[i][1] ? cases[i][1] : "");
		config_client_keys(config, &config->tls.clients.items[0], &chain, &key);
		assert_int_equal(bytes_start_with(chain, (struct bytes)LITERAL("-----BEGIN CERT")),
			!cases[i][1]);
		assert_int_equal(bytes_start_with(key, (struct bytes)LITERAL("-----BEGIN PRIVATE")),
			!cases[i][1]);
		config_free(config);
		buf_free(&errors);
		free(text);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_errors),
		cmocka_unit_test(test_same_primary_in_the_clear),
		cmocka_unit_test(test_lines),
		cmocka_unit_test(test_what_nsd_must_have_started_with),
		cmocka_unit_test_setup_teardown(
			test_client_files, enter_scratch_directory, leave_scratch_directory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
