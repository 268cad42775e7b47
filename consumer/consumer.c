#include "consumer/consumer.h"

#include <time.h>

#include "consumer/rebuild.h"
#include "consumer/timers.h"
#include "ipc/service.h"
#include "nsd/produced_plan.h"

#define KILL_SHOWN_SECONDS 3600

static bool
take_config(struct consumer *consumer, const struct buf *written, struct buf *errors)
{
	const struct launch *launch = consumer->launch;
	struct conf *conf = conf_from_written(buf_bytes(written));
	struct config *config =
		conf ? config_new(conf, launch->programs.defaults, &launch->flags, errors) : NULL;

	return config && configuration_replace(consumer->configuration, config, errors);
}

static enum task_result
check_store(void *context, int64_t *due, struct buf *errors)
{
	struct consumer *consumer = context;

	(void)due, (void)errors;
	if (store_is_lost(consumer->store)) {
		log_error("the store %s/store.mdb was deleted or damaged: starting afresh to "
			  "rebuild it",
			consumer->launch->config->server.catalog_dir);
		consumer_exit(1);
	}
	return TASK_IDLE;
}

static enum task_result
recall_kill(void *context, int64_t *due, struct buf *errors)
{
	struct consumer *consumer = context;
	const struct launch *launch = consumer->launch;
	char *text = xasprintf(
		"NSD was killed and started afresh within the last hour: %s", launch->kill_cause);

	(void)due, (void)errors;
	trouble_set(consumer->notices, "kill",
		launch->killed_at && time(NULL) < launch->killed_at + KILL_SHOWN_SECONDS ? text
											 : NULL);
	free(text);
	return TASK_IDLE;
}

/* Only once NSD has the configuration do its addresses mean the routes that the relay has. */
static enum task_result
start_relay(void *relay, int64_t *due, struct buf *errors)
{
	(void)due, (void)errors;
	relay_start(relay);
	return TASK_IDLE;
}

static enum task_result
trim_store(void *store, int64_t *due, struct buf *errors)
{
	(void)due, (void)errors;
	store_trim(store);
	return TASK_IDLE;
}

static void
add_tasks(struct consumer *consumer)
{
	struct scheduler *scheduler = consumer->scheduler;

	scheduler_add(scheduler, check_store, consumer);
	scheduler_add(scheduler, recall_kill, consumer);
	scheduler_add(scheduler, nsd_link_watch_task, &consumer->nsd);
	scheduler_add(scheduler, reconfig_task, consumer->reconfig);
	scheduler_add(scheduler, start_relay, consumer->relay);
	scheduler_add(scheduler, first_load_task, &consumer->first_load);
	scheduler_add(scheduler, reconfig_queue_task, consumer->reconfig);
	scheduler_add(scheduler, newcomers_task, &consumer->newcomers);
	scheduler_add(scheduler, member_refresh_task, consumer->member_refresh);
	scheduler_add(scheduler, catalog_refresh_task, consumer->catalog_refresh);
	scheduler_add(scheduler, in_force_task, &consumer->in_force);
	scheduler_add(scheduler, applier_purge_task, consumer->applier);
	scheduler_add(scheduler, trim_store, consumer->store);
}

static void
make_parts(struct consumer *consumer)
{
	struct configuration *configuration = consumer->configuration;
	struct nsd_link *nsd = &consumer->nsd;

	consumer->trouble = trouble_new();
	consumer->notices = trouble_new();
	nsd_link_init(nsd, &consumer->launch->endpoints, consumer->trouble, &consumer->supervisor);
	nsd->uses_database = consumer->launch->config->server.uses_database;
	consumer->scheduler = scheduler_new(&consumer->write_lock, consumer->trouble);
	consumer->versions = (struct versions){consumer->store, nsd, configuration,
		&consumer->launch->programs, consumer->trouble};
	consumer->first_load = (struct first_load){
		&consumer->versions, &consumer->supervisor, !consumer->launch->was_ready};
	consumer->catalog_refresh =
		catalog_refresh_new(&consumer->versions, configuration, consumer->scheduler);
	consumer->member_refresh = member_refresh_new(nsd);
	consumer->member_states = member_states_new(consumer->store, nsd, configuration);
	consumer->newcomers = (struct newcomers){.nsd = nsd};
	consumer->in_force = (struct in_force){.nsd = nsd, .scheduler = consumer->scheduler};
	consumer->publisher = publisher_new((struct publisher_parts){
		consumer->store, nsd, consumer->relay, configuration, consumer->member_refresh});
	consumer->applier = applier_new((struct applier_parts){consumer->store, nsd, configuration,
		consumer->publisher, consumer->member_refresh, &consumer->newcomers,
		consumer->trouble, consumer->notices});
	consumer->reconfig = reconfig_new((struct reconfig_parts){consumer->launch,
		&consumer->supervisor, configuration, &consumer->versions,
		consumer->catalog_refresh, consumer->publisher, consumer->applier});
}

bool
consumer_open(struct consumer *consumer, const struct launch *launch, struct relay *relay,
	int channel, struct buf *errors)
{
	*consumer = (struct consumer){.launch = launch,
		.relay = relay,
		.write_lock = WRITE_LOCK_INITIALIZER,
		.supervisor = {channel, PTHREAD_MUTEX_INITIALIZER},
		.configuration = configuration_new(&launch->endpoints, relay)};
	write_lock_acquire(&consumer->write_lock);
	/* The last consumer died in a reconfig, and members may still have to leave a pattern. */
	if (launch->previous_conf.len)
		take_config(consumer, &launch->previous_conf, errors);
	if (!take_config(consumer, &launch->conf, errors) ||
		!(consumer->store = rebuild_open_store(
			  configuration_server(consumer->configuration), errors)))
		return false;
	make_parts(consumer);
	add_tasks(consumer);
	catalog_refresh_follow_config(consumer->catalog_refresh);
	return true;
}

void
consumer_close(struct consumer *consumer)
{
	member_states_free(consumer->member_states);
	reconfig_free(consumer->reconfig);
	applier_free(consumer->applier);
	publisher_free(consumer->publisher);
	member_refresh_free(consumer->member_refresh);
	catalog_refresh_free(consumer->catalog_refresh);
	scheduler_free(consumer->scheduler);
	trouble_free(consumer->trouble);
	trouble_free(consumer->notices);
	configuration_free(consumer->configuration);
	store_close(consumer->store);
}

void
consumer_go_online(struct consumer *consumer)
{
	enum channel_message answer;
	struct buf ignored = {0};

	nsd_link_await(&consumer->nsd);
	timers_retire(consumer->launch->config->server.xfrdfile, &consumer->nsd,
		configuration_env(consumer->configuration), consumer->member_refresh);
	applier_report_stuck(consumer->applier);
	service_mute();
	/* Until the answer, NSD may not be reading the generated files. */
	if (!supervisor_link_ask(&consumer->supervisor, CHANNEL_RUNNING, &answer, &ignored))
		consumer_await_end();
	buf_free(&ignored);
	/* This takes the zone files away from the produced catalogs. */
	if (nsd_may_produce(configuration_config(consumer->configuration)))
		publisher_try_reconfig(consumer->publisher);
	member_states_start(consumer->member_states);
	write_lock_release(&consumer->write_lock);
}

void *
consumer_work(void *context)
{
	struct consumer *consumer = context;

	consumer_go_online(consumer);
	for (;;)
		scheduler_sleep(consumer->scheduler, scheduler_round(consumer->scheduler));
	return NULL;
}
