#include "producer/producer.h"

#include <openssl/rand.h>
#include <time.h>

#include "nsd/zonelist.h"
#include "producer/delivery.h"
#include "producer/feed.h"
#include "producer/labels.h"
#include "producer/sources.h"
#include "producer/state.h"
#include "producer/zone_files.h"
#include "util/file.h"

struct producer {
	struct producer_parts parts;
	struct delivery_parts delivery;
	struct producer_feed feed; /* it has the store */
	struct sources *sources;
	bool nsd_was_running; /* when this process began */

	/* These need the write lock. */
	struct config_snapshot snapshot; /* keeps the plan's config alive */
	struct nsd_produced_plan *plan; /* NULL if the configuration produces nothing */
	struct delivery *deliveries; /* beside the plan's targets */
	struct buf deferred; /* zones that wait for another catalog's coo to be served */
	uint32_t handovers_due; /* Unix time */
	bool has_handovers, knows_release;
	/* From NSD's own producer, until they are stored. */
	struct produced_wishes foreign_labels;
	uint32_t foreign_serial;
	const struct dns_name *approved;

	pthread_mutex_t mutex; /* for the copy that other threads see */
	struct produced_targets shown;
};

static const struct nsd_server *
server_of(const struct producer *producer)
{
	return &producer->parts.launch->config->server;
}

static struct produced_targets *
targets_of(const struct producer *producer)
{
	static struct produced_targets none;

	return producer->plan ? &producer->plan->targets : &none;
}

static void
show(struct producer *producer)
{
	pthread_mutex_lock(&producer->mutex);
	produced_targets_free(&producer->shown);
	produced_targets_copy(targets_of(producer), &producer->shown);
	pthread_mutex_unlock(&producer->mutex);
}

static uint64_t
random_number(void)
{
	uint64_t number;

	if (RAND_bytes((uint8_t *)&number, sizeof(number)) == 1)
		return number;
	log_error("there are no random numbers for a label");
	consumer_exit(1);
}

/* NSD would load the old file if the catalog came back. */
static void
drop_catalogs(struct producer *producer, const struct produced_targets *kept)
{
	const struct produced_targets *old = targets_of(producer);
	struct buf ignored = {0};

	for (size_t i = 0; producer->plan && i < old->list.count; i++) {
		if (produced_target_find(kept, &old->list.items[i].name))
			continue;
		delivery_end(&producer->delivery, &old->list.items[i].name);
		file_remove(producer->plan->zones[i].file, &ignored);
	}
	buf_free(&ignored);
}

/* Takes the plan, which is for the configuration in force, or NULL. */
static void
replace_plan(struct producer *producer, struct nsd_produced_plan *plan)
{
	struct produced_targets *old = targets_of(producer);
	struct produced_targets *new = plan ? &plan->targets : &(struct produced_targets){0};
	struct delivery *deliveries = xcalloc(new->list.count + 1, sizeof(*deliveries));

	produced_targets_carry_over(old, new);
	for (size_t i = 0; i < new->list.count; i++) {
		const struct produced_target *was =
			produced_target_find(old, &new->list.items[i].name);

		if (was)
			deliveries[i] = producer->deliveries[was - old->list.items];
	}
	drop_catalogs(producer, new);
	nsd_produced_plan_free(producer->plan);
	free(producer->deliveries);
	producer->plan = plan;
	producer->deliveries = deliveries;
	configuration_release(&producer->snapshot);
	configuration_snapshot(producer->parts.configuration, &producer->snapshot);
}

static void
raise_above(struct produced_target *target, uint32_t serial)
{
	if (serial && (!target->above || xfr_serial_is_newer(serial, target->above)))
		target->above = serial;
}

/* Says to each target what is known of it from outside the store. */
static void
brief_targets(struct producer *producer, struct catz_db *db, struct produced_wishes *labels)
{
	struct produced_catalogs catalogs;

	produced_catalogs_read(db, &catalogs);
	for (size_t i = 0; i < targets_of(producer)->list.count; i++) {
		struct produced_target *target = &producer->plan->targets.list.items[i];
		const struct produced_catalog *row =
			produced_catalog_find(&catalogs, &target->name);
		const struct nsd_produced_zone *zone = &producer->plan->zones[i];
		const char *files[] = {zone->file, zone->former_file};

		for (size_t j = 0; !(row && row->serial) && j < COUNT_OF(files); j++)
			raise_above(target,
				labels_read_zone_file(
					server_of(producer), files[j], &target->name, labels));
		raise_above(target, producer->foreign_serial);
		target->approved =
			producer->approved && dns_name_equal(producer->approved, &target->name);
		/* NSD will start with what is stored. */
		if (row && row->serial && !producer->parts.nsd->online &&
			!producer->nsd_was_running)
			target->served = (struct produced_served){true, row->serial};
	}
	produced_wishes_finish(labels);
	produced_catalogs_free(&catalogs);
}

static void
log_result(const struct produced_target *target, const struct produced_target *was,
	const struct produced_catalog *row)
{
	const uint32_t *counts = target->counts;
	char name[DNS_NAME_TEXT_MAX];

	dns_name_text(&target->name, name);
	if (target->published)
		log_info("catalog %s: serial %u is published: %u added, %u removed, %u reset, %u "
			 "changed",
			name, row->serial, counts[PRODUCED_ADD], counts[PRODUCED_REMOVE],
			counts[PRODUCED_RESET], counts[PRODUCED_CHANGE]);
	else if (target->held && !(was && was->held && was->held_serial == target->held_serial))
		log_error("catalog %s: the next version is held: it would remove or reset %u of %u "
			  "members, more than catalog-max-removals allows; to publish it: "
			  "nsd-catz-control catalog_approve %s %u",
			name, counts[PRODUCED_REMOVE] + counts[PRODUCED_RESET], row->members, name,
			target->held_serial);
	else if (target->fault && !(was && was->fault))
		log_error("catalog %s is not published: %s", name, target->fault);
}

/* Commits the transaction and frees it, and sends what it has published on its way to NSD. */
static bool
commit(struct producer *producer, struct catz_db *db, struct buf *errors)
{
	struct produced_targets *targets = targets_of(producer);
	struct produced_catalogs catalogs;
	bool published = false;

	produced_catalogs_read(db, &catalogs);
	for (size_t i = 0; i < targets->list.count; i++)
		published |= targets->list.items[i].published;
	bool done = store_commit(db, errors) &&
		(!published || store_sync(producer->feed.store, errors));

	producer->has_handovers &= !done;
	for (size_t i = 0; done && i < targets->list.count; i++) {
		struct produced_target *target = &targets->list.items[i];
		const struct produced_catalog *row =
			produced_catalog_find(&catalogs, &target->name);

		if (!row)
			continue;
		if (row->serial != producer->deliveries[i].serial)
			delivery_begin(&producer->deliveries[i], &producer->delivery, target,
				row->serial, target->published);
		if (target->published)
			target->above = 0;
		producer->has_handovers |= row->leaving != 0;
		log_result(target, produced_target_find(&producer->shown, &target->name), row);
	}
	produced_catalogs_free(&catalogs);
	return done;
}

/* A held version has all changes so far, so each further one must be weighed with them. */
static bool
is_stuck(const struct produced_targets *targets)
{
	for (size_t i = 0; i < targets->list.count; i++)
		if (targets->list.items[i].held || targets->list.items[i].fault)
			return true;
	return false;
}

/* Reads the zone list into `list`, since addzone can make catalogs too. */
static bool
renew_plan(struct producer *producer, struct buf *list, struct buf *errors)
{
	const struct config *config = configuration_config(producer->parts.configuration);

	if (!nsd_zonelist_read(config->server.zonelistfile, list, errors))
		return false;
	replace_plan(producer, nsd_produced_plan_new(config, buf_bytes(list)));
	producer->deferred.len = 0;
	return true;
}

/* Makes the store with the first catalog, and opens the update's transaction in it. */
static bool
ensure_store(struct producer *producer, struct produced_update *update, struct buf *errors)
{
	if (producer->feed.store || !targets_of(producer)->list.count)
		return true;
	producer->feed.store = state_create(server_of(producer), errors);
	if (producer->feed.store)
		update->db = store_write(producer->feed.store);
	return update->db != NULL;
}

/* If it fails, it leaves no transaction open. */
static bool
gather_wishes(struct producer *producer, struct produced_update *update, struct buf *errors)
{
	const struct config *config = configuration_config(producer->parts.configuration);
	struct buf list = {0};

	if (producer->feed.store)
		update->db = store_write(producer->feed.store);
	if (producer->plan && producer->plan->config == config && !is_stuck(targets_of(producer)) &&
		sources_wish_noted(producer->sources, producer->plan, update))
		return true;
	bool done = renew_plan(producer, &list, errors) && ensure_store(producer, update, errors) &&
		sources_wish_all(
			producer->sources, producer->plan, buf_bytes(&list), update, errors);

	if (!done && update->db)
		store_abort(update->db, NULL);
	buf_free(&list);
	return done;
}

static bool
store_wishes(struct producer *producer, struct produced_update *update, struct buf *errors)
{
	struct produced_wishes earlier_labels = {0};

	if (!update->db)
		return true;
	update->targets = targets_of(producer);
	update->earlier_labels = &earlier_labels;
	update->binding_labels = &producer->foreign_labels;
	brief_targets(producer, update->db, &earlier_labels);
	produced_update_run(update);
	update->earlier_labels = NULL;
	produced_wishes_free(&earlier_labels);
	if (!commit(producer, update->db, errors))
		return false;
	buf_add(&producer->deferred, update->deferred.data, update->deferred.len);
	if (update->is_whole || update->hands_over)
		producer->handovers_due = 0;
	producer->foreign_serial = 0;
	produced_wishes_free(&producer->foreign_labels);
	return true;
}

bool
producer_follow(struct producer *producer, struct buf *errors)
{
	struct produced_update update = {.now = time(NULL), .random = random_number};
	const struct config *config = configuration_config(producer->parts.configuration);

	if (config != producer->snapshot.config)
		sources_note_all(producer->sources);
	if (!sources_have_news(producer->sources))
		return true;
	if (!producer->plan && !producer->feed.store &&
		(config == producer->snapshot.config || !nsd_may_produce(config))) {
		sources_forget(producer->sources);
		sources_mark_published(producer->sources);
		replace_plan(producer, NULL);
		return true;
	}
	bool done =
		gather_wishes(producer, &update, errors) && store_wishes(producer, &update, errors);

	if (!done)
		sources_note_all(producer->sources);
	show(producer);
	if (done && !producer->deferred.len)
		sources_mark_published(producer->sources);
	produced_wishes_free(&update.wishes);
	ARRAY_FREE(&update.unknown_upstreams);
	buf_free(&update.deferred);
	return done;
}

void
producer_note_zones(struct producer *producer, struct bytes zones)
{
	sources_note_zones(producer->sources, zones);
}

bool
producer_approve(struct producer *producer, const struct dns_name *catalog, const uint32_t *serial,
	struct buf *answer, struct buf *errors)
{
	if (!producer_follow(producer, errors))
		return false;
	const struct produced_target *target = produced_target_find(targets_of(producer), catalog);

	if (!target || !target->held) {
		buf_printf(errors, "catalog %s has no held update", DNS_TEXT(catalog));
		return false;
	}
	if (serial && *serial != target->held_serial) {
		buf_printf(errors, "the held update of catalog %s is serial %u, not %u",
			DNS_TEXT(catalog), target->held_serial, *serial);
		return false;
	}
	producer->approved = catalog;
	sources_note_all(producer->sources);
	bool done = producer_follow(producer, errors);

	producer->approved = NULL;
	if (!done)
		return false;
	target = produced_target_find(targets_of(producer), catalog);
	uint32_t published =
		target ? producer->deliveries[target - targets_of(producer)->list.items].serial : 0;

	log_notice("catalog %s: serial %u was approved", DNS_TEXT(catalog), published);
	buf_printf(answer, "ok, serial %u published\n", published);
	return true;
}

static bool
advance_handovers(struct producer *producer, struct buf *errors)
{
	struct produced_update update = {.targets = targets_of(producer), .now = time(NULL)};

	if (!producer->has_handovers || update.now < producer->handovers_due)
		return true;
	update.db = store_write(producer->feed.store);
	uint32_t due = produced_update_handovers(&update);

	if (!commit(producer, update.db, errors))
		return false;
	producer->handovers_due = due;
	return true;
}

static void
advance_deliveries(struct producer *producer, int64_t *due)
{
	for (size_t i = 0; i < targets_of(producer)->list.count; i++) {
		struct produced_target *target = &targets_of(producer)->list.items[i];

		if (!delivery_advance(&producer->deliveries[i], &producer->delivery, target, due))
			continue;
		sources_note_zones(producer->sources, buf_bytes(&producer->deferred));
		buf_free(&producer->deferred);
		show(producer);
		if (target->above)
			sources_note_all(producer->sources);
	}
}

/* The open store can still be read after its file is gone, and the next process reads the files. */
static void
check_store(struct producer *producer)
{
	struct buf ignored = {0};

	if (store_is_lost(producer->feed.store)) {
		log_error("the store of the produced catalogs was deleted or damaged: starting "
			  "afresh to rebuild it");
		zone_files_write(producer->feed.store, producer->plan);
		consumer_exit(1);
	}
	if (!producer->knows_release)
		producer->knows_release = labels_note_release(producer->feed.store,
			!nsd_link_has(producer->parts.nsd, NSD_LACKS_PRODUCER), &ignored);
	store_trim(producer->feed.store);
	buf_free(&ignored);
}

static enum task_result
work(void *context, int64_t *due, struct buf *errors)
{
	struct producer *producer = context;

	if (producer->feed.store)
		check_store(producer);
	bool done = producer_follow(producer, errors) && advance_handovers(producer, errors);

	/* xfrd crashes on `transfer` for a zone that a reconfig has made a primary again. */
	if (producer->snapshot.config == configuration_config(producer->parts.configuration))
		advance_deliveries(producer, due);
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
	struct producer *producer = xmemdup(
		&(struct producer){.parts = parts,
			.delivery = {parts.nsd, parts.configuration, parts.trouble},
			.feed = {store,
				{NSD_FEED_KEY, "hmac-sha256", parts.launch->endpoints.feed_secret}},
			.sources = sources_new((struct sources_parts){
				parts.consumed, parts.nsd, parts.configuration}),
			.nsd_was_running = nsd_is_running,
			.mutex = PTHREAD_MUTEX_INITIALIZER},
		sizeof(*producer));

	scheduler_add(parts.scheduler, work, producer);
	if (!nsd_is_running && nsd_may_produce(configuration_config(parts.configuration)))
		producer->foreign_serial =
			labels_read_zone_list(server, store, &producer->foreign_labels);
	produced_wishes_finish(&producer->foreign_labels);
	/* The labels must be stored before anything rewrites the zone list. */
	if (producer->foreign_serial)
		log_notice("taking over %zu labels of NSD's own producer from %s",
			producer->foreign_labels.list.count, server->zonelistfile);
	if (producer->foreign_serial && !producer_follow(producer, errors))
		return NULL;
	/* Commands must find the catalogs at once. The members wait until the consumer is in order.
	 */
	struct buf list = {0}, ignored = {0};

	if (nsd_is_running && store && renew_plan(producer, &list, &ignored))
		show(producer);
	buf_free(&list);
	buf_free(&ignored);
	return producer;
}

void
producer_prepare_nsd(struct producer *producer)
{
	struct buf errors = {0};
	bool done = producer_follow(producer, &errors);

	/* Nobody can see a coo while NSD is down, so the new catalog need not wait. */
	if (done && producer->deferred.len) {
		sources_note_all(producer->sources);
		done = producer_follow(producer, &errors);
	}
	if (producer->feed.store)
		done = labels_take_over(server_of(producer), &errors) && done;
	if (!done)
		log_error("%s", buf_text(&errors));
	if (producer->feed.store) {
		zone_files_remove(server_of(producer));
		zone_files_write(producer->feed.store, producer->plan);
	}
	for (size_t i = 0; i < targets_of(producer)->list.count; i++)
		targets_of(producer)->list.items[i].served.known = false;
	show(producer);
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
	pthread_mutex_lock(&producer->mutex);
	bool has = produced_target_find(&producer->shown, catalog) != NULL;

	pthread_mutex_unlock(&producer->mutex);
	return has;
}

void
producer_report_open(struct producer *producer, struct report_produced *produced)
{
	struct store *store = producer->feed.store;

	*produced =
		(struct report_produced){.is_behind = !sources_are_published(producer->sources)};
	pthread_mutex_lock(&producer->mutex);
	produced_targets_copy(&producer->shown, &produced->targets);
	pthread_mutex_unlock(&producer->mutex);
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

void
producer_after_stop(const struct nsd_server *server)
{
	struct store *store = NULL;
	struct buf errors = {0};

	if (!state_open(server, &store, &errors) ||
		(store && !labels_hand_back(server, store, &errors)))
		log_error("the zone list lacks the labels for NSD's own producer: %s",
			buf_text(&errors));
	store_close(store);
	buf_free(&errors);
}
