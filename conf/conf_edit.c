/* Edits of the configuration: those of NSD's TSIG commands, and writing includes out. */
#include "conf/conf.h"

#include <string.h>

#include "dns/name.h"

static bool
is_named(const struct conf_clause *clause, const char *keyword, const char *name)
{
	struct dns_name have, want;

	if (!conf_clause_is(clause, keyword))
		return false;
	if (strcmp(keyword, "zone") != 0)
		return strcmp(conf_clause_name(clause), name) == 0;
	return dns_name_from_text(&have, conf_clause_name(clause)) &&
		dns_name_from_text(&want, name) && dns_name_equal(&have, &want);
}

/* Among the first count clauses. */
static struct conf_clause *
find_clause(struct conf *conf, size_t count, const char *keyword, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (is_named(&conf->clauses.items[i], keyword, name))
			return &conf->clauses.items[i];
	return NULL;
}

static void
set_arg(struct conf_option *option, size_t index, const char *value)
{
	free(option->args.items[index]);
	option->args.items[index] = xstrdup(value);
	option->quoted |= 1U << index;
}

static void
set_option(struct conf_clause *clause, const char *name, const char *value)
{
	bool found = false;

	for (size_t i = 0; i < clause->options.count; i++) {
		struct conf_option *option = &clause->options.items[i];

		if (option->args.count && conf_option_is(option, name)) {
			set_arg(option, 0, value);
			found = true;
		}
	}
	if (!found) {
		struct conf_option option = {
			.name = xstrdup(name), .place = clause->place, .quoted = 1};

		*ARRAY_PUSH(&option.args) = xstrdup(value);
		*ARRAY_PUSH(&clause->options) = option;
	}
}

void
conf_set_key(struct conf *conf, const char *name, const char *secret, const char *algorithm)
{
	struct conf_clause *key = find_clause(conf, conf->clauses.count, "key", name);

	if (!key) {
		key = ARRAY_PUSH(&conf->clauses);
		key->keyword = xstrdup("key");
		key->place.file = conf->files.count ? conf->files.items[0] : NULL;
		set_option(key, "name", name);
		set_option(key, "algorithm", "hmac-sha256");
	}
	if (algorithm)
		set_option(key, "algorithm", algorithm);
	set_option(key, "secret", secret);
}

void
conf_remove_key(struct conf *conf, const char *name)
{
	struct conf_clause *key = find_clause(conf, conf->clauses.count, "key", name);

	if (!key)
		return;
	conf_clause_free(key);
	conf->clauses.count--;
	memmove(key, key + 1, (conf->clauses.items + conf->clauses.count - key) * sizeof(*key));
}

static void
add_copy(struct conf_clause *clause, const struct conf_option *option)
{
	struct conf_option copy = *option;

	copy.name = xstrdup(option->name);
	memset(&copy.args, 0, sizeof(copy.args));
	for (size_t i = 0; i < option->args.count; i++)
		*ARRAY_PUSH(&copy.args) = xstrdup(option->args.items[i]);
	*ARRAY_PUSH(&clause->options) = copy;
}

/* Replaces the include-pattern at index by the pattern's options. */
static void
write_out(struct conf_clause *clause, size_t index, const struct conf_clause *pattern)
{
	struct conf_option *old = clause->options.items;
	size_t count = clause->options.count;

	memset(&clause->options, 0, sizeof(clause->options));
	for (size_t i = 0; i < index; i++)
		*ARRAY_PUSH(&clause->options) = old[i];
	for (size_t i = 0; i < pattern->options.count; i++)
		if (!conf_option_is(&pattern->options.items[i], "name"))
			add_copy(clause, &pattern->options.items[i]);
	for (size_t i = index + 1; i < count; i++)
		*ARRAY_PUSH(&clause->options) = old[i];
	if (conf_clause_is(pattern, "pattern"))
		*ARRAY_PUSH(&clause->inlined) = xstrdup(conf_clause_name(pattern));
	for (size_t i = 0; i < pattern->inlined.count; i++)
		*ARRAY_PUSH(&clause->inlined) = xstrdup(pattern->inlined.items[i]);
	conf_option_free(&old[index]);
	free(old);
}

/* The index of its first include-pattern of that name, or the number of options. */
static size_t
find_include(const struct conf_clause *clause, size_t from, const char *name)
{
	while (from < clause->options.count &&
		!(conf_option_is(&clause->options.items[from], "include-pattern") &&
			strcmp(conf_option_value(&clause->options.items[from]), name) == 0))
		from++;
	return from;
}

static void
write_out_everywhere(struct conf_clause *clause, const struct conf_clause *pattern)
{
	const char *name = conf_clause_name(pattern);

	for (size_t at = find_include(clause, 0, name); at < clause->options.count;
		at = find_include(clause, at + pattern->options.count - 1, name))
		write_out(clause, at, pattern);
}

void
conf_associate_key(struct conf *conf, const char *keyword, const char *name, const char *key)
{
	struct conf_clause *clause = find_clause(conf, conf->clauses.count, keyword, name);

	if (!clause)
		return;
	size_t position = clause - conf->clauses.items;

	/* A pattern includes only earlier ones, so going backwards resolves every depth. */
	for (size_t i = position; i-- > 0;)
		if (conf_clause_is(&conf->clauses.items[i], "pattern") &&
			*conf_clause_name(&conf->clauses.items[i]))
			write_out_everywhere(clause, &conf->clauses.items[i]);
	if (conf_clause_is(clause, "pattern") && *name)
		for (size_t i = position + 1; i < conf->clauses.count; i++)
			write_out_everywhere(&conf->clauses.items[i], clause);
	for (size_t i = 0; i < clause->options.count; i++) {
		struct conf_option *option = &clause->options.items[i];
		size_t index = conf_key_arg(option);

		if (index && strcmp(option->args.items[index], "BLOCKED") != 0)
			set_arg(option, index, key);
	}
}

/* The zone clause among the first count that the option includes, or NULL. */
static const struct conf_clause *
included_zone(const struct conf *conf, size_t count, const struct conf_option *option)
{
	const char *name = conf_option_value(option);

	if (!conf_option_is(option, "include-pattern") || option->args.count != 1 ||
		strncmp(name, CONF_IMPLICIT, strlen(CONF_IMPLICIT)) != 0)
		return NULL;
	for (size_t i = 0; i < count; i++)
		if (conf_clause_is(&conf->clauses.items[i], "zone") &&
			strcmp(conf_clause_name(&conf->clauses.items[i]),
				name + strlen(CONF_IMPLICIT)) == 0)
			return &conf->clauses.items[i];
	return NULL;
}

bool
conf_write_out_zone_includes(struct conf *conf, struct buf *errors)
{
	for (size_t i = 0; i < conf->clauses.count; i++) {
		struct conf_clause *clause = &conf->clauses.items[i];

		if (!conf_clause_is(clause, "zone") && !conf_clause_is(clause, "pattern"))
			continue;
		/* Going backwards passes over the options that were just written out. */
		for (size_t j = clause->options.count; j-- > 0;) {
			const struct conf_option *option = &clause->options.items[j];
			const struct conf_clause *zone = included_zone(conf, i, option);

			if (!zone)
				continue;
			if (clause->options.count + zone->options.count > CONF_MAX_FLAT_OPTIONS) {
				conf_report(errors, option->place, "error",
					"include-pattern: makes more than %d options",
					CONF_MAX_FLAT_OPTIONS);
				return false;
			}
			write_out(clause, j, zone);
		}
	}
	return true;
}
