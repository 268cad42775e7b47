/* The control commands, against a model of NSD. */
#include "unit-tests/support/consumer_rig.h"

#include <string.h>

#include "control/commands.h"

static struct consumer_rig *rig;
static struct buf answer;
/* A producer lasts as long as the process, so these are no leaks. */
static struct producer *volatile producers[16];
static size_t producer_count;

static int
set_up(void **state)
{
	int result = enter_scratch_directory(state);

	rig = consumer_rig_start("4.12.0");
	rig->consumer.producer = producers[producer_count++] = producer_open(
		(struct producer_parts){rig->consumer.launch, rig->consumer.store,
			&rig->consumer.nsd, rig->consumer.configuration, rig->consumer.applier,
			rig->consumer.trouble, rig->consumer.scheduler},
		true, &answer);
	assert_non_null(rig->consumer.producer);
	consumer_rig_update(rig, "a.zones PTR a.|b.zones PTR b.|group.b.zones TXT closed");
	return result;
}

static int
tear_down(void **state)
{
	consumer_rig_stop(rig);
	buf_free(&answer);
	return leave_scratch_directory(state);
}

static const char *
run(const char *text)
{
	struct nsd_request request = {0};

	answer.len = 0;
	buf_printf(&request.input, NSD_CONTROL_MAGIC "%s\n", text);
	assert_int_equal(nsd_request_parse(&request, true), NSD_REQUEST_WHOLE);
	command_run(&rig->consumer, &request, NULL, &answer);
	buf_free(&request.input);
	return buf_text(&answer);
}

static void
test_answers(void **state)
{
	static const char *const cases[][2] = {
		{"status", "version: 4.12.0\n"},
		{"catalog_status", "\tstate: valid\n"},
		{"catalog_status --json", "\"members\":2"},
		{"catalog_status other", "error"},
		{"catalog_status cat more", "error unexpected argument 'more'"},
		{"catalog_members cat", "closed"},
		{"catalog_show", "error usage: catalog_show ZONE"},
		{"catalog_show a..b", "error cannot parse zone name 'a..b'"},
		{"catalog_metrics", "nsd_catz_catalog_members{catalog=\"cat\"} 2\n"},
		{"catalog_approve", "error catalog_approve needs a zone name"},
		{"catalog_approve a", "error a is not a catalog"},
		{"catalog_approve cat", "error catalog cat has no held update"},
		{"catalog_approve cat 1x", "error usage"},
		{"zonestatus b", "\tpattern: closed\n\tcatalog-member-id: b.zones.cat.\n"},
		{"delzone a",
			"error zone a is a catalog consumer member zone with id a.zones.cat."},
		{"changezone A. closed", "error zone a is a catalog consumer member zone"},
		{"addzone c _catz_1", "error patterns named _catz_* are for members only"},
		{"assoc_tsig a k", "error zone a is a catalog consumer member zone"},
		{"update_tsig " NSD_FEED_KEY " AAAA", "is private to nsd-catz"},
		{"print_tsig " NSD_FEED_KEY, "is private to nsd-catz"},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		if (!strstr(run(cases[i][0]), cases[i][1]))
			fail_msg("%s: %s", cases[i][0], buf_text(&answer));
	assert_string_equal(nsd_model_zone(rig->nsd, "a"), "7");
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "absent");
}

static void
test_a_list_spares_members(void **state)
{
	(void)state;
	assert_string_equal(run("addzones\nc members\nd members"), "added 2 zones\n");
	assert_contains(run("delzones\nc\na\nd"), "error zone a is a catalog consumer member");
	assert_contains(buf_text(&answer), "\ndeleted 2 zones\n");
	assert_string_equal(nsd_model_zone(rig->nsd, "a"), "7");
	assert_string_equal(nsd_model_zone(rig->nsd, "d"), "absent");
}

static void
test_a_deleted_zone_goes_to_the_catalog_that_waits(void **state)
{
	(void)state;
	assert_string_equal(run("addzone c members"), "ok\n");
	consumer_rig_update(rig, "c.zones PTR c.|group.c.zones TXT closed");
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "7");
	int axfrs = nsd_model_axfrs(rig->nsd);
	assert_string_equal(run("delzone c"), "ok\n");
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "7 10.0.0.0/8");
	assert_int_equal(nsd_model_axfrs(rig->nsd), axfrs);
	assert_int_equal(nsd_model_losses(rig->nsd), 0);
}

static bool
has_key(const char *text)
{
	struct dns_name name;

	return dns_name_from_text(&name, text) &&
		config_key(configuration_config(rig->consumer.configuration), &name);
}

static void
test_only_what_nsd_accepts_changes_a_key(void **state)
{
	(void)state;
	nsd_model_answer(rig->nsd, "update_tsig", "error: no such key with name: notebook\n");
	assert_contains(run("update_tsig notebook AAAA"), "no such key");
	assert_false(has_key("notebook"));
	assert_string_equal(run("add_tsig notebook AAAA hmac-sha256"), "ok\n");
	assert_true(has_key("notebook"));
}

static void
test_a_configuration_that_nsd_refuses_is_taken_back(void **state)
{
	(void)state;
	nsd_model_answer(rig->nsd, "reconfig", "error: not this one\n");
	assert_contains(run("add_tsig other AAAA hmac-sha256"), "not this one");
	assert_false(has_key("other"));
	consumer_rig_update(rig, "c.zones PTR c.");
	assert_string_equal(nsd_model_zone(rig->nsd, "c"), "7");
}

/* This would wait for ever if the command held a lock while it waits for NSD. */
static void
replace_configuration(void *replaced)
{
	struct conf *conf = conf_from_written(buf_bytes(&rig->launch.conf));
	struct buf errors = {0};

	write_lock_acquire(&rig->consumer.write_lock);
	for (int i = 0; i < 2; i++)
		*(bool *)replaced = configuration_replace(rig->consumer.configuration,
			i ? NULL : config_new(conf, NULL, NULL, &errors), &errors);
	configuration_forget_previous(rig->consumer.configuration);
	write_lock_release(&rig->consumer.write_lock);
	buf_free(&errors);
}

static void
test_reports_hold_no_lock_while_they_ask_nsd(void **state)
{
	static const char *const commands[] = {"catalog_show a", "zonestatus a"};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		bool replaced = false;

		nsd_model_interrupt(rig->nsd, "zonestatus", replace_configuration, &replaced);
		assert_contains(run(commands[i]), "members");
		assert_true(replaced);
	}
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_answers),
		TEST(test_a_list_spares_members),
		TEST(test_a_deleted_zone_goes_to_the_catalog_that_waits),
		TEST(test_only_what_nsd_accepts_changes_a_key),
		TEST(test_a_configuration_that_nsd_refuses_is_taken_back),
		TEST(test_reports_hold_no_lock_while_they_ask_nsd),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
