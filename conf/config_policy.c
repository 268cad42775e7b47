/* The catalog options of zones and patterns. */
#include "conf/config_builder.h"

#include <ldns/ldns.h>
#include <string.h>
#include <strings.h>

#include "conf/pattern_size.h"
#include "conf/produced.h"

/* Each puts one value into the policy. It gives NULL, or what is wrong with the value. */
typedef const char *option_reader(
	const struct config *config, const char *value, struct catz_policy *policy);

static const char *
read_role(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config, (void)policy;
	if (strcasecmp(value, "consumer") != 0 && strcasecmp(value, "producer") != 0)
		return "expected consumer or producer";
	return NULL;
}

static const char *
read_member_pattern(const struct config *config, const char *value, struct catz_policy *policy)
{
	free(policy->member_pattern);
	policy->member_pattern = xstrdup(value);
	return config_pattern(config, value) ? NULL : "there is no pattern of that name";
}

/* config_txt_string() follows for the values before the pattern. */
static const char *
read_group_pattern(const struct config *config, const char *value, struct catz_policy *policy)
{
	ARRAY_PUSH(&policy->group_patterns)->pattern = xstrdup(value);
	return config_pattern(config, value) ? NULL : "there is no pattern of that name";
}

bool
config_txt_string(const char *value, struct buf *rdata)
{
	ldns_rdf *string = NULL;

	if (ldns_str2rdf_str(&string, value) != LDNS_STATUS_OK)
		return false;
	buf_add(rdata, ldns_rdf_data(string), ldns_rdf_size(string));
	ldns_rdf_deep_free(string);
	return true;
}

static const char *
read_ignored(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	for (int property = 0; property < CATZ_PROPERTIES; property++)
		if (strcasecmp(value, catz_property_name(property)) == 0) {
			policy->ignored[property] = true;
			return NULL;
		}
	return "expected primaries, notify, allow-query, allow-transfer, groups, group or coo";
}

static const char *
read_member_rule(const char *value, bool allow, struct catz_policy *policy)
{
	struct catz_member_rule *rule = ARRAY_PUSH(&policy->member_rules);

	rule->allow = allow;
	/* As a literal label it would match no zone, and a denial would quietly do nothing. */
	if (*value == '*')
		return "expected a domain name without '*'; it covers all that is below it";
	return dns_name_from_text(&rule->domain, value) ? NULL : "expected a domain name";
}

static const char *
read_allowed_member(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	return read_member_rule(value, true, policy);
}

static const char *
read_denied_member(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	return read_member_rule(value, false, policy);
}

static const char *
read_allowed_address(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	return dns_prefix_from_text(ARRAY_PUSH(&policy->allowed_addresses), value)
		? NULL
		: "expected an IP address or ADDRESS/LENGTH";
}

/* Only collects the names; add_keys() makes the real list from them. */
static const char *
read_allowed_key(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	return dns_name_from_text(&ARRAY_PUSH(&policy->keys)->name, value)
		? NULL
		: "expected the name of a key";
}

static const char *
read_port(const struct config *config, const char *value, struct catz_policy *policy)
{
	uint32_t port;

	(void)config;
	if (!config_number(value, strlen(value), UINT16_MAX, &port) || port == 0)
		return "expected a port from 1 to 65535";
	policy->port = port;
	return NULL;
}

static const char *
read_max_removals(const struct config *config, const char *value, struct catz_policy *policy)
{
	size_t len = strlen(value);
	bool percent = len && value[len - 1] == '%';

	(void)config;
	policy->limits_removals = strcasecmp(value, "off") != 0;
	policy->removals_in_percent = percent;
	if (policy->limits_removals &&
		!config_number(
			value, len - percent, percent ? 100 : UINT32_MAX, &policy->max_removals))
		return "expected a number, a percentage from 0% to 100%, or off";
	return NULL;
}

static const char *
read_archive_time(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	return config_number(value, strlen(value), UINT32_MAX, &policy->archive_seconds)
		? NULL
		: "expected a number of seconds up to 4294967295";
}

static const char *
read_dialect(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	if (strcasecmp(value, "bind") == 0)
		policy->dialects |= CATZ_DIALECT_BIND;
	else if (strcasecmp(value, "draft-00") == 0)
		policy->dialects |= CATZ_DIALECT_DRAFT_00;
	else
		return "expected bind or draft-00";
	return NULL;
}

static const char *
read_keyless_access(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config;
	if (strcasecmp(value, "any-key") == 0)
		policy->keyless_access = CATZ_ANY_KEY;
	else if (strcasecmp(value, "member-keys") == 0)
		policy->keyless_access = CATZ_MEMBER_KEYS;
	else
		return "expected any-key or member-keys";
	return NULL;
}

static const char *
read_producer_zone(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config, (void)policy;
	return dns_name_from_text(&(struct dns_name){0}, value) ? NULL : "expected a domain name";
}

/* Checks only the form, since a policy has no such time. */
static const char *
read_coo_time(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)policy;
	return read_archive_time(config, value, &(struct catz_policy){0});
}

/* For options that mean nothing to a policy, and whose values are checked where they are used. */
static const char *
read_elsewhere(const struct config *config, const char *value, struct catz_policy *policy)
{
	(void)config, (void)value, (void)policy;
	return NULL;
}

static const struct catalog_option {
	const char *name;
	option_reader *read;
	const char *fallback; /* NULL if it may be repeated */
} catalog_options[] = {
	{"catalog", read_role, ""},
	{"catalog-member-pattern", read_member_pattern, ""},
	{"catalog-group-pattern", read_group_pattern, NULL},
	{"catalog-ignore-property", read_ignored, NULL},
	{"catalog-allow-member", read_allowed_member, NULL},
	{"catalog-deny-member", read_denied_member, NULL},
	{"catalog-allow-address", read_allowed_address, NULL},
	{"catalog-allow-key", read_allowed_key, NULL},
	{"catalog-keyless-access", read_keyless_access, "any-key"},
	{"catalog-port", read_port, "53"},
	{"catalog-max-removals", read_max_removals, "off"},
	{"catalog-archive-time", read_archive_time, "0"},
	{"catalog-dialect", read_dialect, NULL},
	{"catalog-client-cert", read_elsewhere, ""},
	{"catalog-client-key", read_elsewhere, ""},
	{"catalog-producer-zone", read_producer_zone, ""},
	{"catalog-group", read_elsewhere, NULL},
	{"catalog-record", read_elsewhere, NULL},
	{"catalog-coo-time", read_coo_time, "86400"},
};

void
config_removal_limit(const char *value, struct catz_policy *policy)
{
	read_max_removals(NULL, value, policy);
}

static const struct catalog_option *
find_option(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(catalog_options); i++)
		if (strcmp(name, catalog_options[i].name) == 0)
			return &catalog_options[i];
	return NULL;
}

const char *
config_catalog_option_name(size_t index)
{
	return index < COUNT_OF(catalog_options) ? catalog_options[index].name : NULL;
}

bool
nsd_is_catalog_option(const char *name)
{
	return find_option(name) != NULL;
}

const char *
nsd_catalog_option_default(const char *name)
{
	const struct catalog_option *option = find_option(name);

	return option ? option->fallback : NULL;
}

static const char *
last_value(const struct conf_option *option)
{
	return option->args.items[option->args.count - 1];
}

static void
read_option(struct config_builder *builder, const struct conf_option *option,
	struct catz_policy *policy)
{
	bool maps_group = conf_option_is(option, "catalog-group-pattern");

	if (conf_option_is(option, "catalog-group")) {
		config_check_group(builder, option);
		return;
	}
	if (maps_group && option->args.count < 2) {
		config_error(builder, option->place, "%s: needs a group value and a pattern",
			option->name);
		return;
	}
	if (!maps_group && !config_one_value(builder, option))
		return;
	const char *fault =
		find_option(option->name)->read(builder->config, last_value(option), policy);

	if (fault)
		config_error(builder, option->place, "%s: '%s': %s", option->name,
			last_value(option), fault);
	for (size_t i = 0; i + 1 < option->args.count; i++)
		if (!config_txt_string(option->args.items[i],
			    &policy->group_patterns.items[policy->group_patterns.count - 1].value))
			config_error(builder, option->place,
				"%s: '%s': expected a TXT string of at most 255 octets",
				option->name, option->args.items[i]);
}

void
config_check_catalog_option(struct config_builder *builder, const struct conf_option *option)
{
	struct catz_policy scratch = {0};

	read_option(builder, option, &scratch);
	/* The key may come later by add_tsig, and until then less is allowed, not more. */
	if (scratch.keys.count && scratch.keys.items[0].name.len &&
		!config_key(builder->config, &scratch.keys.items[0].name))
		conf_report(&builder->config->warnings, option->place, "warning",
			"%s: there is no key %s", option->name, conf_option_value(option));
	catz_policy_free(&scratch);
}

static void
add_keys(const struct config *config, struct catz_policy *policy)
{
	struct catz_policy named = {.keys = policy->keys};

	catz_policy_finish(&named);
	memset(&policy->keys, 0, sizeof(policy->keys));
	for (size_t i = 0; i < config->keys.count; i++) {
		const struct dns_name *name = &config->keys.items[i].name;

		*ARRAY_PUSH(&policy->keys) = (struct catz_key){
			*name, named.keys.count == 0 || catz_policy_key(&named, name) != NULL};
	}
	catz_policy_free(&named);
}

static void
add_patterns_by_name(const struct config *config, struct catz_policy *policy)
{
	for (size_t i = 0; i < config->patterns.count; i++) {
		const struct nsd_pattern *pattern = &config->patterns.items[i];
		size_t len = strlen(pattern->name);

		if (pattern->of_catalog || len > UINT8_MAX)
			continue;
		struct catz_group_pattern *mapping = ARRAY_PUSH(&policy->group_patterns);

		buf_u8(&mapping->value, len);
		buf_add(&mapping->value, pattern->name, len);
		mapping->pattern = xstrdup(pattern->name);
	}
}

static void
add_pattern_sizes(const struct config *config, const char *name, struct catz_policy *policy)
{
	struct catz_operator_pattern *pattern = ARRAY_PUSH(&policy->patterns);

	buf_puts(&pattern->name, name);
	pattern->sizes = config_pattern_sizes(config_pattern(config, name));
}

/* Gives the policy what decides, besides the keys, how long the members' patterns get. */
static void
add_line_rules(struct config *config, const struct nsd_pattern *catalog)
{
	struct catz_policy *policy = catalog->policy;

	policy->behind_proxy = config_is_behind_proxy(config);
	if (policy->member_pattern)
		add_pattern_sizes(config, policy->member_pattern, policy);
	for (size_t i = 0; i < policy->group_patterns.count; i++)
		add_pattern_sizes(config, policy->group_patterns.items[i].pattern, policy);
	if (policy->keyless_access == CATZ_KEYLESS_DEFAULT && policy->keys.count >= CATZ_MANY_KEYS)
		conf_report(&config->warnings, catalog->clause->place, "warning",
			"in the access lists of catalog %s, " CATZ_KEYLESS_ADVICE
			"; \"catalog-keyless-access: any-key\" keeps it so without this warning",
			catalog->name, policy->keys.count);
}

static const struct conf_option *
provides_transfers(const struct nsd_pattern *pattern)
{
	for (size_t i = 0; i < pattern->options.count; i++) {
		const struct conf_option *option = pattern->options.items[i];

		if (conf_option_is(option, "provide-xfr") && conf_key_arg(option) &&
			strcmp(option->args.items[1], "BLOCKED") != 0)
			return option;
	}
	return NULL;
}

/* xfr-properties section 4.4 */
static void
warn_of_transfers(struct config *config, const struct nsd_pattern *catalog,
	const struct nsd_pattern *pattern, bool *warned)
{
	const struct conf_option *provide = provides_transfers(pattern);

	warned += pattern - config->patterns.items;
	if (provide && !catalog->policy->ignored[CATZ_ALLOW_TRANSFER] && !*warned)
		conf_report(&config->warnings, provide->place, "warning",
			"provide-xfr of pattern %s does not apply to the members of %s, whose "
			"transfers follow the catalog's allow-transfer property and are refused "
			"without one; to keep it, give the catalog "
			"\"catalog-ignore-property: allow-transfer\"",
			pattern->name, catalog->name);
	*warned = true;
}

static bool
is_of_local_zone(const struct config *config, const struct conf_option *option)
{
	for (size_t i = 0; i < config->zones.count; i++)
		for (size_t j = 0; j < config->zones.items[i].pattern.options.count; j++)
			if (config->zones.items[i].pattern.options.items[j] == option)
				return true;
	return false;
}

/* A group may select any pattern by name. One that a local zone includes is hardly meant for it. */
static void
check_patterns_by_name(struct config *config, const struct nsd_pattern *catalog, bool *warned)
{
	for (size_t i = 0; i < catalog->policy->group_patterns.count; i++) {
		const struct nsd_pattern *pattern =
			config_pattern(config, catalog->policy->group_patterns.items[i].pattern);
		const struct conf_option *provide = provides_transfers(pattern);

		if (provide && !catalog->policy->ignored[CATZ_GROUP] &&
			!is_of_local_zone(config, provide))
			warn_of_transfers(config, catalog, pattern, warned);
	}
}

static void
check_pattern_for_members(struct config_builder *builder, const struct nsd_pattern *catalog,
	const struct conf_option *naming, bool *warned)
{
	const struct nsd_pattern *pattern = config_pattern(builder->config, last_value(naming));

	if (pattern->policy || config_produces(pattern))
		config_error(builder, naming->place,
			"%s: pattern %s makes a catalog, so members cannot have it", naming->name,
			pattern->name);
	warn_of_transfers(builder->config, catalog, pattern, warned);
}

static void
check_patterns_for_members(struct config_builder *builder, const struct nsd_pattern *catalog)
{
	bool *warned = xcalloc(builder->config->patterns.count + 1, sizeof(*warned));
	const struct conf_option *member_pattern = NULL;

	for (size_t i = 0; i < catalog->catalog_options.count; i++) {
		const struct conf_option *option = catalog->catalog_options.items[i];

		if (conf_option_is(option, "catalog-member-pattern"))
			member_pattern = option;
		else if (conf_option_is(option, "catalog-group-pattern"))
			check_pattern_for_members(builder, catalog, option, warned);
	}
	if (member_pattern)
		check_pattern_for_members(builder, catalog, member_pattern, warned);
	else if (conf_clause_is(catalog->clause, "zone"))
		conf_report(&builder->config->warnings, catalog->clause->place, "warning",
			"catalog %s has no catalog-member-pattern, so members whose group selects "
			"no pattern have only the catalog's settings, and no zone file",
			catalog->name);
	check_patterns_by_name(builder->config, catalog, warned);
	free(warned);
}

static void
check_group_values(struct config_builder *builder, const struct nsd_pattern *catalog)
{
	const struct catz_group_pattern *mappings = catalog->policy->group_patterns.items;

	for (size_t i = 1; i < catalog->policy->group_patterns.count; i++)
		if (bytes_equal(buf_bytes(&mappings[i - 1].value), buf_bytes(&mappings[i].value)) &&
			strcmp(mappings[i - 1].pattern, mappings[i].pattern) != 0)
			config_error(builder, catalog->clause->place,
				"catalog-group-pattern: %s maps '%.*s' to both %s and %s",
				catalog->name, mappings[i].value.data[0],
				mappings[i].value.data + 1, mappings[i - 1].pattern,
				mappings[i].pattern);
}

void
config_make_policy(struct config_builder *builder, struct nsd_pattern *catalog)
{
	struct catz_policy *policy = catalog->policy;

	read_port(builder->config, nsd_catalog_option_default("catalog-port"), policy);
	for (size_t i = 0; i < catalog->catalog_options.count; i++)
		read_option(builder, catalog->catalog_options.items[i], policy);
	add_keys(builder->config, policy);
	if (!policy->group_patterns.count)
		add_patterns_by_name(builder->config, policy);
	add_line_rules(builder->config, catalog);
	catz_policy_finish(policy);
	check_group_values(builder, catalog);
	check_patterns_for_members(builder, catalog);
}
