/* Puts a configuration in force, for the catalogs and for NSD. */
#include "catz/update/reconcile.h"
#include "consumer/state.h"
#include "store/update.h"

void
consumer_log_outcome(const char *subject, struct catz_outcome *outcome)
{
	struct buf line = {0};

	catz_notes_fold(&outcome->warnings);
	for (size_t i = 0; i < outcome->warnings.list.count; i++) {
		line.len = 0;
		catz_note_print(outcome->warnings.list.items[i], &line);
		log_warning("%s: %s", subject, buf_text(&line));
	}
	buf_free(&line);
}

static void
log_review(const char *subject, const char *occasion, struct catz_outcome *outcome)
{
	consumer_log_outcome(subject, outcome);
	if (outcome->added || outcome->removed || outcome->reset || outcome->changed)
		log_notice("%s: %s: %u added, %u removed, %u reset, %u changed", subject, occasion,
			outcome->added, outcome->removed, outcome->reset, outcome->changed);
}

static bool
review_catalog(struct consumer *consumer, const struct dns_name *name, struct buf *errors)
{
	struct store_update job = {.store = consumer->store,
		.env = &consumer->server_env->env,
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
	/* A version that was refused may be acceptable now. */
	struct catz_catalog catalog = consumer_catalog(consumer, name);
	if (catalog.broken || catalog.held)
		consumer_cue(consumer, name, CUE_LOST);
	catz_outcome_free(&outcome);
	free(subject);
	return done;
}

/* zones holds the names of local zones that have come or gone. */
static bool
reconcile(struct consumer *consumer, struct bytes zones, struct buf *errors)
{
	struct catz_outcome outcome = {.warnings.kind_limit = LOGGED_OF_A_KIND};
	struct catz_db *db = store_write(consumer->store);

	catz_reconcile_catalogs(db, &consumer->server_env->env, &outcome);
	if (zones.len)
		catz_reconcile_zones(db, &consumer->server_env->env, zones, &outcome);
	bool done = store_commit(db, errors);
	if (done)
		log_review("catalogs", "the configured zones have changed", &outcome);
	consumer_drop_unheld(consumer);
	catz_outcome_free(&outcome);
	return done;
}

/* A catalog that is not read again, being new or broken, must still give way to these. */
static bool
review(struct consumer *consumer, struct buf *errors)
{
	const struct nsd_server_env *server_env = consumer->server_env;
	struct buf local = {0};

	for (size_t i = 0; i < server_env->zones.count; i++)
		dns_name_write(&local, &server_env->zones.items[i].name);
	bool done = reconcile(consumer, buf_bytes(&local), errors);
	for (size_t i = 0; done && i < server_env->env.catalogs.count; i++)
		done = review_catalog(consumer, &server_env->env.catalogs.items[i].name, errors);
	buf_free(&local);
	consumer->needs_review = !done;
	return done;
}

bool
consumer_catch_up(struct consumer *consumer, struct buf *errors)
{
	if (consumer->needs_review && !review(consumer, errors))
		return false;
	if (!consumer->needs_publishing)
		return true;
	return consumer_evict_ahead(consumer, errors) && consumer_publish(consumer, NULL, errors);
}

bool
consumer_set_server_env(struct consumer *consumer, struct config *config, struct buf *errors)
{
	struct nsd_server_env *server_env = nsd_server_env_new(
		config ? config : consumer->config, &consumer->launch->endpoints, errors);

	if (!server_env) {
		config_free(config);
		return false;
	}
	pthread_rwlock_wrlock(&consumer->lookup);
	nsd_server_env_free(consumer->server_env);
	consumer->server_env = server_env;
	if (config) {
		/* The older one is what NSD has, if the last change never reached it. */
		if (consumer->previous_config)
			config_free(consumer->config);
		else
			consumer->previous_config = consumer->config;
		consumer->config = config;
	}
	pthread_rwlock_unlock(&consumer->lookup);
	consumer_list_followers(consumer);
	return true;
}

bool
consumer_configure(struct consumer *consumer, struct conf *conf, struct buf *errors)
{
	const struct launch *launch = consumer->launch;
	struct config *config = config_new(conf, launch->programs.defaults, &launch->flags, errors);
	struct buf scratch = {0};

	if (!config)
		return false;
	/* If the queue is stuck, the new configuration may be the cure. */
	if (consumer_catch_up(consumer, &scratch))
		consumer_drain(consumer, &scratch);
	bool done = consumer_set_server_env(consumer, config, errors);
	if (done) {
		scratch.len = 0;
		conf_write(config->conf, &scratch);
		consumer_tell_supervisor(consumer, CHANNEL_KEEP_CONF, buf_bytes(&scratch));
		consumer->needs_review = consumer->needs_publishing = true;
		done = consumer_catch_up(consumer, errors) && consumer_drain(consumer, errors) &&
			consumer_barrier(consumer, errors);
	}
	buf_free(&scratch);
	return done;
}

bool
consumer_reread(struct consumer *consumer, struct buf *errors)
{
	enum channel_message message = CHANNEL_ERRORS;
	struct buf answer = {0};
	struct conf *conf = NULL;

	if (consumer_tell_supervisor(consumer, CHANNEL_READ_CONF, (struct bytes){0}) &&
		channel_receive(consumer->channel, &message, &answer) && message == CHANNEL_CONF)
		conf = conf_from_written(buf_bytes(&answer));
	else
		buf_add(errors, answer.data, answer.len);
	buf_free(&answer);
	if (!conf && !errors->len)
		buf_puts(errors, "the supervisor did not read the configuration");
	if (!conf || !consumer_configure(consumer, conf, errors))
		return false;
	log_lines(LOG_WARNING, buf_text(&consumer->config->warnings));
	consumer_cue(consumer, NULL, CUE_RELOAD);
	return true;
}

bool
consumer_follow_zone_list(struct consumer *consumer, struct bytes zones, struct buf *errors)
{
	struct dns_name name;
	bool done = consumer_set_server_env(consumer, NULL, errors) &&
		reconcile(consumer, zones, errors);

	/* changezone may have given a catalog another policy. */
	for (struct reader in = reader_of(zones); done && in.left;) {
		dns_name_read(&in, &name);
		const struct nsd_local_zone *zone =
			nsd_server_env_zone(consumer->server_env, &name);
		done = !zone || !zone->pattern->policy || review_catalog(consumer, &name, errors);
	}
	consumer->needs_review |= !done;
	return done;
}
