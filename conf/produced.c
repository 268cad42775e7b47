#include "conf/produced.h"

#include <string.h>

#include "conf/config_builder.h"

const struct conf_option *
config_catalog_option(const struct nsd_pattern *pattern, const char *name)
{
	for (size_t i = pattern->catalog_options.count; i-- > 0;)
		if (conf_option_is(pattern->catalog_options.items[i], name))
			return pattern->catalog_options.items[i];
	return NULL;
}

bool
config_produces(const struct nsd_pattern *pattern)
{
	const struct conf_option *role = config_catalog_option(pattern, "catalog");

	return role && config_is_role(role, "producer");
}

bool
config_clause_lacks_file(const struct conf_clause *clause)
{
	const struct conf_option *role = conf_clause_option(clause, "catalog");

	if (!role || !config_is_role(role, "producer"))
		return false;
	const struct conf_option *zonefile = conf_clause_option(clause, "zonefile");

	return !zonefile || !*conf_option_value(zonefile);
}

bool
config_listed_in(const struct nsd_pattern *pattern, struct dns_name *catalog)
{
	const struct conf_option *option = config_catalog_option(pattern, "catalog-producer-zone");

	return option && dns_name_from_text(catalog, conf_option_value(option));
}

uint32_t
config_coo_time(const struct nsd_pattern *catalog)
{
	const struct conf_option *option = config_catalog_option(catalog, "catalog-coo-time");

	return strtoul(
		option ? conf_option_value(option) : nsd_catalog_option_default("catalog-coo-time"),
		NULL, 10);
}

bool
config_group_value(const struct conf_option *option, struct buf *rdata)
{
	for (size_t i = 0; i < option->args.count; i++)
		if (!config_txt_string(option->args.items[i], rdata))
			return false;
	return option->args.count > 0;
}

void
config_check_group(struct config_builder *builder, const struct conf_option *option)
{
	struct buf rdata = {0};

	/* A word on a later line is more likely an option that lacks its colon. */
	if (option->wrapped_place.file && option->wrapped_arg)
		config_one_value(builder, option);
	else if (!config_group_value(option, &rdata) || rdata.len > CONFIG_RDATA_MAX)
		config_error(builder, option->place,
			"%s: expected TXT strings of at most 255 octets each", option->name);
	buf_free(&rdata);
}

static bool
has_place_outside(const struct nsd_server *server)
{
	size_t len = strlen(server->catalog_dir);

	return server->zonelistfile &&
		(strncmp(server->zonelistfile, server->catalog_dir, len) != 0 ||
			server->zonelistfile[len] != '/');
}

char *
config_produced_store(const struct nsd_server *server)
{
	return server->zonelistfile ? xasprintf("%s.produced", server->zonelistfile)
				    : xasprintf("%s/produced.mdb", server->catalog_dir);
}

char *
config_produced_zonefile(const struct nsd_server *server)
{
	return xasprintf("%s/produced/%%s.zone", server->catalog_dir);
}

struct checking {
	struct config_builder *builder;
	ARRAY(struct dns_name) catalogs; /* those of zone clauses, sorted */
	bool has_catalog_pattern; /* so addzone can make a catalog of any name */
	const struct conf_option *producer; /* the first "catalog: producer" that takes effect */
	const struct conf_option *reported; /* many clauses may include one bad option */
};

static void
check_catalog(struct checking *state, const struct nsd_pattern *catalog)
{
	if (!state->producer)
		state->producer = config_catalog_option(catalog, "catalog");
	for (size_t i = 0; i < catalog->options.count; i++)
		if (conf_option_is(catalog->options.items[i], "request-xfr")) {
			config_error(state->builder, catalog->options.items[i]->place,
				"request-xfr: %s has \"catalog: producer\", so it cannot be a "
				"secondary",
				catalog->name);
			return;
		}
}

static void
check_listed(struct checking *state, const struct nsd_pattern *pattern, const struct dns_name *zone)
{
	const struct conf_option *option = config_catalog_option(pattern, "catalog-producer-zone");
	struct dns_name catalog;

	if (option == state->reported || !config_listed_in(pattern, &catalog))
		return;
	if (zone && dns_name_equal(zone, &catalog) && config_produces(pattern))
		config_error(state->builder, option->place, "%s: catalog %s cannot list itself",
			option->name, pattern->name);
	else if (!state->has_catalog_pattern &&
		!ARRAY_FIND(&state->catalogs, &catalog, dns_name_compare))
		config_error(state->builder, option->place,
			"%s: there is no zone %s with \"catalog: producer\"", option->name,
			conf_option_value(option));
	else
		return;
	state->reported = option;
}

/* Whether an option does anything for a zone that is no consumed catalog. */
static bool
has_effect(const struct nsd_pattern *zone, const struct conf_option *option)
{
	bool is_listed = config_catalog_option(zone, "catalog-producer-zone") != NULL;

	if (conf_option_is(option, "catalog-record"))
		return is_listed || config_produces(zone);
	if (conf_option_is(option, "catalog-group") ||
		conf_option_is(option, "catalog-producer-zone"))
		return is_listed;
	if (conf_option_is(option, "catalog-coo-time"))
		return config_produces(zone);
	return zone->policy || conf_option_is(option, "catalog") ||
		(conf_option_is(option, "catalog-max-removals") && config_produces(zone));
}

static const char *
option_lacking(const struct conf_option *option)
{
	if (conf_option_is(option, "catalog-record") || conf_option_is(option, "catalog-group"))
		return "catalog-producer-zone";
	return conf_option_is(option, "catalog-coo-time") ? "catalog: producer"
							  : "catalog: consumer";
}

static void
warn_of_idle_option(struct config *config, const struct nsd_pattern *zone)
{
	for (size_t i = zone->catalog_options.count; i-- > 0;) {
		const struct conf_option *option = zone->catalog_options.items[i];

		if (has_effect(zone, option))
			continue;
		conf_report(&config->warnings, option->place, "warning",
			"%s: has no effect on zone %s, which lacks \"%s\"", option->name,
			zone->name, option_lacking(option));
		return;
	}
}

void
config_check_producing(struct config_builder *builder)
{
	struct config *config = builder->config;
	struct checking state = {.builder = builder};

	for (size_t i = 0; i < config->zones.count; i++)
		if (config_produces(&config->zones.items[i].pattern)) {
			*ARRAY_PUSH(&state.catalogs) = config->zones.items[i].name;
			check_catalog(&state, &config->zones.items[i].pattern);
		}
	ARRAY_SORT(&state.catalogs, dns_name_compare);
	for (size_t i = 0; i < config->patterns.count; i++)
		if (config_produces(&config->patterns.items[i])) {
			state.has_catalog_pattern = true;
			check_catalog(&state, &config->patterns.items[i]);
		}
	for (size_t i = 0; i < config->patterns.count; i++)
		check_listed(&state, &config->patterns.items[i], NULL);
	for (size_t i = 0; i < config->zones.count; i++) {
		check_listed(&state, &config->zones.items[i].pattern, &config->zones.items[i].name);
		warn_of_idle_option(config, &config->zones.items[i].pattern);
	}
	if (state.producer && !has_place_outside(&config->server))
		conf_report(&config->warnings, state.producer->place, "warning",
			"the labels and the serial of a produced catalog would be lost with the "
			"catalog directory %s, and every secondary would then reset its zones; "
			"they are kept beside the zonelistfile, so give that a place elsewhere",
			config->server.catalog_dir);
	ARRAY_FREE(&state.catalogs);
}
