/* What each zone and pattern comes to, once include-pattern is resolved. */
#include "conf/config_builder.h"
#include "conf/produced.h"

/* The builder's lookup of config_clause(). */
static struct nsd_pattern *
made_by(struct config *config, const struct conf_clause *clause)
{
	return (struct nsd_pattern *)config_clause(config, clause);
}

/* flats has an entry for each clause; those of the patterns before this one are filled in. */
static void
flatten(struct config_builder *builder, const struct conf_clause *clause,
	struct flat_options *flats)
{
	const struct conf_clause *clauses = builder->config->conf->clauses.items;
	struct flat_options *flat = &flats[clause - clauses];

	for (size_t i = 0; i < clause->options.count; i++) {
		const struct conf_option *option = &clause->options.items[i];

		if (!conf_option_is(option, "include-pattern")) {
			if (!conf_option_is(option, "name"))
				*ARRAY_PUSH(&flat->list) = option;
			continue;
		}
		const struct flat_options *included =
			&flats[config_pattern(builder->config, conf_option_value(option))->clause -
				clauses];

		if (flat->list.count + included->list.count > CONF_MAX_FLAT_OPTIONS) {
			config_error(builder, option->place,
				"include-pattern: makes more than %d options",
				CONF_MAX_FLAT_OPTIONS);
			return;
		}
		for (size_t j = 0; j < included->list.count; j++)
			*ARRAY_PUSH(&flat->list) = included->list.items[j];
	}
}

static void
add_catalog_option(struct nsd_pattern *pattern, const struct conf_option *option)
{
	for (size_t i = 0;
		nsd_catalog_option_default(option->name) && i < pattern->catalog_options.count; i++)
		if (conf_option_is(pattern->catalog_options.items[i], option->name)) {
			pattern->catalog_options.items[i] = option;
			return;
		}
	*ARRAY_PUSH(&pattern->catalog_options) = option;
}

static void
fill_pattern(struct config *config, struct nsd_pattern *pattern, const struct flat_options *flat)
{
	const struct conf_option *role = NULL;
	const char *zonefile = "";

	for (size_t i = 0; i < flat->list.count; i++) {
		const struct conf_option *option = flat->list.items[i];

		if (conf_option_is(option, "catalog"))
			role = option;
		if (conf_option_is(option, "zonefile"))
			zonefile = conf_option_value(option);
		pattern->secondary |= conf_option_is(option, "request-xfr");
		if (nsd_is_catalog_option(option->name))
			add_catalog_option(pattern, option);
		else
			*ARRAY_PUSH(&pattern->options) = option;
	}
	pattern->zonefile = *zonefile ? nsd_server_path(&config->server, zonefile) : NULL;
	pattern->of_catalog = role != NULL;
	if (role && config_is_role(role, "consumer"))
		pattern->policy = xcalloc(1, sizeof(*pattern->policy));
	/* The consumer reads the file when NSD gives it no transfer. */
	pattern->has_own_copy = pattern->policy && pattern->secondary && !pattern->zonefile;
	if (pattern->has_own_copy)
		pattern->zonefile =
			xasprintf("%s/" NSD_COPIES_DIR "/%%s.zone", config->server.catalog_dir);
}

static void
mark_of_catalog(struct config *config, const char *name)
{
	const struct nsd_pattern *pattern = config_pattern(config, name);

	if (pattern)
		config->patterns.items[pattern - config->patterns.items].of_catalog = true;
}

/* Includes point backwards, so one pass from the end reaches every depth. */
static void
mark_patterns_of_catalogs(struct config *config)
{
	for (size_t i = config->conf->clauses.count; i-- > 0;) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];
		const struct nsd_pattern *pattern = config_clause(config, clause);

		if (!pattern || !pattern->of_catalog)
			continue;
		for (size_t j = 0; j < clause->inlined.count; j++)
			mark_of_catalog(config, clause->inlined.items[j]);
		for (size_t j = 0; j < clause->options.count; j++)
			if (conf_option_is(&clause->options.items[j], "include-pattern"))
				mark_of_catalog(
					config, conf_option_value(&clause->options.items[j]));
	}
}

void
config_resolve_patterns(struct config_builder *builder)
{
	struct config *config = builder->config;
	const struct conf_clause *clauses = config->conf->clauses.items;
	size_t count = config->conf->clauses.count;
	struct flat_options *flats = xcalloc(count + 1, sizeof(*flats));
	bool has_catalogs = false;

	for (size_t i = 0; i < count && !builder->failed; i++) {
		struct nsd_pattern *pattern = made_by(config, &clauses[i]);

		if (pattern) {
			flatten(builder, &clauses[i], flats);
			fill_pattern(config, pattern, &flats[i]);
		}
	}
	mark_patterns_of_catalogs(config);
	for (size_t i = 0; i < count; i++) {
		struct nsd_pattern *pattern = made_by(config, &clauses[i]);

		if (pattern && pattern->policy) {
			config_make_policy(builder, pattern);
			has_catalogs = true;
		}
		ARRAY_FREE(&flats[i].list);
	}
	free(flats);
	if (!builder->failed)
		config_check_producing(builder);
	if (has_catalogs)
		config_check_server_for_catalogs(builder);
	if (config_has_catalogs(config))
		config_check_database(builder);
}
