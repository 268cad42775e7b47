#include "producer/targets.h"

#include "util/file.h"

void
targets_init(struct targets *targets, const struct nsd_link *nsd,
	struct configuration *configuration, struct trouble *trouble)
{
	*targets = (struct targets){.configuration = configuration,
		.parts = {nsd, configuration, trouble},
		.mutex = PTHREAD_MUTEX_INITIALIZER};
}

struct produced_targets *
targets_list(const struct targets *targets)
{
	static struct produced_targets none;

	return targets->plan ? &targets->plan->targets : &none;
}

/* NSD would load the old file if the catalog came back. */
static void
drop_catalogs(struct targets *targets, const struct produced_targets *kept)
{
	const struct produced_targets *old = targets_list(targets);
	struct buf ignored = {0};

	for (size_t i = 0; targets->plan && i < old->list.count; i++) {
		if (produced_target_find(kept, &old->list.items[i].name))
			continue;
		delivery_end(&targets->parts, &old->list.items[i].name);
		file_remove(targets->plan->zones[i].file, &ignored);
	}
	buf_free(&ignored);
}

void
targets_replace_plan(struct targets *targets, struct nsd_produced_plan *plan)
{
	struct produced_targets *old = targets_list(targets);
	struct produced_targets *new = plan ? &plan->targets : &(struct produced_targets){0};
	struct delivery *deliveries = xcalloc(new->list.count + 1, sizeof(*deliveries));

	produced_targets_carry_over(old, new);
	for (size_t i = 0; i < new->list.count; i++) {
		const struct produced_target *was =
			produced_target_find(old, &new->list.items[i].name);

		if (was)
			deliveries[i] = targets->deliveries[was - old->list.items];
	}
	drop_catalogs(targets, new);
	nsd_produced_plan_free(targets->plan);
	free(targets->deliveries);
	targets->plan = plan;
	targets->deliveries = deliveries;
	configuration_release(&targets->snapshot);
	configuration_snapshot(targets->configuration, &targets->snapshot);
}

static void
log_result(const struct produced_target *target, const struct produced_target *was,
	const struct produced_catalog *row)
{
	const uint32_t *counts = target->counts;
	char *wait = target->waits ? produced_target_wait_text(target) : NULL;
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
			name, counts[PRODUCED_REMOVE] + counts[PRODUCED_RESET], target->had_members,
			name, target->held_serial);
	else if (wait && !(was && was->waits))
		log_notice("catalog %s is not published: %s", name, wait);
	else if (target->fault && !(was && was->fault))
		log_error("catalog %s is not published: %s", name, target->fault);
	free(wait);
}

void
targets_take_results(struct targets *targets, const struct produced_catalogs *stored)
{
	for (size_t i = 0; i < targets_list(targets)->list.count; i++) {
		struct produced_target *target = &targets_list(targets)->list.items[i];
		const struct produced_catalog *row = produced_catalog_find(stored, &target->name);

		if (!row)
			continue;
		if (row->serial != targets->deliveries[i].serial)
			delivery_begin(&targets->deliveries[i], &targets->parts, target,
				row->serial, target->published);
		if (target->published)
			target->above = 0;
		log_result(target, produced_target_find(&targets->shown, &target->name), row);
	}
}

uint32_t
targets_serial(const struct targets *targets, const struct dns_name *catalog)
{
	const struct produced_target *target = produced_target_find(targets_list(targets), catalog);

	return target ? targets->deliveries[target - targets_list(targets)->list.items].serial : 0;
}

bool
targets_advance(struct targets *targets, int64_t *due)
{
	bool is_news = false;

	/* xfrd crashes on `transfer` for a zone that a reconfig has made a primary again. */
	if (targets->snapshot.config != configuration_config(targets->configuration))
		return false;
	for (size_t i = 0; i < targets_list(targets)->list.count; i++)
		is_news |= delivery_advance(&targets->deliveries[i], &targets->parts,
			&targets_list(targets)->list.items[i], due);
	if (is_news)
		targets_show(targets);
	return is_news;
}

void
targets_show(struct targets *targets)
{
	pthread_mutex_lock(&targets->mutex);
	produced_targets_free(&targets->shown);
	produced_targets_copy(targets_list(targets), &targets->shown);
	pthread_mutex_unlock(&targets->mutex);
}

bool
targets_has(struct targets *targets, const struct dns_name *catalog)
{
	pthread_mutex_lock(&targets->mutex);
	bool has = produced_target_find(&targets->shown, catalog) != NULL;

	pthread_mutex_unlock(&targets->mutex);
	return has;
}

void
targets_copy(struct targets *targets, struct produced_targets *copy)
{
	pthread_mutex_lock(&targets->mutex);
	produced_targets_copy(&targets->shown, copy);
	pthread_mutex_unlock(&targets->mutex);
}
