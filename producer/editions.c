#include "producer/editions.h"

#include <openssl/rand.h>
#include <time.h>

#include "catz/produce/inherited.h"
#include "nsd/zonelist.h"
#include "producer/labels.h"
#include "producer/state.h"

static uint64_t
random_number(void)
{
	uint64_t number;

	if (RAND_bytes((uint8_t *)&number, sizeof(number)) == 1)
		return number;
	log_error("there are no random numbers for a label");
	consumer_exit(1);
}

/* The operator's file is not written any more, so beside a copy it says nothing of the members. */
static void
read_files(const struct editions *editions, const struct nsd_produced_zone *zone,
	struct produced_target *target, struct produced_wishes *labels)
{
	uint32_t serial =
		labels_read_zone_file(editions->server, zone->file, &target->name, true, labels);

	produced_target_raise(target, labels_serial_since(zone->file, serial));
	produced_target_raise(target,
		labels_read_zone_file(
			editions->server, zone->former_file, &target->name, !serial, labels));
}

/* Says to each target what is known of it from outside the store. */
static void
brief_targets(struct editions *editions, struct catz_db *db, struct produced_wishes *labels)
{
	struct produced_catalogs catalogs;

	produced_catalogs_read(db, &catalogs);
	for (size_t i = 0; i < targets_list(editions->targets)->list.count; i++) {
		struct produced_target *target = &editions->targets->plan->targets.list.items[i];
		const struct produced_catalog *row =
			produced_catalog_find(&catalogs, &target->name);

		if (!(row && row->serial) && !produced_inherited_serial(db, &target->name))
			read_files(editions, &editions->targets->plan->zones[i], target, labels);
		produced_target_raise(target, editions->foreign_serial);
		target->approved =
			editions->approved && dns_name_equal(editions->approved, &target->name);
		/* NSD will start with what is stored. */
		if (row && row->serial && !editions->nsd->online && !editions->nsd_was_running)
			target->served = (struct produced_served){true, row->serial};
	}
	produced_wishes_finish(labels);
	produced_catalogs_free(&catalogs);
}

/* Commits the transaction and frees it, and sends what it has published on its way to NSD. */
static bool
commit(struct editions *editions, struct catz_db *db, struct buf *errors)
{
	struct produced_targets *targets = targets_list(editions->targets);
	struct produced_catalogs catalogs;
	bool published = false;

	produced_catalogs_read(db, &catalogs);
	for (size_t i = 0; i < targets->list.count; i++)
		published |= targets->list.items[i].published;
	bool done = store_commit(db, errors) &&
		(!published || store_sync(editions->feed->store, errors));

	if (done) {
		editions->versions += published;
		targets_take_results(editions->targets, &catalogs);
		editions->has_handovers = false;
		for (size_t i = 0; i < catalogs.list.count; i++)
			editions->has_handovers |=
				catalogs.list.items[i].configured && catalogs.list.items[i].leaving;
	}
	produced_catalogs_free(&catalogs);
	return done;
}

/* Reads the zone list into `list`, since addzone can make catalogs too. */
static bool
renew_plan(struct editions *editions, struct buf *list, struct buf *errors)
{
	const struct config *config = configuration_config(editions->configuration);

	if (!nsd_zonelist_read(config->server.zonelistfile, list, errors))
		return false;
	targets_replace_plan(editions->targets, nsd_produced_plan_new(config, buf_bytes(list)));
	editions->deferred.len = 0;
	return true;
}

/* Makes the store with the first catalog, and opens the update's transaction in it. */
static bool
ensure_store(struct editions *editions, struct produced_update *update, struct buf *errors)
{
	if (editions->feed->store || !targets_list(editions->targets)->list.count)
		return true;
	editions->feed->store = state_create(editions->server, errors);
	if (editions->feed->store)
		update->db = store_write(editions->feed->store);
	return update->db != NULL;
}

/* If it fails, it leaves no transaction open. */
static bool
gather_wishes(struct editions *editions, struct produced_update *update, struct buf *errors)
{
	const struct config *config = configuration_config(editions->configuration);
	struct buf list = {0};

	if (editions->feed->store)
		update->db = store_write(editions->feed->store);
	/* A held version has all changes so far, so each further one must be weighed with them. */
	if (editions->targets->plan && editions->targets->plan->config == config &&
		!produced_targets_are_stuck(targets_list(editions->targets)) &&
		sources_wish_noted(editions->sources, editions->targets->plan, update))
		return true;
	bool done = renew_plan(editions, &list, errors) && ensure_store(editions, update, errors) &&
		sources_wish_all(editions->sources, editions->targets->plan, buf_bytes(&list),
			update, errors);

	if (!done && update->db)
		store_abort(update->db, NULL);
	buf_free(&list);
	return done;
}

static bool
store_wishes(struct editions *editions, struct produced_update *update, struct buf *errors)
{
	struct produced_wishes earlier_labels = {0};

	if (!update->db)
		return true;
	update->targets = targets_list(editions->targets);
	update->earlier_labels = &earlier_labels;
	update->binding_labels = &editions->foreign_labels;
	brief_targets(editions, update->db, &earlier_labels);
	produced_update_run(update);
	update->earlier_labels = NULL;
	produced_wishes_free(&earlier_labels);
	if (!commit(editions, update->db, errors))
		return false;
	buf_add(&editions->deferred, update->deferred.data, update->deferred.len);
	if (update->is_whole || update->hands_over)
		editions->handovers_due = 0;
	editions->foreign_serial = 0;
	produced_wishes_free(&editions->foreign_labels);
	return true;
}

bool
editions_follow(struct editions *editions, struct buf *errors)
{
	struct produced_update update = {.now = time(NULL), .random = random_number};
	const struct config *config = configuration_config(editions->configuration);

	if (config != editions->targets->snapshot.config)
		sources_note_all(editions->sources);
	if (!sources_have_news(editions->sources))
		return true;
	if (!editions->targets->plan && !editions->feed->store &&
		(config == editions->targets->snapshot.config || !nsd_may_produce(config))) {
		sources_forget(editions->sources);
		sources_mark_published(editions->sources);
		targets_replace_plan(editions->targets, NULL);
		return true;
	}
	bool done =
		gather_wishes(editions, &update, errors) && store_wishes(editions, &update, errors);

	if (!done)
		sources_note_all(editions->sources);
	targets_show(editions->targets);
	if (done && !editions->deferred.len)
		sources_mark_published(editions->sources);
	produced_wishes_free(&update.wishes);
	ARRAY_FREE(&update.unknown_upstreams);
	buf_free(&update.deferred);
	return done;
}

bool
editions_take_labels(struct editions *editions, struct buf *errors)
{
	editions->foreign_serial = labels_read_zone_list(
		editions->server, editions->feed->store, &editions->foreign_labels);
	produced_wishes_finish(&editions->foreign_labels);
	/* A serial alone can wait until the consumer is in order. */
	if (!editions->foreign_labels.list.count)
		return true;
	log_notice("taking over %zu labels of NSD's own producer from %s",
		editions->foreign_labels.list.count, editions->server->zonelistfile);
	return editions_follow(editions, errors);
}

void
editions_find_catalogs(struct editions *editions)
{
	struct buf list = {0}, ignored = {0};

	if (renew_plan(editions, &list, &ignored))
		targets_show(editions->targets);
	buf_free(&list);
	buf_free(&ignored);
}

bool
editions_approve(struct editions *editions, const struct dns_name *catalog, const uint32_t *serial,
	struct buf *answer, struct buf *errors)
{
	if (!editions_follow(editions, errors))
		return false;
	const struct produced_target *target =
		produced_target_find(targets_list(editions->targets), catalog);

	if (!target || !(target->held || (target->waits && !serial))) {
		buf_printf(errors, "catalog %s has no held update", DNS_TEXT(catalog));
		return false;
	}
	if (serial && *serial != target->held_serial) {
		buf_printf(errors, "the held update of catalog %s is serial %u, not %u",
			DNS_TEXT(catalog), target->held_serial, *serial);
		return false;
	}
	editions->approved = catalog;
	sources_note_all(editions->sources);
	bool done = editions_follow(editions, errors);

	editions->approved = NULL;
	if (!done)
		return false;
	uint32_t published = targets_serial(editions->targets, catalog);

	log_notice("catalog %s: serial %u was approved", DNS_TEXT(catalog), published);
	buf_printf(answer, "ok, serial %u published\n", published);
	return true;
}

bool
editions_advance_handovers(struct editions *editions, struct buf *errors)
{
	struct produced_update update = {
		.targets = targets_list(editions->targets), .now = time(NULL)};

	if (!editions->has_handovers || update.now < editions->handovers_due)
		return true;
	update.db = store_write(editions->feed->store);
	uint32_t due = produced_update_handovers(&update);

	if (!commit(editions, update.db, errors)) {
		/* The targets' weights already count on it. */
		sources_note_all(editions->sources);
		return false;
	}
	editions->handovers_due = due;
	return true;
}

void
editions_note_served(struct editions *editions)
{
	const struct produced_targets *targets = targets_list(editions->targets);

	sources_note_zones(editions->sources, buf_bytes(&editions->deferred));
	buf_free(&editions->deferred);
	for (size_t i = 0; i < targets->list.count; i++)
		if (targets->list.items[i].above)
			sources_note_all(editions->sources);
}
