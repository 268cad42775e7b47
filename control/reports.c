/* Hands the catalog commands that only read to report/. */
#include <string.h>

#include "control/commands.h"
#include "report/report.h"

/* The worker learns of expiry only now and then. */
static void
ask_for_expiry(const struct consumer *consumer, struct catz_env *env, const struct dns_name *only)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	for (size_t i = 0; i < env->catalogs.count; i++) {
		struct catz_configured *configured = &env->catalogs.items[i];

		if ((only && !dns_name_equal(only, &configured->name)) ||
			!nsd_zone_status(
				consumer->nsd.socket, &configured->name, &status, &ignored))
			continue;
		struct catz_catalog catalog = versions_catalog(consumer->store, &configured->name);
		configured->expired = catalog_has_expired(&catalog, &status);
	}
	buf_free(&ignored);
}

static const char *
ask_for_data(const struct consumer *consumer, const struct dns_name *zone)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};
	bool answered = nsd_zone_status(consumer->nsd.socket, zone, &status, &ignored);

	buf_free(&ignored);
	if (!answered || !status.secondary)
		return NULL;
	if (!status.serving)
		return "it does not answer yet: no primary has transferred it";
	return status.expired ? "it does not answer: no primary has refreshed it in time" : NULL;
}

static bool
read_arguments(struct command *command, struct dns_name *name, bool *json)
{
	const struct nsd_request *request = command->request;
	bool is_metrics = strcmp(request->words[0], "catalog_metrics") == 0;

	for (size_t i = 1; i < request->word_count; i++) {
		if (!is_metrics && strcmp(request->words[i], "--json") == 0) {
			*json = true;
		} else if (is_metrics || name->len || strncmp(request->words[i], "--", 2) == 0) {
			buf_printf(&command->errors, "unexpected argument '%s'", request->words[i]);
			return false;
		} else if (!command_name(command, i, name)) {
			return false;
		}
	}
	if (!name->len && strcmp(request->words[0], "catalog_show") == 0)
		buf_puts(&command->errors, "usage: catalog_show ZONE [--json]");
	return !command->errors.len;
}

void
command_report(struct command *command)
{
	struct consumer *consumer = command->consumer;
	const char *which = command->request->words[0];
	struct report report = {.relay = consumer->relay};
	struct config_snapshot snapshot;
	struct dns_name name = {0};

	if (!read_arguments(command, &name, &report.json))
		return;
	const struct dns_name *wanted = name.len ? &name : NULL;
	if (strcmp(which, "catalog_show") == 0)
		report.no_answer = ask_for_data(consumer, &name);
	configuration_snapshot(consumer->configuration, &snapshot);
	if (strcmp(which, "catalog_status") == 0 || strcmp(which, "catalog_metrics") == 0)
		ask_for_expiry(consumer, &snapshot.env, wanted);
	report.db = store_read(consumer->store);
	report.env = &snapshot.env;
	report.config = snapshot.config;
	char *trouble = trouble_text(consumer->trouble);
	report.trouble = trouble;
	if (strcmp(which, "catalog_status") == 0)
		report_status(&report, wanted, command->answer);
	else if (strcmp(which, "catalog_members") == 0)
		report_members(&report, wanted, command->answer);
	else if (strcmp(which, "catalog_show") == 0)
		report_zone(&report, &name, command->answer);
	else
		report_metrics(&report, command->answer);
	if (!store_abort(report.db, &command->errors))
		command->answer->len = 0;
	configuration_release(&snapshot);
	free(trouble);
}
