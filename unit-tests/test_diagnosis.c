/* What is said of a primary that gives each kind of answer. */
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "dns/socket_address.h"
#include "nsd/primaries.h"
#include "unit-tests/support/conf_text.h"
#include "unit-tests/support/xfr_message.h"

struct script {
	const char *records; /* NULL for silence, until the client gives up */
	uint8_t rcode;
	int listener;
	size_t received;
};

static void *
play_primary(void *context)
{
	struct script *script = context;
	int fd = accept(script->listener, NULL, NULL);
	struct buf answer = {0};
	uint8_t query[512];
	ssize_t got = recv(fd, query, sizeof(query), 0);

	script->received = got > 0 ? got : 0;
	if (got > 4 && script->records) {
		add_answer_frame(&answer, query[2] << 8 | query[3], script->rcode, script->records);
		socket_send(fd, buf_bytes(&answer));
	} else {
		recv(fd, query, sizeof(query), 0);
	}
	close(fd);
	buf_free(&answer);
	return NULL;
}

static struct xfr_diagnosis
diagnose(struct script *script, struct xfr_primary primary, uint32_t serial)
{
	struct xfr_transfer transfer = {.incremental = serial != 0, .from_serial = serial};
	pthread_t thread;

	dns_name_from_text(&transfer.zone, ".");
	dns_address_from_text(&primary.address, "127.0.0.1");
	script->listener = socket_bind(SOCK_STREAM, &primary.address, &primary.port);
	assert_int_equal(listen(script->listener, 1), 0);
	pthread_create(&thread, NULL, play_primary, script);
	struct xfr_diagnosis diagnosis =
		xfr_diagnose(&primary, &transfer, true, script->records ? 60000 : 300);
	pthread_join(thread, NULL);
	close(script->listener);
	return diagnosis;
}

static void
test_answers(void **state)
{
	static const struct {
		const char *records;
		uint8_t rcode, serial;
		bool is_signed;
		enum xfr_finding finding;
		const char *text;
	} cases[] = {
		{"5r5", 0, 0, false, XFR_OFFERS, "offers serial 5"},
		{"5r5", 0, 4, false, XFR_OFFERS, "offers serial 5"},
		{"5", 0, 5, false, XFR_SAME, "has our serial 5"},
		{"5", 0, 7, false, XFR_OLDER, "lower serial: 5, where we have 7"},
		{"5r", 0, 0, false, XFR_FAILS, "in the middle of the transfer"},
		{"5r6", 0, 0, false, XFR_FAILS, "ends with another serial"},
		{"r", 0, 0, false, XFR_FAILS, "does not start with the zone's SOA"},
		{"5r5", 0, 0, true, XFR_FAILS, "not signed with our TSIG secret"},
		{"", 9, 0, false, XFR_FAILS, "NOTAUTH"},
		{"", 5, 0, false, XFR_FAILS, "REFUSED: it does not let our address transfer"},
		{"", 5, 0, true, XFR_FAILS, "REFUSED: it does not let our address and key"},
		{"", 2, 3, false, XFR_FAILS, "SERVFAIL"},
		{NULL, 0, 0, false, XFR_FAILS, "does not answer"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct script script = {.records = cases[i].records, .rcode = cases[i].rcode};
		struct xfr_primary primary = {
			.key = {cases[i].is_signed ? "k" : NULL, "hmac-sha384", "c2VjcmV0"}};
		struct xfr_diagnosis diagnosis = diagnose(&script, primary, cases[i].serial);

		assert_contains(diagnosis.text, cases[i].text);
		assert_int_equal(diagnosis.finding, cases[i].finding);
	}
}

static void
test_nothing_in_the_clear(void **state)
{
	struct script script = {.records = "5r5"};

	(void)state;
	assert_int_equal(diagnose(&script, (struct xfr_primary){.encrypted = true}, 0).finding,
		XFR_CONNECTS);
	assert_int_equal(script.received, 0);
}

static void
test_primaries_of_a_pattern(void **state)
{
	struct config *config = config_of("key: name: k algorithm: hmac-sha1 secret: c2VjcmV0\n"
					  "tls-auth: name: t auth-domain-name: t.example\n"
					  "pattern: name: p outgoing-interface: 127.0.0.7\n"
					  "request-xfr: AXFR 127.0.0.2@54 k\n"
					  "request-xfr: ::1 NOKEY\n"
					  "request-xfr: 127.0.0.3 NOKEY t\n",
		NULL);
	struct nsd_primaries primaries = {0};
	struct buf text = {0};

	(void)state;
	nsd_primaries_read(config, config_pattern(config, "p"), NULL, &primaries);
	for (size_t i = 0; i < primaries.list.count; i++) {
		const struct xfr_primary *way = &primaries.list.items[i].way;

		buf_printf(&text, "%s@%u from %s %s%s%s; ", DNS_ADDRESS_TEXT(&way->address),
			way->port, way->source.family ? DNS_ADDRESS_TEXT(&way->source) : "any",
			way->key.name ? way->key.algorithm : "unsigned",
			way->only_axfr ? " axfr" : "", way->encrypted ? " tls" : "");
	}
	assert_string_equal(buf_text(&text),
		"127.0.0.2@54 from 127.0.0.7 hmac-sha1 axfr; ::1@53 from any unsigned; "
		"127.0.0.3@853 from 127.0.0.7 unsigned tls; ");
	buf_free(&text);
	ARRAY_FREE(&primaries.list);
	config_free(config);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_answers),
		cmocka_unit_test(test_nothing_in_the_clear),
		cmocka_unit_test(test_primaries_of_a_pattern),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
