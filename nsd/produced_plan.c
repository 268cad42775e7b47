#include "nsd/produced_plan.h"

#include <string.h>

#include "nsd/control_protocol.h"
#include "nsd/produced_options.h"
#include "nsd/server_env.h"
#include "nsd/zonelist.h"

/* A catalog while the plan is made. */
struct found {
	struct dns_name name;
	struct nsd_produced_zone zone;
};

struct found_list {
	ARRAY(struct found) list;
};

static bool
has_catalog_pattern(const struct config *config)
{
	for (size_t i = 0; i < config->patterns.count; i++)
		if (config_produces(&config->patterns.items[i]))
			return true;
	return false;
}

bool
nsd_may_produce(const struct config *config)
{
	for (size_t i = 0; i < config->zones.count; i++)
		if (config_produces(&config->zones.items[i].pattern))
			return true;
	return has_catalog_pattern(config);
}

static void
add_found(struct found_list *found, const struct config *config, const struct dns_name *name,
	const struct nsd_pattern *pattern, const char *text)
{
	char *zonefile = config_produced_zonefile(&config->server);
	struct found *catalog = ARRAY_PUSH(&found->list);

	catalog->name = *name;
	catalog->zone.pattern = pattern;
	catalog->zone.file = nsd_zonefile_path(zonefile, name, text, &(struct buf){0});
	if (pattern->zonefile)
		catalog->zone.former_file =
			nsd_zonefile_path(pattern->zonefile, name, text, &(struct buf){0});
	free(zonefile);
}

/* NSD ignores a line of the zone list for a zone that it has already. */
static bool
is_taken(const struct found_list *found, const struct config *config, const struct dns_name *name)
{
	for (size_t i = 0; i < config->zones.count; i++)
		if (dns_name_equal(&config->zones.items[i].name, name))
			return true;
	for (size_t i = 0; i < found->list.count; i++)
		if (dns_name_equal(&found->list.items[i].name, name))
			return true;
	return false;
}

/* Steps through the operator's zones that NSD serves, and gives each one's pattern. */
static const struct nsd_pattern *
next_listed(const struct config *config, struct reader *in, struct nsd_listed_zone *listed,
	struct dns_name *name)
{
	const struct nsd_pattern *pattern;

	while (nsd_zonelist_next(in, listed))
		if (!listed->is_ours && (pattern = config_pattern(config, listed->pattern)) &&
			nsd_name_in(listed->name, name))
			return pattern;
	return NULL;
}

static void
find_catalogs(const struct config *config, struct bytes zonelist, struct found_list *found)
{
	struct reader in = reader_of(has_catalog_pattern(config) ? zonelist : (struct bytes){0});
	const struct nsd_pattern *pattern;
	struct nsd_listed_zone listed;
	struct dns_name name;

	for (size_t i = 0; i < config->zones.count; i++) {
		const struct nsd_zone *zone = &config->zones.items[i];

		if (config_produces(&zone->pattern))
			add_found(found, config, &zone->name, &zone->pattern, zone->pattern.name);
	}
	while ((pattern = next_listed(config, &in, &listed, &name))) {
		if (!config_produces(pattern) || is_taken(found, config, &name))
			continue;
		char *text = xasprintf("%.*s", (int)listed.name.len, listed.name.data);
		add_found(found, config, &name, pattern, text);
		free(text);
	}
	ARRAY_SORT(&found->list, dns_name_compare);
}

static void
fill_target(const struct config *config, const struct found *found, struct produced_target *target)
{
	const struct nsd_pattern *pattern = found->zone.pattern;
	const struct conf_option *limit = config_catalog_option(pattern, "catalog-max-removals");
	struct buf fault = {0};

	target->name = found->name;
	target->limits = CATZ_DEFAULT_LIMITS;
	target->coo_time = config_coo_time(pattern);
	if (limit)
		config_removal_limit(conf_option_value(limit), &target->guard);
	nsd_produced_apex(pattern, &found->name, &target->apex);
	/* The catalogs of zone clauses were checked when nsd.conf was read. */
	if (conf_clause_is(pattern->clause, "pattern") &&
		!nsd_produced_check_catalog(config, pattern, &found->name, &fault))
		target->fault = xasprintf("%.*s", (int)strcspn(buf_text(&fault), "\n"), fault.data);
	buf_free(&fault);
}

struct nsd_produced_plan *
nsd_produced_plan_new(const struct config *config, struct bytes zonelist)
{
	struct nsd_produced_plan *plan = xcalloc(1, sizeof(*plan));
	struct found_list found = {0};

	find_catalogs(config, zonelist, &found);
	plan->config = config;
	plan->zones = xcalloc(found.list.count + 1, sizeof(*plan->zones));
	plan->listings =
		xcalloc(config->patterns.count + config->zones.count + 1, sizeof(*plan->listings));
	for (size_t i = 0; i < found.list.count; i++) {
		plan->zones[i] = found.list.items[i].zone;
		fill_target(config, &found.list.items[i], ARRAY_PUSH(&plan->targets.list));
	}
	ARRAY_FREE(&found.list);
	return plan;
}

void
nsd_produced_plan_free(struct nsd_produced_plan *plan)
{
	if (!plan)
		return;
	for (size_t i = 0; i < plan->config->patterns.count + plan->config->zones.count; i++)
		if (plan->listings[i].pattern)
			buf_free(&plan->listings[i].properties);
	for (size_t i = 0; i < plan->targets.list.count; i++) {
		free(plan->zones[i].file);
		free(plan->zones[i].former_file);
	}
	produced_targets_free(&plan->targets);
	free(plan->listings);
	free(plan->zones);
	free(plan);
}

static struct produced_listing *
listing_of(const struct nsd_produced_plan *plan, const struct nsd_pattern *pattern)
{
	const struct config *config = plan->config;

	if (conf_clause_is(pattern->clause, "pattern"))
		return &plan->listings[pattern - config->patterns.items];
	const struct nsd_zone *zone =
		(const void *)((const char *)pattern - offsetof(struct nsd_zone, pattern));

	return &plan->listings[config->patterns.count + (zone - config->zones.items)];
}

const struct produced_listing *
nsd_produced_listing(struct nsd_produced_plan *plan, const struct nsd_pattern *pattern,
	const struct dns_name *zone)
{
	if (!pattern || !pattern->catalog_options.count)
		return NULL;
	struct produced_listing *listing = listing_of(plan, pattern);
	struct dns_name catalog;

	if (!listing->pattern) {
		listing->pattern = conf_clause_is(pattern->clause, "pattern") ? pattern->name : "";
		if (config_listed_in(pattern, &catalog) &&
			(listing->target = produced_target_find(&plan->targets, &catalog)))
			nsd_produced_member(pattern, &catalog, &listing->properties);
	}
	return listing->target && !dns_name_equal(&listing->target->name, zone) ? listing : NULL;
}

void
nsd_produced_wish_local(
	struct nsd_produced_plan *plan, struct bytes zonelist, struct produced_wishes *wishes)
{
	const struct config *config = plan->config;
	struct reader in = reader_of(zonelist);
	struct produced_wish wish = {0};
	const struct nsd_pattern *pattern;
	struct nsd_listed_zone listed;

	for (size_t i = 0; i < config->zones.count; i++) {
		wish.zone = config->zones.items[i].name;
		wish.listing =
			nsd_produced_listing(plan, &config->zones.items[i].pattern, &wish.zone);
		produced_wishes_add(wishes, &wish);
	}
	while ((pattern = next_listed(config, &in, &listed, &wish.zone))) {
		wish.listing = nsd_produced_listing(plan, pattern, &wish.zone);
		produced_wishes_add(wishes, &wish);
	}
}
