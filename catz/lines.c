#include "catz/lines.h"

#include <string.h>

#include "catz/short_list.h"

/* Reading a list takes the server quadratic time. From this length on, that is most of it. */
#define LONG_LIST 1500
/* "@" and a port. */
#define PORT_OCTETS 6

struct catz_line_rules
catz_line_rules_of(const struct catz_policy *policy, struct bytes pattern)
{
	const struct catz_list_sizes *sizes = catz_policy_pattern_sizes(policy, pattern);
	struct catz_line_rules rules = {
		.adds_named_keys = policy->keyless_access == CATZ_MEMBER_KEYS,
		.may_block = !policy->behind_proxy};

	if (!rules.adds_named_keys && !policy->keys_assumed) {
		rules.keys = policy->keys.count;
		rules.key_octets = policy->key_octets;
	}
	if (sizes)
		rules.pattern = *sizes;
	return rules;
}

static void
note_key(struct catz_lines *lines, const struct dns_name *key)
{
	size_t count = lines->named_keys.count;

	if (key->len && !(count && dns_name_equal(key, &lines->named_keys.items[count - 1])))
		*ARRAY_PUSH(&lines->named_keys) = *key;
}

static void
find_named_keys(struct catz_lines *lines, const struct catz_settings *settings)
{
	struct catz_server server;
	struct catz_grant grant;

	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		struct reader in = reader_of(settings->properties[i].items);

		while (catz_descriptors[i].kind == CATZ_SERVERS && catz_server_next(&in, &server))
			note_key(lines, &server.key);
		while (catz_descriptors[i].kind == CATZ_ACCESS_LIST && catz_grant_next(&in, &grant))
			note_key(lines, &grant.key);
	}
	ARRAY_SORT(&lines->named_keys, dns_name_compare);
	size_t found = lines->named_keys.count;

	lines->named_keys.count = 0;
	for (size_t i = 0; i < found; i++) {
		struct dns_name key = lines->named_keys.items[i];

		note_key(lines, &key);
	}
}

static void
add_lines(struct catz_list_size *list, size_t count, const char *address, size_t more_octets)
{
	list->lines += count;
	list->octets += count * (CATZ_LINE_OCTETS + strlen(address)) + more_octets;
}

static void
measure_servers(struct catz_lines *lines, enum catz_property property, struct bytes items)
{
	struct catz_server server;
	char text[DNS_ADDRESS_TEXT_MAX];

	for (struct reader in = reader_of(items); catz_server_next(&in, &server);) {
		size_t key = catz_key_octets(&server.key);

		dns_address_text(&server.address, text);
		/* An encrypted primary is reached through an address on loopback. */
		add_lines(&lines->sizes.lists[property], 1,
			server.transport == CATZ_CLEAR ? text : "127.255.255.255",
			PORT_OCTETS + key);
		/* A primary may send NOTIFY, unsigned or with its key. */
		if (property == CATZ_PRIMARIES)
			add_lines(&lines->sizes.lists[CATZ_OTHER_LISTS], key ? 2 : 1, text, key);
	}
}

static void
measure_access(struct catz_lines *lines, enum catz_property property, struct bytes items,
	const struct catz_line_rules *rules)
{
	struct buf *grants = &lines->grants[property], *blocked = &lines->blocked[property];
	struct catz_list_size *list = &lines->sizes.lists[property];
	struct catz_grant grant;

	if (rules->may_block)
		catz_list_shorten(items, 1 + rules->keys, grants, blocked);
	else
		buf_add(grants, items.data, items.len);
	for (struct reader in = reader_of(buf_bytes(blocked)); catz_grant_next(&in, &grant);)
		add_lines(list, 1, DNS_PREFIX_TEXT(&grant.prefix), 0);
	for (struct reader in = reader_of(buf_bytes(grants)); catz_grant_next(&in, &grant);) {
		if (grant.key.len) {
			add_lines(list, 1, DNS_PREFIX_TEXT(&grant.prefix),
				catz_key_octets(&grant.key));
			continue;
		}
		add_lines(list, 1 + rules->keys, DNS_PREFIX_TEXT(&grant.prefix), rules->key_octets);
		lines->keyless_grants++;
		lines->key_lines += rules->keys;
	}
}

void
catz_lines_make(struct catz_lines *lines, const struct catz_settings *settings,
	const struct catz_line_rules *rules)
{
	struct catz_line_rules in_force = *rules;

	lines->named_keys.count = 0;
	lines->octets = lines->cost = lines->keyless_grants = lines->key_lines = 0;
	lines->sizes = rules->pattern;
	if (rules->adds_named_keys)
		find_named_keys(lines, settings);
	in_force.keys += lines->named_keys.count;
	for (size_t i = 0; i < lines->named_keys.count; i++)
		in_force.key_octets += catz_key_octets(&lines->named_keys.items[i]);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		lines->grants[i].len = lines->blocked[i].len = 0;
		if (settings->properties[i].set)
			lines->sizes.lists[i] = (struct catz_list_size){0};
		if (catz_descriptors[i].kind == CATZ_SERVERS)
			measure_servers(lines, i, settings->properties[i].items);
		else
			measure_access(lines, i, settings->properties[i].items, &in_force);
	}
	for (size_t i = 0; i < COUNT_OF(lines->sizes.lists); i++) {
		uint64_t count = lines->sizes.lists[i].lines;

		lines->octets += lines->sizes.lists[i].octets;
		lines->cost += count > LONG_LIST ? count * count / LONG_LIST : count;
	}
}

void
catz_lines_free(struct catz_lines *lines)
{
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		buf_free(&lines->grants[i]);
		buf_free(&lines->blocked[i]);
	}
	ARRAY_FREE(&lines->named_keys);
}

enum catz_property
catz_lines_largest(const struct catz_lines *lines, const struct catz_settings *settings)
{
	enum catz_property largest = CATZ_XFR_PROPERTIES;
	uint64_t most = 0;

	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		if (settings->properties[i].items.len && lines->sizes.lists[i].octets >= most) {
			largest = i;
			most = lines->sizes.lists[i].octets;
		}
	}
	return largest;
}

size_t
catz_lines_allowed(const struct catz_limits *limits, size_t patterns)
{
	uint64_t allowed = limits->shared_lines + (uint64_t)limits->lines_per_pattern * patterns;

	return allowed < limits->total_lines ? allowed : limits->total_lines;
}
