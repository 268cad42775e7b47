/* catalog_held: applies the held version in a transaction that is never committed. */
#include "catz/update/update.h"
#include "checkzone/diff.h"
#include "control/reports.h"

static bool
try_version(struct command *command, const struct report *before, struct catz_db *db,
	const struct dns_name *name)
{
	struct catz_outcome outcome = {.warnings.kind_limit = 1};
	struct xfr_transfer held;
	FILE *spool =
		versions_open_held(&command->consumer->versions, name, &held, &command->errors);
	struct catz_update *update = !spool
		? NULL
		: catz_update_begin(db, before->db, before->env, name,
			  held.kind == XFR_WHOLE ? CATZ_WHOLE : CATZ_DIFFERENCE, &outcome);
	bool done = update &&
		feed_replay(spool,
			&(struct xfr_transfer){.zone = *name,
				.incremental = held.incremental,
				.from_serial = held.from_serial,
				.add = catz_update_add,
				.remove = catz_update_delete,
				.context = update},
			false, &command->errors);

	if (done)
		catz_update_finish(update, held.serial, true);
	if (done && outcome.verdict != CATZ_APPLIED) {
		buf_printf(&command->errors, "the held version is broken by now: %s",
			outcome.faults.list.items[0]->text);
		done = false;
	}
	catz_update_end(update);
	catz_outcome_free(&outcome);
	if (spool)
		fclose(spool);
	return done;
}

static void
print_difference(const struct report *before, const struct report *after,
	const struct dns_name *name, struct buf *out)
{
	struct report_reading old, new;
	json_t *object = json_object();

	report_open(&old, before);
	report_open(&new, after);
	const struct catz_catalog *catalog = catz_catalog_by_name(&old.catalogs, name);
	model_text(object, "update", "from serial %u to %u", catalog->applied_serial,
		catalog->held_serial);
	json_object_set_new(object, "held", json_true());
	checkzone_diff(&old, &new, object);
	model_print(object, before->json, out);
	report_close(&new, out, 0);
	report_close(&old, out, 0);
}

void
command_held(struct command *command)
{
	struct consumer *consumer = command->consumer;
	struct command_report before;
	struct dns_name name = {0};
	bool json = false;

	if (!command_name_and_json(command, &name, &json))
		return;
	if (!name.len)
		buf_puts(&command->errors, "usage: catalog_held CATALOG [--json]");
	if (name.len && producer_has(consumer->producer, &name)) {
		command_report_open(command, json, &before);
		report_produced_held(
			&before.produced, &name, json, command->answer, &command->errors);
		command_report_close(command, &before);
		return;
	}
	if (!name.len || !versions_has_held(&consumer->versions, &name, NULL, &command->errors))
		return;
	command_report_open(command, json, &before);
	struct report after = before.report;
	after.db = store_write(consumer->store);
	if (try_version(command, &before.report, after.db, &name))
		print_difference(&before.report, &after, &name, command->answer);
	if (!store_abort(after.db, &command->errors))
		command->answer->len = 0;
	command_report_close(command, &before);
}
