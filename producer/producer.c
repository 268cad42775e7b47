#include "producer/producer.h"

#include <sys/stat.h>
#include <unistd.h>

#include "nsd/zonelist.h"
#include "producer/editions.h"
#include "producer/labels.h"
#include "producer/state.h"
#include "producer/zone_files.h"
#include "util/clock.h"
#include "util/file.h"

/* More than a line of the zone list takes. */
#define LINE_ROOM 8192

struct producer {
	struct producer_parts parts;
	struct producer_feed feed; /* it has the store */
	struct sources *sources;
	struct targets targets;
	struct editions editions;
	/* These need the write lock. */
	bool knows_release, list_lacked_room;
	int64_t files_written; /* by clock_ms() */
	uint64_t versions_written; /* the count of the editions at that time */
};

static const struct nsd_server *
server_of(const struct producer *producer)
{
	return &producer->parts.launch->config->server;
}

bool
producer_follow(struct producer *producer, struct buf *errors)
{
	return editions_follow(&producer->editions, errors);
}

void
producer_note_zones(struct producer *producer, struct bytes zones)
{
	sources_note_zones(producer->sources, zones);
}

void
producer_write_files(struct producer *producer)
{
	producer->files_written = clock_ms();
	producer->versions_written = producer->editions.versions;
	if (producer->feed.store)
		zone_files_write(producer->feed.store, producer->targets.plan);
}

/* A change can make NSD write the list anew, and it keeps the result even if that is cut short. */
bool
producer_has_room(struct producer *producer, size_t octets, struct buf *errors)
{
	const char *list = server_of(producer)->zonelistfile;
	struct stat info;

	return !list || !targets_list(&producer->targets)->list.count ||
		file_has_room(list,
			LINE_ROOM + 2 * octets + (stat(list, &info) == 0 ? info.st_size : 0),
			errors);
}

/* The catalog that can list the zone beforehand, since NSD has no known reason to refuse it. */
static const struct produced_target *
early_target(
	struct producer *producer, const struct dns_name *zone, const struct nsd_pattern *pattern)
{
	struct nsd_produced_plan *plan = producer->targets.plan;
	const char *list = server_of(producer)->zonelistfile;
	struct nsd_zone_status status;
	struct buf ignored = {0};

	if (!plan || plan->config != configuration_config(producer->parts.configuration) ||
		sources_have_news(producer->sources) || produced_targets_are_stuck(&plan->targets))
		return NULL;
	const struct produced_listing *listing = nsd_produced_listing(plan, pattern, zone);
	/* After a kill, the zone may have to be taken back, and that must not be held. */
	bool is_early = listing && !config_produces(pattern) &&
		!catz_policy_holds(&listing->target->guard, 1, listing->target->had_members) &&
		access(list, W_OK) == 0 &&
		nsd_zone_status(producer->parts.nsd->socket, zone, &status, &ignored) &&
		!status.known;

	buf_free(&ignored);
	return is_early ? listing->target : NULL;
}

/* The version is stored first, so that NSD can load it and the zone in one reload. */
bool
producer_add_zone(struct producer *producer, const struct dns_name *zone, const char *pattern_name,
	struct nsd_call *addzone, struct buf *errors)
{
	const struct nsd_pattern *pattern =
		config_pattern(configuration_config(producer->parts.configuration), pattern_name);
	const struct produced_target *target = early_target(producer, zone, pattern);
	struct buf ignored = {0};

	if (!target)
		return false;
	struct dns_name catalog = target->name;
	uint32_t serial = targets_serial(&producer->targets, &catalog);

	companion_begin(&producer->feed.companion, producer->parts.nsd->socket, addzone, errors);
	sources_note_coming(producer->sources, zone, pattern);
	producer_follow(producer, &ignored);
	companion_end(
		&producer->feed.companion, targets_serial(&producer->targets, &catalog) != serial);
	buf_free(&ignored);
	return true;
}

bool
producer_approve(struct producer *producer, const struct dns_name *catalog, const uint32_t *serial,
	struct buf *answer, struct buf *errors)
{
	return editions_approve(&producer->editions, catalog, serial, answer, errors);
}

/* The open store can still be read after its file is gone, and the next process reads the files. */
static void
check_store(struct producer *producer)
{
	struct buf ignored = {0};

	if (store_is_lost(producer->feed.store)) {
		log_error("the store of the produced catalogs was deleted or damaged: starting "
			  "afresh to rebuild it");
		producer_write_files(producer);
		consumer_exit(1);
	}
	if (!producer->knows_release)
		producer->knows_release = labels_note_release(producer->feed.store,
			!nsd_link_has(producer->parts.nsd, NSD_LACKS_PRODUCER), &ignored);
	store_trim(producer->feed.store);
	buf_free(&ignored);
}

/* Going through all zones shows whether a full disk has cost the zone list any lines. */
static void
watch_room(struct producer *producer)
{
	struct buf ignored = {0};
	bool lacks_room = !producer_has_room(producer, 0, &ignored);

	if (producer->list_lacked_room && !lacks_room)
		sources_note_all(producer->sources);
	producer->list_lacked_room = lacks_room;
	buf_free(&ignored);
}

static enum task_result
work(void *context, int64_t *due, struct buf *errors)
{
	struct producer *producer = context;
	int64_t interval = 1000 * (int64_t)server_of(producer)->write_interval;

	if (producer->feed.store)
		check_store(producer);
	watch_room(producer);
	if (interval && producer->versions_written != producer->editions.versions &&
		clock_ms() > producer->files_written + interval)
		producer_write_files(producer);
	bool done = producer_follow(producer, errors) &&
		editions_advance_handovers(&producer->editions, errors);

	if (targets_advance(&producer->targets, due))
		editions_note_served(&producer->editions);
	sources_poll(producer->sources, due);
	if (!done)
		return TASK_FAILED;
	return sources_have_news(producer->sources) ? TASK_BUSY : TASK_IDLE;
}

struct producer *
producer_open(struct producer_parts parts, bool nsd_is_running, struct buf *errors)
{
	const struct nsd_server *server = &parts.launch->config->server;
	struct store *store;

	if (!state_open(server, &store, errors))
		return NULL;
	struct producer *producer =
		xmemdup(&(struct producer){.parts = parts,
				.files_written = clock_ms(),
				.feed = {store,
					{NSD_FEED_KEY, "hmac-sha256",
						parts.launch->endpoints.feed_secret}}},
			sizeof(*producer));

	producer->sources = sources_new((struct sources_parts){
		parts.consumed, parts.nsd, parts.configuration, parts.applier});
	targets_init(&producer->targets, parts.nsd, parts.configuration, parts.trouble);
	producer->editions =
		(struct editions){server, parts.nsd, parts.configuration, &producer->feed,
			producer->sources, &producer->targets, .nsd_was_running = nsd_is_running};
	scheduler_add(parts.scheduler, work, producer);
	/* The labels must be stored before anything rewrites the zone list. */
	if (!nsd_is_running && nsd_may_produce(configuration_config(parts.configuration)) &&
		!editions_take_labels(&producer->editions, errors))
		return NULL;
	/* Commands must find the catalogs at once, before the consumer is in order. */
	if (nsd_is_running && store)
		editions_find_catalogs(&producer->editions);
	return producer;
}

void
producer_prepare_nsd(struct producer *producer)
{
	struct buf errors = {0};
	bool done = producer_follow(producer, &errors);

	/* Nobody can see a coo while NSD is down, so the new catalog need not wait. */
	if (done && !sources_are_published(producer->sources)) {
		sources_note_all(producer->sources);
		done = producer_follow(producer, &errors);
	}
	if (producer->feed.store)
		done = labels_take_over(server_of(producer), &errors) && done &&
			labels_note_taken(producer->feed.store, &errors);
	if (!done)
		log_error("%s", buf_text(&errors));
	if (producer->feed.store) {
		zone_files_remove(server_of(producer));
		producer_write_files(producer);
	}
	for (size_t i = 0; i < targets_list(&producer->targets)->list.count; i++)
		targets_list(&producer->targets)->list.items[i].served.known = false;
	targets_show(&producer->targets);
	buf_free(&errors);
}

void
producer_accept(struct producer *producer)
{
	producer_feed_accept(&producer->feed, producer->parts.launch->producer_socket);
}

bool
producer_has(struct producer *producer, const struct dns_name *catalog)
{
	return targets_has(&producer->targets, catalog);
}

void
producer_report_open(struct producer *producer, struct report_produced *produced)
{
	struct store *store = producer->feed.store;

	*produced =
		(struct report_produced){.is_behind = !sources_are_published(producer->sources)};
	targets_copy(&producer->targets, &produced->targets);
	produced->db = store ? store_read(store) : NULL;
	if (produced->db)
		produced_catalogs_read(produced->db, &produced->catalogs);
}

bool
producer_report_close(struct report_produced *produced, struct buf *errors)
{
	produced_targets_free(&produced->targets);
	produced_catalogs_free(&produced->catalogs);
	return !produced->db || store_abort(produced->db, errors);
}

static void
write_last_files(const struct launch *launch, struct store *store)
{
	struct buf list = {0}, ignored = {0};
	struct conf *conf = conf_from_written(buf_bytes(&launch->conf));
	struct config *config =
		conf ? config_new(conf, launch->programs.defaults, &launch->flags, &ignored) : NULL;

	if (config && nsd_zonelist_read(config->server.zonelistfile, &list, &ignored)) {
		struct nsd_produced_plan *plan = nsd_produced_plan_new(config, buf_bytes(&list));

		zone_files_write(store, plan);
		nsd_produced_plan_free(plan);
	}
	config_free(config);
	buf_free(&list);
	buf_free(&ignored);
}

void
producer_after_stop(const struct launch *launch)
{
	const struct nsd_server *server = &launch->config->server;
	struct store *store = NULL;
	struct buf errors = {0};

	if (!state_open(server, &store, &errors) ||
		(store && !labels_hand_back(server, store, &errors)))
		log_error("the zone list lacks the labels for NSD's own producer: %s",
			buf_text(&errors));
	if (store)
		write_last_files(launch, store);
	store_close(store);
	buf_free(&errors);
}
