/* The keys, patterns and zones of a config. */
#include "conf/config_builder.h"
#include "conf/mistakes.h"
#include "conf/user_clauses.h"

#include <string.h>
#include <strings.h>

void
config_error(struct config_builder *builder, struct conf_place place, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	conf_vreport(builder->errors, place, "error", format, args);
	va_end(args);
	builder->failed = true;
}

bool
config_one_value(struct config_builder *builder, const struct conf_option *option)
{
	if (option->args.count == 0)
		config_error(builder, option->place, "%s: needs a value", option->name);
	else if (option->args.count > 1)
		config_error(builder,
			option->wrapped_arg == 1 ? option->wrapped_place : option->place,
			"at '%s': syntax error: %s: takes one value", option->args.items[1],
			option->name);
	return option->args.count == 1;
}

bool
config_number(const char *text, size_t len, uint32_t max, uint32_t *number)
{
	if (len == 0 || strspn(text, "0123456789") != len)
		return false;
	unsigned long long value = strtoull(text, NULL, 10);

	if (value <= max)
		*number = value;
	return value <= max;
}

static bool
makes_zones(const struct conf_clause *clause)
{
	return conf_clause_is(clause, "zone") || conf_clause_is(clause, "pattern");
}

bool
config_is_role(const struct conf_option *option, const char *role)
{
	return conf_option_is(option, "catalog") &&
		strcasecmp(conf_option_value(option), role) == 0;
}

bool
nsd_option_is_ours(const struct conf_clause *clause, const struct conf_option *option)
{
	if (conf_clause_is(clause, "server"))
		return conf_option_is(option, "catalog-dir") ||
			conf_option_is(option, "reload-config");
	if (conf_clause_is(clause, "tls-auth"))
		return config_is_pin_option(option);
	return makes_zones(clause) && nsd_is_catalog_option(option->name);
}

/* NULL after an error. */
static const struct conf_option *
name_of(struct config_builder *builder, const struct conf_clause *clause)
{
	const struct conf_option *name = conf_clause_option(clause, "name");

	if (!name)
		config_error(builder, clause->place, "%s has no name", clause->keyword);
	return name && config_one_value(builder, name) ? name : NULL;
}

static bool
domain_name_of(
	struct config_builder *builder, const struct conf_clause *clause, struct dns_name *name)
{
	const struct conf_option *option = name_of(builder, clause);

	if (!option)
		return false;
	/* NSD takes a zone with an empty name for the root. */
	bool is_root = conf_clause_is(clause, "zone") && !*conf_option_value(option);

	if (dns_name_from_text(name, is_root ? "." : conf_option_value(option)))
		return true;
	config_error(builder, option->place, "%s name '%s' is not a domain name", clause->keyword,
		conf_option_value(option));
	return false;
}

static void
add_key(struct config_builder *builder, const struct conf_clause *clause)
{
	struct nsd_key key = {.text = conf_clause_name(clause)};
	struct dns_name reserved;

	if (!domain_name_of(builder, clause, &key.name))
		return;
	if (dns_name_from_text(&reserved, NSD_FEED_KEY) && dns_name_equal(&key.name, &reserved))
		config_error(builder, conf_clause_option(clause, "name")->place,
			"the key name '%s' is reserved for nsd-catz", key.text);
	*ARRAY_PUSH(&builder->config->keys) = key;
}

static void
add_pattern(struct config_builder *builder, const struct conf_clause *clause)
{
	const struct conf_option *option = name_of(builder, clause);
	struct nsd_pattern pattern = {.name = conf_clause_name(clause), .clause = clause};

	if (!option)
		return;
	if (strncmp(pattern.name, NSD_PATTERN_PREFIX, strlen(NSD_PATTERN_PREFIX)) == 0)
		config_error(builder, option->place,
			"pattern names that start with " NSD_PATTERN_PREFIX
			" are reserved for nsd-catz");
	*ARRAY_PUSH(&builder->config->patterns) = pattern;
}

static void
add_zone(struct config_builder *builder, const struct conf_clause *clause)
{
	struct nsd_zone zone = {.pattern = {.name = conf_clause_name(clause), .clause = clause}};

	if (domain_name_of(builder, clause, &zone.name))
		*ARRAY_PUSH(&builder->config->zones) = zone;
}

static int
compare_clauses(const struct conf_clause *a, const struct conf_clause *b)
{
	return (a > b) - (a < b);
}

static int
compare_patterns(const void *a, const void *b)
{
	const struct nsd_pattern *left = a, *right = b;
	int order = strcmp(left->name, right->name);

	return order ? order : compare_clauses(left->clause, right->clause);
}

static int
compare_zone_names(const void *a, const void *b)
{
	const struct nsd_zone *left = *(const struct nsd_zone *const *)a;
	const struct nsd_zone *right = *(const struct nsd_zone *const *)b;
	int order = dns_name_compare(left, right);

	return order ? order : compare_clauses(left->pattern.clause, right->pattern.clause);
}

static void
report_duplicate(struct config_builder *builder, const struct nsd_pattern *first,
	const struct nsd_pattern *second)
{
	config_error(builder, second->clause->place, "duplicate %s %s; the other is at %s:%d",
		second->clause->keyword, second->name, first->clause->place.file,
		first->clause->place.line);
}

static void
check_duplicates(struct config_builder *builder)
{
	const struct config *config = builder->config;
	const struct nsd_pattern *patterns = config->patterns.items;
	ARRAY(const struct nsd_zone *) zones = {0};

	for (size_t i = 1; i < config->patterns.count; i++)
		if (strcmp(patterns[i - 1].name, patterns[i].name) == 0)
			report_duplicate(builder, &patterns[i - 1], &patterns[i]);
	for (size_t i = 0; i < config->zones.count; i++)
		*ARRAY_PUSH(&zones) = &config->zones.items[i];
	ARRAY_SORT(&zones, compare_zone_names);
	for (size_t i = 1; i < zones.count; i++)
		if (dns_name_equal(&zones.items[i - 1]->name, &zones.items[i]->name))
			report_duplicate(
				builder, &zones.items[i - 1]->pattern, &zones.items[i]->pattern);
	ARRAY_FREE(&zones);
}

static void
collect_clauses(struct config_builder *builder)
{
	struct config *config = builder->config;

	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		if (conf_clause_is(clause, "key"))
			add_key(builder, clause);
		else if (conf_clause_is(clause, "pattern"))
			add_pattern(builder, clause);
		else if (conf_clause_is(clause, "zone"))
			add_zone(builder, clause);
	}
	ARRAY_SORT(&config->keys, dns_name_compare);
	ARRAY_SORT(&config->patterns, compare_patterns);
	check_duplicates(builder);
}

static void
check_include(struct config_builder *builder, const struct conf_clause *clause,
	const struct conf_option *option)
{
	if (!config_one_value(builder, option))
		return;
	const char *name = conf_option_value(option);
	const struct nsd_pattern *included = config_pattern(builder->config, name);

	if (!included)
		config_error(builder, option->place, "could not find pattern %s", name);
	else if (included->clause >= clause)
		config_error(builder, option->place,
			"pattern %s must stand before the clause that includes it", name);
}

/* NSD finds a key by its spelling, and would blame the last line of the file. */
static void
check_key_use(struct config_builder *builder, const struct conf_option *option)
{
	const struct config *config = builder->config;
	const char *text = option->args.items[conf_key_arg(option)];
	struct dns_name name;

	if (strcmp(text, "NOKEY") == 0 || strcmp(text, "BLOCKED") == 0)
		return;
	if (!dns_name_from_text(&name, text) || !config_key(config, &name))
		config_error(builder, option->place, "key %s could not be found", text);
}

/* The supervisor would refuse it only at NSD's next start. */
static void
check_user_text(struct config_builder *builder, const struct conf_option *option)
{
	struct buf text = {0};

	conf_print_option(option, &text);
	const char *keyword = nsd_text_overreach(buf_bytes(&text));
	if (keyword)
		config_error(builder, option->place,
			"%s: with a username, a value cannot have \"%s\" as a word", option->name,
			keyword);
	buf_free(&text);
}

static void
check_option(struct config_builder *builder, const struct conf_clause *clause,
	const struct conf_option *option)
{
	if (builder->config->server.username && nsd_is_user_clause(clause))
		check_user_text(builder, option);
	if (conf_option_is(option, "catalog-dir") && !conf_clause_is(clause, "server"))
		config_error(builder, option->place, "catalog-dir: belongs in the server clause");
	else if (nsd_is_catalog_option(option->name) && !makes_zones(clause))
		config_error(builder, option->place,
			"%s: belongs in a zone or pattern clause, not after %s: of line %d",
			option->name, clause->keyword, clause->place.line);
	else if (!makes_zones(clause))
		return;
	else if (nsd_is_catalog_option(option->name))
		config_check_catalog_option(builder, option);
	else if (conf_option_is(option, "include-pattern"))
		check_include(builder, clause, option);
	else if (conf_key_arg(option))
		check_key_use(builder, option);
}

static void
check_options(struct config_builder *builder)
{
	const struct conf *conf = builder->config->conf;

	for (size_t i = 0; i < conf->clauses.count; i++)
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++)
			check_option(builder, &conf->clauses.items[i],
				&conf->clauses.items[i].options.items[j]);
}

struct config *
config_new(struct conf *conf, const struct conf *defaults, const struct nsd_flags *flags,
	struct buf *errors)
{
	static const struct nsd_flags no_flags;
	struct config *config = xcalloc(1, sizeof(*config));
	struct config_builder builder = {
		config, defaults, flags ? flags : &no_flags, errors, false};

	config->conf = conf;
	/* After such a slip, the other errors would only mislead. */
	builder.failed = !mistakes_find(conf, defaults, &config->warnings, errors);
	size_t mistakes = config->warnings.len;

	builder.failed = builder.failed || !conf_write_out_zone_includes(conf, errors);
	if (!builder.failed) {
		config_read_server(&builder);
		collect_clauses(&builder);
		check_options(&builder);
	}
	if (!builder.failed)
		config_resolve_patterns(&builder);
	if (!builder.failed)
		config_read_tls(&builder);
	/* From here on, buf_text() finds room for its NUL and moves nothing. */
	buf_text(&config->warnings);
	if (!builder.failed)
		return config;
	/* Curly quotes, say, may be why a pattern is not found. */
	buf_add(errors, config->warnings.data, mistakes);
	config_free(config);
	return NULL;
}

static void
free_pattern(struct nsd_pattern *pattern)
{
	if (pattern->policy)
		catz_policy_free(pattern->policy);
	free(pattern->policy);
	free(pattern->zonefile);
	ARRAY_FREE(&pattern->options);
	ARRAY_FREE(&pattern->catalog_options);
}

void
config_free(struct config *config)
{
	if (!config)
		return;
	config_free_tls(config);
	for (size_t i = 0; i < config->patterns.count; i++)
		free_pattern(&config->patterns.items[i]);
	for (size_t i = 0; i < config->zones.count; i++)
		free_pattern(&config->zones.items[i].pattern);
	for (size_t i = 0; i < config->own_files.count; i++)
		free(config->own_files.items[i]);
	ARRAY_FREE(&config->patterns);
	ARRAY_FREE(&config->zones);
	ARRAY_FREE(&config->keys);
	ARRAY_FREE(&config->own_files);
	buf_free(&config->warnings);
	buf_free(&config->nsd_warnings);
	config_free_server(&config->server);
	conf_free(config->conf);
	free(config);
}

bool
config_has_catalogs(const struct config *config)
{
	for (size_t i = 0; i < config->patterns.count; i++)
		if (config->patterns.items[i].of_catalog)
			return true;
	for (size_t i = 0; i < config->zones.count; i++)
		if (config->zones.items[i].pattern.of_catalog)
			return true;
	return false;
}

static int
compare_pattern_name(const void *name, const void *item)
{
	return strcmp(name, ((const struct nsd_pattern *)item)->name);
}

const struct nsd_pattern *
config_pattern(const struct config *config, const char *name)
{
	return ARRAY_FIND(&config->patterns, name, compare_pattern_name);
}

static int
compare_zone_clause(const void *clause, const void *item)
{
	return compare_clauses(clause, ((const struct nsd_zone *)item)->pattern.clause);
}

const struct nsd_pattern *
config_clause(const struct config *config, const struct conf_clause *clause)
{
	if (conf_clause_is(clause, "pattern"))
		return config_pattern(config, conf_clause_name(clause));
	const struct nsd_zone *zone = ARRAY_FIND(&config->zones, clause, compare_zone_clause);

	return zone ? &zone->pattern : NULL;
}

const struct nsd_key *
config_key(const struct config *config, const struct dns_name *name)
{
	return ARRAY_FIND(&config->keys, name, dns_name_compare);
}
