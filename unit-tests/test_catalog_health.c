/* When a catalog counts as expired and as refreshed, and which records NSD rejects. */
#include "unit-tests/support/conf_text.h"

#include <ldns/ldns.h>
#include <string.h>
#include <time.h>

#include "consumer/catalog_health.h"

#define STATUS(state, served) "zone:\tcat\n\tstate: " state "\n\tserved-serial: " served "\n"
#define AT(time) "\"5 since 2020-01-01T" time "\""
#define NOON 1577880000

static const struct dns_name name = {5, "\3cat"};
static const struct catz_catalog received = {.received = true, .received_serial = 5};

static struct nsd_zone_status
status_of(const char *text)
{
	struct nsd_zone_status status;

	nsd_zone_status_parse((struct bytes){(const uint8_t *)text, strlen(text)}, &status);
	return status;
}

static void
test_expiry(void **state)
{
	static const struct {
		const char *status;
		bool received, was_expired, expected;
	} cases[] = {
		{STATUS("ok", AT("12:00:00")), true, false, false},
		{STATUS("refreshing", AT("12:00:00")), true, false, false},
		{STATUS("expired", AT("12:00:00")), true, false, true},
		{STATUS("ok", AT("12:00:00")), true, true, false},
		/* NSD has been restarted without a copy. */
		{STATUS("refreshing", "none"), true, true, true},
		{STATUS("refreshing", "none"), true, false, false},
		/* No version has ever come. */
		{STATUS("expired", "none"), false, false, false},
		/* It has become a catalog in a file. */
		{"zone:\tcat\n\tstate: primary\n", true, true, false},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct catz_catalog catalog = {
			.received = cases[i].received, .was_expired = cases[i].was_expired};
		struct nsd_zone_status status = status_of(cases[i].status);

		if (catalog_has_expired(&catalog, &status) != cases[i].expected)
			fail_msg("case %zu", i);
	}
}

static struct catalog_healths *
open_healths(void)
{
	struct catalog_healths *healths = catalog_healths_new(".");
	struct catz_configured catalog = {.name = name};

	catalog_healths_follow(healths, &(struct catz_env){.catalogs = {&catalog, 1, 1}});
	return healths;
}

static struct catalog_healths *
restart(struct catalog_healths *healths)
{
	struct buf errors = {0};

	assert_true(catalog_healths_save(healths, &errors));
	catalog_healths_free(healths);
	return open_healths();
}

static struct catalog_health
observe(struct catalog_healths *healths, const char *text)
{
	struct nsd_zone_status status = status_of(text);

	catalog_health_observe(healths, &name, &received, &status);
	return catalog_health_of(healths, &name);
}

static void
test_last_refresh(void **state)
{
	struct catalog_healths *healths = open_healths();

	(void)state;
	/* Loading the file is no refresh. */
	assert_int_equal(observe(healths, STATUS("refreshing", "none")).refreshed_at, 0);
	assert_int_equal(observe(healths, STATUS("refreshing", AT("12:00:00"))).refreshed_at, 0);
	assert_int_equal(observe(healths, STATUS("ok", AT("12:00:00"))).refreshed_at, NOON);
	/* A refresh has come and run out between two looks. */
	assert_int_equal(
		observe(healths, STATUS("refreshing", AT("12:00:07"))).refreshed_at, NOON + 7);
	healths = restart(healths);
	assert_int_equal(
		observe(healths, STATUS("refreshing", AT("13:00:00"))).refreshed_at, NOON + 7);
	assert_string_equal(
		observe(healths, STATUS("refreshing", AT("13:00:00")) "\tnotified-serial: \"6\"\n")
			.note,
		"a NOTIFY has announced serial 6, which has not arrived yet");
	assert_string_equal(
		observe(healths, STATUS("ok", AT("13:00:00")) "\tcommit-serial: \"6\"\n").note,
		"NSD has received serial 6, which is not in force yet");
	catalog_healths_free(healths);
}

static void
test_direct_lease(void **state)
{
	struct catalog_healths *healths = open_healths();
	struct direct_lease lease = {.active = true,
		.confirmed_at = time(NULL) - 1000,
		.expire = 100000,
		.record = "a record"};

	(void)state;
	catalog_health_set_direct(healths, &name, &lease);
	healths = restart(healths);
	struct catalog_health health = observe(healths, STATUS("expired", AT("12:00:00")));
	assert_false(health.expired);
	assert_int_equal(health.refreshed_at, lease.confirmed_at);
	assert_string_equal(health.direct.record, "a record");

	lease.expire = 999;
	catalog_health_set_direct(healths, &name, &lease);
	assert_true(observe(healths, STATUS("ok", AT("12:00:00"))).expired);

	/* A catalog that has left the configuration comes back with nothing. */
	catalog_healths_follow(healths, &(struct catz_env){0});
	healths = restart(healths);
	assert_false(catalog_health_of(healths, &name).direct.active);
	catalog_healths_free(healths);
}

static void
test_rejected_records(void **state)
{
	static const struct {
		uint16_t type;
		struct bytes item;
		size_t repeats;
		const char *expected;
	} cases[] = {
		{LDNS_RR_TYPE_APL, LITERAL("\0\1\10\201\177"), 64, ""},
		{LDNS_RR_TYPE_APL, LITERAL("\0\1\10\201\177"), 65,
			"the APL record at cat, which has 65 prefixes where NSD takes 64"},
		{LDNS_RR_TYPE_APL, LITERAL(""), 0, ""},
		{LDNS_RR_TYPE_APL, LITERAL("\0\1\10\2\177"), 1,
			"the APL record at cat, which is malformed"},
		{LDNS_RR_TYPE_A, LITERAL("\1"), 4, ""},
		{LDNS_RR_TYPE_A, LITERAL("\1"), 5, "the A record at cat, which is malformed"},
		{LDNS_RR_TYPE_AAAA, LITERAL("\1"), 4, "the AAAA record at cat, which is malformed"},
		{LDNS_RR_TYPE_TXT, LITERAL("\1x"), 65, ""},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char phrase[NSD_REJECTION_MAX] = "";
		struct buf rdata = {0};

		for (size_t j = 0; j < cases[i].repeats; j++)
			buf_add(&rdata, cases[i].item.data, cases[i].item.len);
		assert_int_equal(nsd_rejects_record(&(struct dns_record){name, cases[i].type,
							    buf_bytes(&rdata)},
					 phrase),
			*cases[i].expected != '\0');
		assert_string_equal(phrase, cases[i].expected);
		buf_free(&rdata);
	}
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_expiry),
		cmocka_unit_test_setup_teardown(
			test_last_refresh, enter_scratch_directory, leave_scratch_directory),
		cmocka_unit_test_setup_teardown(
			test_direct_lease, enter_scratch_directory, leave_scratch_directory),
		cmocka_unit_test(test_rejected_records),
	};

	setenv("TZ", "UTC", 1);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
