/* The keys, patterns and zones of a setup. */
#include "nsd/setup_builder.h"
#include "nsd/user_clauses.h"

#include <string.h>
#include <strings.h>

void
setup_error(struct setup_builder *builder, struct conf_place place, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	conf_vreport(builder->errors, place, "error", format, args);
	va_end(args);
	builder->failed = true;
}

bool
setup_one_value(struct setup_builder *builder, const struct conf_option *option)
{
	if (option->args.count == 0)
		setup_error(builder, option->place, "%s: needs a value", option->name);
	else if (option->args.count > 1)
		setup_error(builder,
			option->wrapped_arg == 1 ? option->wrapped_place : option->place,
			"at '%s': syntax error: %s: takes one value", option->args.items[1],
			option->name);
	return option->args.count == 1;
}

bool
setup_number(const char *text, size_t len, uint32_t max, uint32_t *number)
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
setup_is_role(const struct conf_option *option, const char *role)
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
	return makes_zones(clause) && nsd_is_catalog_option(option->name) &&
		!setup_is_role(option, "producer");
}

/* NULL after an error. */
static const struct conf_option *
name_of(struct setup_builder *builder, const struct conf_clause *clause)
{
	const struct conf_option *name = conf_clause_option(clause, "name");

	if (!name)
		setup_error(builder, clause->place, "%s has no name", clause->keyword);
	return name && setup_one_value(builder, name) ? name : NULL;
}

static bool
domain_name_of(
	struct setup_builder *builder, const struct conf_clause *clause, struct catz_name *name)
{
	const struct conf_option *option = name_of(builder, clause);

	if (!option)
		return false;
	if (catz_name_from_text(name, conf_option_value(option)))
		return true;
	setup_error(builder, option->place, "%s name '%s' is not a domain name", clause->keyword,
		conf_option_value(option));
	return false;
}

static void
add_key(struct setup_builder *builder, const struct conf_clause *clause)
{
	struct nsd_key key = {.text = conf_clause_name(clause)};
	struct catz_name reserved;

	if (!domain_name_of(builder, clause, &key.name))
		return;
	if (catz_name_from_text(&reserved, NSD_FEED_KEY) && catz_name_equal(&key.name, &reserved))
		setup_error(builder, conf_clause_option(clause, "name")->place,
			"the key name '%s' is reserved for nsd-catz", key.text);
	*ARRAY_PUSH(&builder->setup->keys) = key;
}

static void
add_pattern(struct setup_builder *builder, const struct conf_clause *clause)
{
	const struct conf_option *option = name_of(builder, clause);
	struct nsd_pattern pattern = {.name = conf_clause_name(clause), .clause = clause};

	if (!option)
		return;
	if (strncmp(pattern.name, NSD_PATTERN_PREFIX, strlen(NSD_PATTERN_PREFIX)) == 0)
		setup_error(builder, option->place,
			"pattern names that start with " NSD_PATTERN_PREFIX
			" are reserved for nsd-catz");
	*ARRAY_PUSH(&builder->setup->patterns) = pattern;
}

static void
add_zone(struct setup_builder *builder, const struct conf_clause *clause)
{
	struct nsd_zone zone = {.pattern = {.name = conf_clause_name(clause), .clause = clause}};

	if (domain_name_of(builder, clause, &zone.name))
		*ARRAY_PUSH(&builder->setup->zones) = zone;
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
	int order = catz_name_compare(left, right);

	return order ? order : compare_clauses(left->pattern.clause, right->pattern.clause);
}

static void
report_duplicate(struct setup_builder *builder, const struct nsd_pattern *first,
	const struct nsd_pattern *second)
{
	setup_error(builder, second->clause->place, "duplicate %s %s; the other is at %s:%d",
		second->clause->keyword, second->name, first->clause->place.file,
		first->clause->place.line);
}

static void
check_duplicates(struct setup_builder *builder)
{
	const struct nsd_setup *setup = builder->setup;
	const struct nsd_pattern *patterns = setup->patterns.items;
	ARRAY(const struct nsd_zone *) zones = {0};

	for (size_t i = 1; i < setup->patterns.count; i++)
		if (strcmp(patterns[i - 1].name, patterns[i].name) == 0)
			report_duplicate(builder, &patterns[i - 1], &patterns[i]);
	for (size_t i = 0; i < setup->zones.count; i++)
		*ARRAY_PUSH(&zones) = &setup->zones.items[i];
	ARRAY_SORT(&zones, compare_zone_names);
	for (size_t i = 1; i < zones.count; i++)
		if (catz_name_equal(&zones.items[i - 1]->name, &zones.items[i]->name))
			report_duplicate(
				builder, &zones.items[i - 1]->pattern, &zones.items[i]->pattern);
	ARRAY_FREE(&zones);
}

static void
collect_clauses(struct setup_builder *builder)
{
	struct nsd_setup *setup = builder->setup;

	for (size_t i = 0; i < setup->conf->clauses.count; i++) {
		const struct conf_clause *clause = &setup->conf->clauses.items[i];

		if (conf_clause_is(clause, "key"))
			add_key(builder, clause);
		else if (conf_clause_is(clause, "pattern"))
			add_pattern(builder, clause);
		else if (conf_clause_is(clause, "zone"))
			add_zone(builder, clause);
	}
	ARRAY_SORT(&setup->keys, catz_name_compare);
	ARRAY_SORT(&setup->patterns, compare_patterns);
	check_duplicates(builder);
}

static void
check_include(struct setup_builder *builder, const struct conf_clause *clause,
	const struct conf_option *option)
{
	if (!setup_one_value(builder, option))
		return;
	const char *name = conf_option_value(option);
	const struct nsd_pattern *included = nsd_setup_pattern(builder->setup, name);

	if (!included)
		setup_error(builder, option->place, "could not find pattern %s", name);
	else if (included->clause >= clause)
		setup_error(builder, option->place,
			"pattern %s must stand before the clause that includes it", name);
}

/* NSD finds a key by its spelling, and would blame the last line of the file. */
static void
check_key_use(struct setup_builder *builder, const struct conf_option *option)
{
	const struct nsd_setup *setup = builder->setup;
	const char *text = option->args.items[conf_key_arg(option)];
	struct catz_name name;

	if (strcmp(text, "NOKEY") == 0 || strcmp(text, "BLOCKED") == 0)
		return;
	if (!catz_name_from_text(&name, text) || !nsd_setup_key(setup, &name))
		setup_error(builder, option->place, "key %s could not be found", text);
}

/* The supervisor would refuse it only at NSD's next start. */
static void
check_user_text(struct setup_builder *builder, const struct conf_option *option)
{
	struct buf text = {0};

	conf_print_option(option, &text);
	const char *keyword = nsd_text_overreach(buf_bytes(&text));
	if (keyword)
		setup_error(builder, option->place,
			"%s: with a username, a value cannot have \"%s\" as a word", option->name,
			keyword);
	buf_free(&text);
}

static void
check_option(struct setup_builder *builder, const struct conf_clause *clause,
	const struct conf_option *option)
{
	if (builder->setup->server.username && nsd_is_user_clause(clause))
		check_user_text(builder, option);
	if (conf_option_is(option, "catalog-dir") && !conf_clause_is(clause, "server"))
		setup_error(builder, option->place, "catalog-dir: belongs in the server clause");
	else if (nsd_is_catalog_option(option->name) && !makes_zones(clause))
		setup_error(builder, option->place,
			"%s: belongs in a zone or pattern clause, not after %s: of line %d",
			option->name, clause->keyword, clause->place.line);
	else if (!makes_zones(clause))
		return;
	else if (nsd_is_catalog_option(option->name))
		setup_check_catalog_option(builder, option);
	else if (conf_option_is(option, "include-pattern"))
		check_include(builder, clause, option);
	else if (conf_key_arg(option))
		check_key_use(builder, option);
}

static void
check_options(struct setup_builder *builder)
{
	const struct conf *conf = builder->setup->conf;

	for (size_t i = 0; i < conf->clauses.count; i++)
		for (size_t j = 0; j < conf->clauses.items[i].options.count; j++)
			check_option(builder, &conf->clauses.items[i],
				&conf->clauses.items[i].options.items[j]);
}

struct nsd_setup *
nsd_setup_new(struct conf *conf, const struct conf *defaults, const struct nsd_flags *flags,
	struct buf *errors)
{
	static const struct nsd_flags no_flags;
	struct nsd_setup *setup = xcalloc(1, sizeof(*setup));
	struct setup_builder builder = {setup, defaults, flags ? flags : &no_flags, errors, false};

	setup->conf = conf;
	setup_read_server(&builder);
	collect_clauses(&builder);
	check_options(&builder);
	if (!builder.failed)
		setup_resolve_patterns(&builder);
	/* From here on, buf_text() finds room for its NUL and moves nothing. */
	buf_text(&setup->warnings);
	if (!builder.failed)
		return setup;
	nsd_setup_free(setup);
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
nsd_setup_free(struct nsd_setup *setup)
{
	if (!setup)
		return;
	for (size_t i = 0; i < setup->patterns.count; i++)
		free_pattern(&setup->patterns.items[i]);
	for (size_t i = 0; i < setup->zones.count; i++)
		free_pattern(&setup->zones.items[i].pattern);
	for (size_t i = 0; i < setup->own_files.count; i++)
		free(setup->own_files.items[i]);
	ARRAY_FREE(&setup->patterns);
	ARRAY_FREE(&setup->zones);
	ARRAY_FREE(&setup->keys);
	ARRAY_FREE(&setup->own_files);
	buf_free(&setup->warnings);
	setup_free_server(&setup->server);
	conf_free(setup->conf);
	free(setup);
}

static int
compare_pattern_name(const void *name, const void *item)
{
	return strcmp(name, ((const struct nsd_pattern *)item)->name);
}

const struct nsd_pattern *
nsd_setup_pattern(const struct nsd_setup *setup, const char *name)
{
	return ARRAY_FIND(&setup->patterns, name, compare_pattern_name);
}

static int
compare_zone_clause(const void *clause, const void *item)
{
	return compare_clauses(clause, ((const struct nsd_zone *)item)->pattern.clause);
}

const struct nsd_pattern *
nsd_setup_clause(const struct nsd_setup *setup, const struct conf_clause *clause)
{
	if (conf_clause_is(clause, "pattern"))
		return nsd_setup_pattern(setup, conf_clause_name(clause));
	const struct nsd_zone *zone = ARRAY_FIND(&setup->zones, clause, compare_zone_clause);

	return zone ? &zone->pattern : NULL;
}

const struct nsd_key *
nsd_setup_key(const struct nsd_setup *setup, const struct catz_name *name)
{
	return ARRAY_FIND(&setup->keys, name, catz_name_compare);
}
