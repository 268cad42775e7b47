/* Hands the catalog commands that only read to report/. */
#include "control/reports.h"

#include "control/inquiry.h"

/* How long the status waits for news from NSD. Without that, it shows what was seen before. */
#define FEW_MEMBERS_MS 1000
#define MANY_MEMBERS_MS 30
#define START_MS 5000

void
command_report_open(const struct command *command, bool json, struct command_report *opened)
{
	struct consumer *consumer = command->consumer;

	configuration_snapshot(consumer->configuration, &opened->snapshot);
	producer_report_open(consumer->producer, &opened->produced);
	opened->report = (struct report){.db = store_read(consumer->store),
		.env = &opened->snapshot.env,
		.config = opened->snapshot.config,
		.relay = consumer->relay,
		.produced = &opened->produced,
		.json = json};
}

void
command_report_close(struct command *command, struct command_report *opened)
{
	if (!store_abort(opened->report.db, &command->errors))
		command->answer->len = 0;
	if (!producer_report_close(&opened->produced, &command->errors))
		command->answer->len = 0;
	configuration_release(&opened->snapshot);
}

/* Gives an item for each catalog, which the caller frees, and brings its expiry up to date. */
static struct report_health *
read_health(const struct consumer *consumer, struct command_report *opened, uint64_t ticket)
{
	struct catz_env *env = &opened->snapshot.env;
	struct report_health *list = xcalloc(env->catalogs.count + 1, sizeof(*list));
	struct nsd_zone_status status;
	struct member_counts members;
	struct catz_catalogs catalogs;

	catz_catalogs_read(opened->report.db, env, &catalogs);
	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		const struct catz_catalog *row = catz_catalog_by_name(&catalogs, name);

		if (member_states_catalog(consumer->member_states, name, ticket, &status))
			catalog_refresh_observe(consumer->catalog_refresh, name, &status);
		struct catalog_health health =
			catalog_refresh_health(consumer->catalog_refresh, name);
		bool is_counted =
			member_states_count(consumer->member_states, row ? row->id : 0, &members);

		list[i] = (struct report_health){is_counted, members.answering, members.failing,
			health.refreshed_at, *health.note ? xstrdup(health.note) : NULL};
		if (health.is_observed)
			env->catalogs.items[i].expired = health.expired;
	}
	catz_catalogs_free(&catalogs);
	return list;
}

/* These two answer even while NSD does not. */
static void
answer_health(struct command *command, const struct dns_name *catalog, bool json, bool as_metrics)
{
	struct consumer *consumer = command->consumer;
	struct member_states *states = consumer->member_states;
	bool has_started = member_states_await_start(states, START_MS);
	uint64_t ticket = member_states_update(states, catalog, MEMBERS_FOR_A_REPORT,
		member_states_are_few(states) ? FEW_MEMBERS_MS : MANY_MEMBERS_MS);
	struct command_report opened;

	command_report_open(command, json, &opened);
	struct report_health *health = read_health(consumer, &opened, ticket);
	char *trouble = trouble_text(consumer->trouble), *notice = trouble_text(consumer->notices);
	opened.report.health = health;
	opened.report.trouble = trouble || has_started ? trouble : "NSD has not started yet";
	opened.report.notice = notice;
	if (as_metrics)
		report_metrics(&opened.report, command->answer);
	else
		report_status(&opened.report, catalog, command->answer);
	for (size_t i = 0; i < opened.report.env->catalogs.count; i++)
		free(health[i].note);
	command_report_close(command, &opened);
	free(health);
	free(trouble);
	free(notice);
}

void
command_status(struct command *command)
{
	struct dns_name name = {0};
	bool json = false;

	if (command_name_and_json(command, &name, &json))
		answer_health(command, name.len ? &name : NULL, json, false);
}

void
command_metrics(struct command *command)
{
	if (command->request->word_count > 1)
		buf_printf(
			&command->errors, "unexpected argument '%s'", command->request->words[1]);
	else
		answer_health(command, NULL, false, true);
}

void
command_members(struct command *command)
{
	struct command_report opened;
	struct dns_name name = {0};
	bool json = false;

	if (!command_name_and_json(command, &name, &json))
		return;
	command_report_open(command, json, &opened);
	report_members(&opened.report, name.len ? &name : NULL, command->answer);
	command_report_close(command, &opened);
}

void
command_show(struct command *command)
{
	struct consumer *consumer = command->consumer;
	struct command_report opened;
	struct dns_name name = {0};
	bool json = false;

	if (!command_name_and_json(command, &name, &json))
		return;
	if (!name.len) {
		buf_puts(&command->errors, "usage: catalog_show ZONE [--json]");
		return;
	}
	struct member_entry entry = member_states_entry(consumer->member_states, &name);
	bool is_seen = member_survey_one(&consumer->nsd, &name, &entry);
	struct report_failure failure = inquiry_failure(&name, entry.condition);
	command_report_open(command, json, &opened);
	if (is_seen && entry.condition != MEMBER_CURRENT) {
		struct inquiry *inquiry = inquiry_new(&opened.report, consumer->nsd.socket, true);

		inquiry_ask(inquiry, &failure, 1);
		inquiry_free(inquiry);
		opened.report.failure = &failure;
	}
	char *trouble = trouble_text(consumer->trouble);
	opened.report.trouble = trouble;
	report_zone(&opened.report, &name, command->answer);
	command_report_close(command, &opened);
	free(trouble);
	ARRAY_FREE(&failure.findings);
}
