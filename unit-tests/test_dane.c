#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "relay/dane.h"
#include "unit-tests/support/identity.h"

enum who {
	NOBODY,
	CA,
	LEAF,
	EXPIRED,
	WILDCARD,
	STRANGER,
	BY_LEAF, /* signed by one that is no CA */
	EVERYONE
};

struct pin {
	enum who who;
	uint8_t usage, selector, matching;
};

static struct identity known[EVERYONE];
static struct dane *dane;

#define NAME "ns.example"
#define NO_MATCH "no TLSA record matches"
#define UNUSABLE "no usable TLSA record"

static const struct {
	enum who chain[3];
	const char *name;
	struct pin pins[2];
	const char *failure;
} cases[] = {
	/* DANE-EE needs no CA, name or date. */
	{{LEAF}, "other.example", {{LEAF, 3, 1, 1}}, NULL},
	{{EXPIRED}, NULL, {{EXPIRED, 3, 1, 1}}, NULL},
	{{LEAF, CA}, NAME, {{CA, 3, 1, 1}}, NO_MATCH},
	{{STRANGER, LEAF}, NAME, {{LEAF, 3, 1, 1}}, NO_MATCH},
	/* Rollovers, also to another digest or usage. */
	{{LEAF}, NULL, {{STRANGER, 3, 1, 1}, {LEAF, 3, 1, 1}}, NULL},
	{{LEAF}, NULL, {{LEAF, 3, 1, 1}, {STRANGER, 3, 1, 2}}, NULL},
	{{LEAF, CA}, NAME, {{CA, 2, 0, 1}, {STRANGER, 3, 1, 1}}, NULL},
	{{LEAF, CA}, "other.example", {{CA, 2, 0, 1}, {LEAF, 3, 1, 1}}, NULL},
	/* DANE-TA */
	{{LEAF, CA}, "other.example", {{CA, 2, 0, 1}}, "not for the name other.example"},
	{{LEAF, CA}, "example", {{CA, 2, 0, 1}}, "not for the name example"},
	{{WILDCARD, CA}, "a.ns.example", {{CA, 2, 0, 1}}, NULL},
	{{WILDCARD, CA}, "a.b.ns.example", {{CA, 2, 0, 1}}, "not for the name"},
	{{LEAF, CA}, NULL, {{CA, 2, 0, 1}}, UNUSABLE},
	{{LEAF, CA}, ".", {{CA, 2, 0, 1}}, UNUSABLE},
	{{LEAF, CA}, "ns.example\\000.org", {{CA, 2, 0, 1}}, UNUSABLE},
	{{EXPIRED, CA}, NAME, {{CA, 2, 0, 1}}, "expired"},
	{{STRANGER, CA}, NAME, {{CA, 2, 0, 1}}, NO_MATCH},
	{{BY_LEAF, LEAF, CA}, "a.example", {{CA, 2, 0, 1}}, "not valid"},
	/* An anchor that is not sent must be in the record (RFC 7671 section 5.2.2). */
	{{LEAF}, NAME, {{CA, 2, 0, 1}}, NO_MATCH},
	{{LEAF}, NAME, {{CA, 2, 0, 0}}, NULL},
	{{LEAF}, NAME, {{CA, 2, 1, 0}}, NULL},
	/* PKIX usages, and numbers without a meaning. */
	{{LEAF, CA}, NAME, {{CA, 0, 0, 1}}, UNUSABLE},
	{{LEAF, CA}, NAME, {{LEAF, 1, 1, 1}}, UNUSABLE},
	{{LEAF}, NAME, {{LEAF, 4, 1, 1}}, UNUSABLE},
	{{LEAF}, NAME, {{LEAF, 3, 2, 1}}, UNUSABLE},
	{{LEAF}, NAME, {{LEAF, 3, 1, 3}}, UNUSABLE},
	{{LEAF}, NAME, {{NOBODY, 0, 0, 0}}, UNUSABLE},
	{{NOBODY}, NAME, {{LEAF, 3, 1, 1}}, "no certificate"},
};

/* Gives the failure's text to free, or NULL. */
static char *
verify(const enum who chain[3], const char *name, const struct pin pins[2])
{
	struct relay_route route = {0};
	struct buf tlsa = {0}, why = {0};
	struct bytes certs[3] = {0};
	size_t count = 0;

	assert_true(!name || dns_name_from_text(&route.name, name));
	for (const struct pin *pin = pins; pin < pins + 2 && pin->who; pin++)
		identity_add_tlsa(
			&known[pin->who], &tlsa, pin->usage, pin->selector, pin->matching);
	route.tlsa = buf_bytes(&tlsa);
	for (; count < 3 && chain[count]; count++) {
		uint8_t *der = NULL;
		int len = i2d_X509(known[chain[count]].cert, &der);

		certs[count] = (struct bytes){der, (size_t)len};
	}
	bool trusted = dane_verify_der(dane, &route, certs, count, &why);

	assert_int_equal(trusted, why.len == 0);
	while (count)
		OPENSSL_free((void *)certs[--count].data);
	buf_free(&tlsa);
	return trusted ? NULL : buf_text(&why);
}

static void
test_cases(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char *why = verify(cases[i].chain, cases[i].name, cases[i].pins);

		if (cases[i].failure ? !why || !strstr(why, cases[i].failure) : why != NULL)
			fail_msg("case %zu: %s", i, why ? why : "trusted");
		free(why);
	}
}

static void
test_every_kind_of_record(void **state)
{
	static const enum who chain[3] = {LEAF, CA};

	(void)state;
	for (int kind = 0; kind < 2 * 2 * 3; kind++) {
		struct pin pins[2] = {{kind % 2 ? LEAF : CA, 2 + kind % 2, kind / 2 % 2, kind / 4}};

		assert_null(verify(chain, NAME, pins));
		pins[0].who = STRANGER;
		char *why = verify(chain, NAME, pins);

		assert_true(why && strstr(why, NO_MATCH));
		free(why);
	}
}

static void
add_pin_text(struct buf *text, enum who who)
{
	struct buf tlsa = {0};

	identity_add_tlsa(&known[who], &tlsa, 3, 1, 1);
	for (size_t i = 5; i < tlsa.len; i++)
		buf_printf(text, "%02x", tlsa.data[i]);
	buf_free(&tlsa);
}

static void
test_failure_shows_both_digests(void **state)
{
	char *why = verify((enum who[3]){LEAF, CA}, NULL, (struct pin[2]){{STRANGER, 3, 1, 1}});
	struct buf expected = {0};

	(void)state;
	buf_puts(&expected, NO_MATCH " the certificate; TLSA 3 1 1 expected ");
	add_pin_text(&expected, STRANGER);
	buf_puts(&expected, ", presented ");
	add_pin_text(&expected, LEAF);
	assert_non_null(why);
	assert_string_equal(why, buf_text(&expected));
	buf_free(&expected);
	free(why);
}

static void
test_malformed_certificate(void **state)
{
	struct bytes garbage = {(const uint8_t *)"\x30\x03no", 4};
	struct buf why = {0};

	(void)state;
	assert_false(dane_verify_der(dane, &(struct relay_route){0}, &garbage, 1, &why));
	assert_string_equal(buf_text(&why), "the primary sent a malformed certificate");
	buf_free(&why);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_cases),
		cmocka_unit_test(test_every_kind_of_record),
		cmocka_unit_test(test_failure_shows_both_digests),
		cmocka_unit_test(test_malformed_certificate),
	};

	dane = dane_new();
	known[CA] = identity_new("ca.example", NULL, 1);
	known[LEAF] = identity_new(NAME, &known[CA], 1);
	known[EXPIRED] = identity_new(NAME, &known[CA], -1);
	known[WILDCARD] = identity_new("*." NAME, &known[CA], 1);
	known[STRANGER] = identity_new(NAME, NULL, 1);
	known[BY_LEAF] = identity_new("a.example", &known[LEAF], 1);
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	for (int who = CA; who < EVERYONE; who++)
		identity_free(&known[who]);
	dane_free(dane);
	return failures;
}
