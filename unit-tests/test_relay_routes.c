#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "relay/routes.h"

static const struct relay_route usual = {
	.address = {DNS_IP4, {127, 0, 0, 2}}, .port = 853, .tlsa = {(const uint8_t *)"pin", 3}};

static void
test_every_field_makes_another_route(void **state)
{
	struct relay_route variants[] = {usual, usual, usual, usual, usual, usual, usual, usual};
	struct routes routes = {0}, restarted = {0};

	(void)state;
	variants[1].address.octets[3]++;
	variants[2].port++;
	variants[3].transport = RELAY_DOQ;
	variants[4].source = usual.address;
	dns_name_from_text(&variants[5].name, "ns.example");
	variants[6].tlsa.data = (const uint8_t *)"pim";
	variants[7].client = 1;
	for (size_t i = 0; i < COUNT_OF(variants); i++) {
		routes_hold(&routes, &variants[i]);
		assert_int_equal(routes.count, i + 1);
	}
	/* The order of arrival does not change an address. */
	for (size_t i = COUNT_OF(variants); i--;)
		assert_int_equal(routes_hold(&restarted, &variants[i])->loopback,
			routes_find(&routes, &variants[i])->loopback);
	routes_free(&routes);
	routes_free(&restarted);
}

static void
test_references(void **state)
{
	struct relay *relay = relay_new(NULL, -1);
	struct dns_address first = relay_hold(relay, &usual), again = relay_hold(relay, &usual);

	(void)state;
	assert_true(dns_address_equal(&first, &again));
	relay_release(relay, &usual.address);
	relay_release(relay, &first);
	assert_int_equal(relay_count(relay).routes, 1);
	relay_release(relay, &first);
	assert_int_equal(relay_count(relay).routes, 0);
	relay_free(relay);
}

/* Enough routes that a dozen hashes collide. */
static void
test_addresses_are_unique_and_allowed(void **state)
{
	struct routes routes = {0};
	struct relay_route to = usual;

	(void)state;
	for (to.port = 1; to.port <= 20000; to.port++) {
		struct route *route = routes_hold(&routes, &to);

		assert_ptr_equal(routes_at(&routes, route->loopback), route);
		assert_in_range(route->loopback, 0x7f010000, 0x7ffffffe);
		assert_null(routes_at(&routes, route->loopback | ROUTE_QUICK_BIT));
		assert_int_not_equal(route->loopback >> 16, 127 << 8 | 99);
	}
	routes_free(&routes);
}

static void
test_log_rate(void **state)
{
	static const struct {
		int64_t time;
		const char *text;
		int unlogged; /* -1 for no line */
	} failures[] = {{1000, "a", 0}, {1001, "a", -1}, {1059, "a", -1}, {1060, "a", 2},
		{1061, "b", 0}, {1061, "a", 0}, {1061, "b", 0}, {1061, "a", 0}, {1061, "b", -1},
		{1119, "c", -1}, {1120, "c", 2}, {500, "c", 0}};
	struct route route = {0};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(failures); i++) {
		uint64_t unlogged = 0;
		bool line =
			route_note_failure(&route, failures[i].text, failures[i].time, &unlogged);

		assert_int_equal(line ? (int)unlogged : -1, failures[i].unlogged);
		assert_string_equal(route.failure->text, failures[i].text);
	}
	free(route.failure);
}

static uint32_t
address_under(const char *secret)
{
	struct routes routes = {0};

	routes_set_secret(&routes, secret);
	uint32_t loopback = routes_hold(&routes, &usual)->loopback;

	routes_free(&routes);
	return loopback;
}

static void
test_address_follows_the_secret(void **state)
{
	(void)state;
	assert_int_equal(address_under("one"), address_under("one"));
	assert_int_not_equal(address_under("one"), address_under("two"));
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_every_field_makes_another_route),
		cmocka_unit_test(test_references),
		cmocka_unit_test(test_addresses_are_unique_and_allowed),
		cmocka_unit_test(test_log_rate),
		cmocka_unit_test(test_address_follows_the_secret),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
