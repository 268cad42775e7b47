#include "catz/policy.h"

#include <string.h>

/* For structures that begin with a struct buf. */
static int
compare_bufs(const void *a, const void *b)
{
	return bytes_compare(buf_bytes(a), buf_bytes(b));
}

static int
compare_value(const void *value, const void *item)
{
	return bytes_compare(*(const struct bytes *)value, buf_bytes(item));
}

/* Of two rules for one domain, the denial comes first. */
static int
compare_rules(const void *a, const void *b)
{
	const struct catz_member_rule *left = a, *right = b;
	int order = dns_name_compare(a, b);

	return order ? order : left->allow - right->allow;
}

size_t
catz_key_octets(const struct dns_name *name)
{
	char text[DNS_NAME_TEXT_MAX];

	return name->len ? strlen(dns_name_text(name, text)) + 1 : 0;
}

void
catz_policy_finish(struct catz_policy *policy)
{
	ARRAY_SORT(&policy->group_patterns, compare_bufs);
	ARRAY_SORT(&policy->patterns, compare_bufs);
	ARRAY_SORT(&policy->member_rules, compare_rules);
	ARRAY_SORT(&policy->keys, dns_name_compare);
	for (size_t i = 0; i < policy->member_rules.count; i++)
		policy->has_allow_rule |= policy->member_rules.items[i].allow;
	policy->key_octets = 0;
	for (size_t i = 0; i < policy->keys.count; i++)
		policy->key_octets += catz_key_octets(&policy->keys.items[i].name);
}

void
catz_policy_free(struct catz_policy *policy)
{
	for (size_t i = 0; i < policy->group_patterns.count; i++) {
		buf_free(&policy->group_patterns.items[i].value);
		free(policy->group_patterns.items[i].pattern);
	}
	for (size_t i = 0; i < policy->patterns.count; i++)
		buf_free(&policy->patterns.items[i].name);
	free(policy->member_pattern);
	ARRAY_FREE(&policy->patterns);
	ARRAY_FREE(&policy->group_patterns);
	ARRAY_FREE(&policy->member_rules);
	ARRAY_FREE(&policy->allowed_addresses);
	ARRAY_FREE(&policy->keys);
	*policy = (struct catz_policy){0};
}

const char *
catz_policy_group_pattern(const struct catz_policy *policy, struct bytes value)
{
	const struct catz_group_pattern *found =
		ARRAY_FIND(&policy->group_patterns, &value, compare_value);

	return found ? found->pattern : NULL;
}

const struct catz_list_sizes *
catz_policy_pattern_sizes(const struct catz_policy *policy, struct bytes name)
{
	const struct catz_operator_pattern *found =
		ARRAY_FIND(&policy->patterns, &name, compare_value);

	return found ? &found->sizes : NULL;
}

const char *
catz_policy_denial(const struct catz_policy *policy, const struct dns_name *zone)
{
	if (!policy->member_rules.count)
		return NULL;
	for (size_t at = 0; at < zone->len; at += zone->wire[at] + 1U) {
		struct catz_member_rule wanted = {.domain.len = zone->len - at};

		memcpy(wanted.domain.wire, zone->wire + at, wanted.domain.len);
		if (ARRAY_FIND(&policy->member_rules, &wanted, compare_rules))
			return "catalog-deny-member";
		wanted.allow = true;
		if (ARRAY_FIND(&policy->member_rules, &wanted, compare_rules))
			return NULL;
	}
	return policy->has_allow_rule ? "catalog-allow-member" : NULL;
}

bool
catz_policy_allows_address(const struct catz_policy *policy, const struct dns_address *address)
{
	for (size_t i = 0; i < policy->allowed_addresses.count; i++)
		if (dns_prefix_holds(&policy->allowed_addresses.items[i], address))
			return true;
	return policy->allowed_addresses.count == 0;
}

const struct catz_key *
catz_policy_key(const struct catz_policy *policy, const struct dns_name *name)
{
	return ARRAY_FIND(&policy->keys, name, dns_name_compare);
}

bool
catz_policy_holds(const struct catz_policy *policy, uint32_t removals, uint32_t members)
{
	if (!policy->limits_removals)
		return false;
	if (policy->removals_in_percent)
		return (uint64_t)removals * 100 > (uint64_t)policy->max_removals * members;
	return removals > policy->max_removals;
}
