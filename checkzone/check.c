#include "checkzone/check.h"

#include "checkzone/diff.h"
#include "checkzone/server.h"
#include "checkzone/version.h"
#include "store/update.h"

struct check {
	const struct checkzone_request *request;
	struct checkzone_server server;
	struct checkzone_version old, new;
	struct store *store;
	struct catz_outcome outcome;
	FILE *out;
	struct buf *errors;
};

/* The tables at one moment. */
struct snapshot {
	struct report report;
	struct report_reading reading;
};

static void
take_snapshot(const struct check *check, struct snapshot *snapshot)
{
	snapshot->report = (struct report){.db = store_read(check->store),
		.env = &check->server.env,
		.config = check->server.config};
	report_open(&snapshot->reading, &snapshot->report);
}

static bool
end_snapshot(const struct check *check, struct snapshot *snapshot)
{
	report_close(&snapshot->reading, check->errors, check->errors->len);
	return store_abort(snapshot->report.db, check->errors);
}

static const struct catz_catalog *
catalog_in(const struct snapshot *snapshot)
{
	return &snapshot->reading.catalogs.list.items[0];
}

/* Without a version, reads the applied one again. A hold is reported, not obeyed. */
static bool
apply(struct check *check, struct checkzone_version *version)
{
	struct store_update job = {.store = check->store,
		.env = &check->server.env,
		.catalog = check->request->catalog,
		.kind = version ? CATZ_WHOLE : CATZ_POLICY,
		.serial = version ? version->serial : 0,
		.approved = true,
		.feed = version ? checkzone_version_feed : NULL,
		.context = version};

	catz_outcome_free(&check->outcome);
	check->outcome = (struct catz_outcome){
		.all_faults = true, .faults.by_owner = true, .warnings.by_owner = true};
	return store_update(&job, &check->outcome, check->errors);
}

static bool
is_valid(const struct check *check)
{
	return check->outcome.verdict == CATZ_APPLIED;
}

static bool
read_versions(struct check *check)
{
	const struct checkzone_request *request = check->request;
	const char *zonesdir = request->conf ? check->server.config->server.zonesdir : NULL;

	if (!checkzone_version_read(
		    &check->new, request->file, zonesdir, &request->catalog, check->errors))
		return false;
	if (request->old &&
		!checkzone_version_read(
			&check->old, request->old, zonesdir, &request->catalog, check->errors))
		return false;
	buf_puts(check->errors, buf_text(&check->new.findings.encoding));
	if (!request->conf) {
		checkzone_version_assume_keys(&check->old, &check->server.defaults);
		checkzone_version_assume_keys(&check->new, &check->server.defaults);
		catz_policy_finish(&check->server.defaults);
	}
	return true;
}

static bool
apply_old(struct check *check)
{
	if (!apply(check, &check->old))
		return false;
	if (is_valid(check))
		return true;
	const struct catz_note *fault = check->outcome.faults.list.items[0];
	conf_report(check->errors, (struct conf_place){check->request->old, 0}, "error",
		"the old version is broken, so no server has applied it: %s: %s",
		DNS_TEXT(&fault->owner), fault->text);
	return false;
}

static json_t *
verdict_model(const struct check *check, const struct snapshot *after)
{
	json_t *object = json_object();

	model_name(object, "catalog", &check->request->catalog);
	model_text(object, "state", "%s", is_valid(check) ? "valid" : "broken");
	model_number(object, "serial", check->new.serial);
	if (is_valid(check)) {
		model_number(object, "members", catalog_in(after)->members);
		model_number(object, "waiting", catalog_in(after)->waiting);
	}
	model_notes(object, "faults", "fault", &check->outcome.faults);
	model_notes(object, "warnings", "warning", &check->outcome.warnings);
	return object;
}

static json_t *
update_model(const struct check *check, const struct catz_outcome *outcome, struct snapshot *before,
	struct snapshot *after)
{
	json_t *object = json_object();

	model_text(object, "update", "from serial %u to %u", check->old.serial, check->new.serial);
	json_object_set_new(object, "held",
		json_boolean(catz_policy_holds(check->server.catalog.policy,
			outcome->removed + outcome->reset, catalog_in(before)->members)));
	/* RFC 1982 section 3.2. */
	if (outcome->is_news && (int32_t)(check->new.serial - check->old.serial) <= 0)
		model_text(
			object, "note", "the serial is not newer, so no secondary will fetch it");
	checkzone_diff(&before->reading, &after->reading, object);
	return object;
}

static void
flush(const struct check *check, struct buf *text)
{
	fputs(buf_text(text), check->out);
	text->len = 0;
}

/* One member at a time, since a model of them all could take gigabytes. */
static void
print_with_zones(const struct check *check, json_t *verdict, struct snapshot *after)
{
	struct catz_db *db = after->report.db;
	struct catz_zone zone = {0};
	struct catz_scan scan;
	struct buf text = {0};
	bool json = check->request->json;

	model_print(verdict, json, &text);
	if (json) {
		text.len -= sizeof("}\n") - 1;
		buf_puts(&text, ",\"zones\":[\n");
	}
	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	for (size_t i = 0; catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone); i++) {
		buf_puts(&text, json && i ? "," : "");
		model_print(report_zone_model(&after->reading, &zone), json, &text);
		flush(check, &text);
	}
	buf_puts(&text, json ? "]}\n" : "");
	flush(check, &text);
	catz_zone_free(&zone);
	buf_free(&text);
}

static bool
evaluate_and_print(struct check *check, struct snapshot *before)
{
	const struct checkzone_request *request = check->request;
	struct snapshot after;
	struct buf text = {0};

	if (!apply(check, &check->new))
		return false;
	struct catz_outcome counts = {.is_news = check->outcome.is_news,
		.removed = check->outcome.removed,
		.reset = check->outcome.reset};
	/* An update warns only of what is new in it. */
	if (request->old && is_valid(check) && !apply(check, NULL))
		return false;
	checkzone_version_warn(&check->new, &request->catalog, &check->outcome.warnings);
	take_snapshot(check, &after);
	json_t *verdict = verdict_model(check, &after);
	if (request->old && is_valid(check))
		json_object_set_new(verdict, "diff", update_model(check, &counts, before, &after));
	if (request->old || request->brief || !is_valid(check))
		model_print(verdict, request->json, &text);
	else
		print_with_zones(check, verdict, &after);
	flush(check, &text);
	buf_free(&text);
	return end_snapshot(check, &after);
}

enum checkzone_result
checkzone_run(const struct checkzone_request *request, FILE *out, struct buf *errors)
{
	struct check check = {.request = request, .out = out, .errors = errors};
	enum checkzone_result result = CHECKZONE_FAILED;

	if (checkzone_server_open(
		    &check.server, &request->catalog, request->conf, request->pattern, errors) &&
		read_versions(&check) && store_open(NULL, &check.store, errors) == STORE_OK &&
		(!request->old || apply_old(&check))) {
		struct snapshot before;

		take_snapshot(&check, &before);
		bool evaluated = evaluate_and_print(&check, &before);
		if (end_snapshot(&check, &before) && evaluated)
			result = is_valid(&check) ? CHECKZONE_VALID : CHECKZONE_BROKEN;
	}
	if (check.store)
		store_close(check.store);
	catz_outcome_free(&check.outcome);
	checkzone_version_free(&check.old);
	checkzone_version_free(&check.new);
	checkzone_server_close(&check.server);
	return result;
}
