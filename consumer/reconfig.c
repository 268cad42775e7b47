#include "consumer/reconfig.h"

#include <stdatomic.h>

#include "catz/update/reconcile.h"
#include "consumer/local_guard.h"
#include "store/update.h"
#include "util/clock.h"

/* The operator gets the answer to a command before NSD is restarted. */
#define ANSWER_MS 500

struct reconfig {
	struct reconfig_parts parts;
	bool needs_review; /* the catalogs have not been read under the present configuration */
	int64_t restart_at; /* of NSD, by clock_ms(); or 0 */
	atomic_bool hung_up;
};

struct reconfig *
reconfig_new(struct reconfig_parts parts)
{
	struct reconfig *reconfig = xcalloc(1, sizeof(*reconfig));

	reconfig->parts = parts;
	reconfig->needs_review = true;
	return reconfig;
}

void
reconfig_free(struct reconfig *reconfig)
{
	free(reconfig);
}

void
reconfig_note_hangup(struct reconfig *reconfig)
{
	reconfig->hung_up = true;
}

static void
log_review(const char *subject, const char *occasion, struct catz_outcome *outcome)
{
	versions_log_warnings(subject, outcome);
	if (outcome->added || outcome->removed || outcome->reset || outcome->changed)
		log_notice("%s: %s: %u added, %u removed, %u reset, %u changed", subject, occasion,
			outcome->added, outcome->removed, outcome->reset, outcome->changed);
}

static bool
review_catalog(struct reconfig *reconfig, const struct dns_name *name, struct buf *errors)
{
	struct store_update job = {.store = reconfig->parts.versions->store,
		.env = configuration_env(reconfig->parts.configuration),
		.catalog = *name,
		.kind = CATZ_POLICY};
	struct catz_outcome outcome = {.warnings.kind_limit = LOGGED_OF_A_KIND};
	char *subject = xasprintf("catalog %s", DNS_TEXT(name));
	bool done = store_update(&job, &outcome, errors);

	if (done && outcome.verdict == CATZ_APPLIED)
		log_review(subject, "configuration applied", &outcome);
	else if (done)
		log_error("%s is broken under the new configuration, so its members stay as they "
			  "were: "
			  "%s: %s",
			subject, DNS_TEXT(&outcome.faults.list.items[0]->owner),
			outcome.faults.list.items[0]->text);
	struct catz_catalog catalog = versions_catalog(reconfig->parts.versions->store, name);
	/* Its lists may have to be printed shorter. */
	if (done && outcome.verdict != CATZ_APPLIED)
		publisher_set_behind(reconfig->parts.publisher);
	/* A version that was refused may be acceptable now. */
	if (catalog.broken || catalog.held)
		catalog_refresh_request(reconfig->parts.catalog_refresh, name, REFRESH_LOST);
	catz_outcome_free(&outcome);
	free(subject);
	return done;
}

/* zones holds the names of local zones that have come or gone. */
static bool
reconcile(struct reconfig *reconfig, struct bytes zones, struct buf *errors)
{
	struct catz_outcome outcome = {.warnings.kind_limit = LOGGED_OF_A_KIND};
	struct catz_db *db = store_write(reconfig->parts.versions->store);

	catz_reconcile_catalogs(db, configuration_env(reconfig->parts.configuration), &outcome);
	if (zones.len)
		catz_reconcile_zones(
			db, configuration_env(reconfig->parts.configuration), zones, &outcome);
	bool done = store_commit(db, errors);
	if (done)
		log_review("catalogs", "the configured zones have changed", &outcome);
	versions_drop_unheld(reconfig->parts.versions);
	catz_outcome_free(&outcome);
	return done;
}

/* A catalog that is not read again, being new or broken, must still give way to these. */
static bool
review(struct reconfig *reconfig, struct buf *errors)
{
	const struct nsd_server_env *server_env =
		configuration_server(reconfig->parts.configuration);
	struct buf local = {0};

	for (size_t i = 0; i < server_env->zones.count; i++)
		dns_name_write(&local, &server_env->zones.items[i].name);
	bool done = reconcile(reconfig, buf_bytes(&local), errors);
	for (size_t i = 0; done && i < server_env->env.catalogs.count; i++)
		done = review_catalog(reconfig, &server_env->env.catalogs.items[i].name, errors);
	buf_free(&local);
	reconfig->needs_review = !done;
	return done;
}

static bool
publish(const struct reconfig_parts *parts, struct buf *errors)
{
	const struct config *previous = configuration_previous(parts->configuration);

	if (!publisher_is_behind(parts->publisher))
		return true;
	/* Without catalogs there is nothing to prove, and the zone list need not be writable. */
	parts->versions->nsd->skips_probes =
		!config_has_catalogs(configuration_config(parts->configuration)) &&
		!(previous && config_has_catalogs(previous));
	return applier_publish_config(parts->applier, errors);
}

/* NSD gets the configuration first. If it refuses that, the store has not acted on it. */
static bool
catch_up(struct reconfig *reconfig, struct buf *errors)
{
	const struct reconfig_parts *parts = &reconfig->parts;

	reconfig->needs_review |= catalog_refresh_take_revival(parts->catalog_refresh);
	if (parts->versions->nsd->online && !publish(parts, errors))
		return false;
	return (!reconfig->needs_review || review(reconfig, errors)) && publish(parts, errors);
}

/*
 * Once the queue is empty, lets go of the operator's patterns as they were before. A catalog that
 * could not be read again has left its profiles with the old edition.
 */
static bool
retire_previous(const struct reconfig_parts *parts, struct buf *errors)
{
	struct nsd_pattern_style style = publisher_style(parts->publisher);
	struct nsd_pattern_row row;

	if (!style.previous)
		return true;
	struct catz_db *db = store_read(parts->versions->store);
	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		if (nsd_pattern_is_outdated(&style, &row.settings))
			publisher_touch(parts->publisher, row.id);
	store_abort(db, NULL);
	configuration_forget_previous(parts->configuration);
	supervisor_link_send(parts->supervisor, CHANNEL_CONF_DONE, (struct bytes){0});
	return publisher_publish(parts->publisher, NULL, NSD_QUEUED, errors);
}

bool
reconfig_finish(struct reconfig *reconfig, struct buf *errors)
{
	return catch_up(reconfig, errors) && applier_drain(reconfig->parts.applier, errors) &&
		retire_previous(&reconfig->parts, errors) &&
		applier_drain(reconfig->parts.applier, errors);
}

static bool
replace(const struct reconfig_parts *parts, struct config *config, struct buf *errors)
{
	if (!configuration_replace(parts->configuration, config, errors))
		return false;
	catalog_refresh_follow_config(parts->catalog_refresh);
	return true;
}

static bool
install(const struct reconfig_parts *parts, struct conf *conf, struct buf *errors)
{
	const struct launch *launch = parts->launch;
	struct config *config = config_new(conf, launch->programs.defaults, &launch->flags, errors);

	if (!config || !configuration_replace(parts->configuration, config, errors))
		return false;
	publisher_set_behind(parts->publisher);
	return true;
}

/* The config is put back as it was written. NSD's parser may need a new start. */
static void
roll_back(struct reconfig *reconfig, const struct buf *written)
{
	struct buf ignored = {0};

	if (install(&reconfig->parts, conf_from_written(buf_bytes(written)), &ignored) &&
		reconfig->parts.versions->nsd->has_broken_parser)
		reconfig->restart_at = clock_ms() + ANSWER_MS;
	buf_free(&ignored);
}

bool
reconfig_apply(struct reconfig *reconfig, struct conf *conf, struct buf *errors)
{
	const struct reconfig_parts *parts = &reconfig->parts;
	struct config_snapshot old;
	struct buf written = {0};

	/* If the queue is stuck, the new configuration may be the cure. */
	reconfig_finish(reconfig, &written);
	written.len = 0;
	conf_write(configuration_config(parts->configuration)->conf, &written);
	configuration_snapshot(parts->configuration, &old);
	bool is_installed = install(parts, conf, errors);
	bool done = is_installed &&
		local_guard_allows(
			old.config, configuration_server(parts->configuration), errors) &&
		publish(parts, errors);
	configuration_release(&old);
	if (is_installed && !done)
		roll_back(reconfig, &written);
	if (done) {
		written.len = 0;
		conf_write(configuration_config(parts->configuration)->conf, &written);
		supervisor_link_send(parts->supervisor, CHANNEL_KEEP_CONF, buf_bytes(&written));
		catalog_refresh_follow_config(parts->catalog_refresh);
		reconfig->needs_review = true;
		done = reconfig_finish(reconfig, errors) &&
			applier_has_moved_all(parts->applier, errors);
	}
	buf_free(&written);
	return done;
}

bool
reconfig_reread(struct reconfig *reconfig, struct buf *errors)
{
	enum channel_message message = CHANNEL_ERRORS;
	struct buf answer = {0};
	struct conf *conf = NULL;

	if (supervisor_link_ask(reconfig->parts.supervisor, CHANNEL_READ_CONF, &message, &answer) &&
		message == CHANNEL_CONF)
		conf = conf_from_written(buf_bytes(&answer));
	else
		buf_add(errors, answer.data, answer.len);
	buf_free(&answer);
	if (!conf && !errors->len)
		buf_puts(errors, "the supervisor did not read the configuration");
	if (!conf || !reconfig_apply(reconfig, conf, errors))
		return false;
	const struct buf *warnings = &configuration_config(reconfig->parts.configuration)->warnings;
	char *text =
		xasprintf("%.*s", (int)warnings->len, warnings->len ? (char *)warnings->data : "");
	log_lines(LOG_WARNING, text);
	free(text);
	catalog_refresh_request(reconfig->parts.catalog_refresh, NULL, REFRESH_RELOAD);
	return true;
}

static bool
may_consume(const struct configuration *configuration)
{
	const struct config *config = configuration_config(configuration);

	for (size_t i = 0; i < config->patterns.count; i++)
		if (config->patterns.items[i].policy)
			return true;
	return configuration_env(configuration)->catalogs.count > 0;
}

bool
reconfig_follow_zone_list(struct reconfig *reconfig, struct bytes zones, struct buf *errors)
{
	struct dns_name name;

	if (zones.len && !may_consume(reconfig->parts.configuration))
		return true;
	bool done = replace(&reconfig->parts, NULL, errors) && reconcile(reconfig, zones, errors);

	/* changezone may have given a catalog another policy. */
	for (struct reader in = reader_of(zones); done && in.left;) {
		dns_name_read(&in, &name);
		const struct nsd_local_zone *zone = nsd_server_env_zone(
			configuration_server(reconfig->parts.configuration), &name);
		done = !zone || !zone->pattern->policy || review_catalog(reconfig, &name, errors);
	}
	reconfig->needs_review |= !done;
	return done;
}

static void
take_hangup(struct reconfig *reconfig)
{
	struct buf errors = {0};

	catalog_refresh_request(reconfig->parts.catalog_refresh, NULL, REFRESH_RELOAD);
	if (configuration_config(reconfig->parts.configuration)->server.reload_config &&
		!reconfig_reread(reconfig, &errors))
		log_lines(LOG_ERR, buf_text(&errors));
	buf_free(&errors);
}

enum task_result
reconfig_task(void *context, int64_t *due, struct buf *errors)
{
	struct reconfig *reconfig = context;

	(void)due;
	if (reconfig->restart_at && clock_ms() > reconfig->restart_at) {
		log_error("restarting NSD with the configuration in force, since it can read no "
			  "other after a syntax error");
		supervisor_link_send(
			reconfig->parts.supervisor, CHANNEL_RESTART, (struct bytes){0});
		consumer_await_end();
	}
	if (atomic_exchange(&reconfig->hung_up, false))
		take_hangup(reconfig);
	return catch_up(reconfig, errors) ? TASK_IDLE : TASK_FAILED;
}

enum task_result
reconfig_queue_task(void *context, int64_t *due, struct buf *errors)
{
	const struct reconfig_parts *parts = &((struct reconfig *)context)->parts;
	bool empty = false;

	(void)due;
	if (!applier_advance(parts->applier, &empty, errors) ||
		(empty && !retire_previous(parts, errors)))
		return TASK_FAILED;
	return empty ? TASK_IDLE : TASK_BUSY;
}
