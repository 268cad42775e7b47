/* What the operator allows one catalog to do. */
#ifndef CATZ_POLICY_H
#define CATZ_POLICY_H

#include "dns/address.h"
#include "dns/name.h"

enum catz_property {
	/* The transfer properties, which stand at the apex, at a group or at a member. */
	CATZ_PRIMARIES,
	CATZ_NOTIFY,
	CATZ_ALLOW_QUERY,
	CATZ_ALLOW_TRANSFER,
	CATZ_GROUPS,
	CATZ_GROUP,
	CATZ_COO
};
#define CATZ_XFR_PROPERTIES (CATZ_ALLOW_TRANSFER + 1)
#define CATZ_PROPERTIES (CATZ_COO + 1)

enum catz_dialect {
	CATZ_DIALECT_BIND = 1,
	CATZ_DIALECT_DRAFT_00 = 2
};

struct catz_group_pattern {
	struct buf value; /* TXT RDATA */
	char *pattern;
};

struct catz_member_rule {
	struct dns_name domain;
	bool allow;
};

struct catz_key {
	struct dns_name name;
	bool allowed; /* whether the catalog may name it */
};

/* Owns all that it points to. Call catz_policy_finish() after filling it in. */
struct catz_policy {
	char *member_pattern; /* NULL if there is none */
	/* Every group value that selects a pattern. */
	ARRAY(struct catz_group_pattern) group_patterns;
	bool ignored[CATZ_PROPERTIES];
	unsigned dialects;
	ARRAY(struct catz_member_rule) member_rules;
	ARRAY(struct dns_prefix) allowed_addresses; /* empty allows all */
	ARRAY(struct catz_key) keys; /* all of the operator's keys */
	bool keys_assumed; /* there is no operator; keys holds what might be a key's name */
	uint16_t port;
	bool limits_removals;
	bool removals_in_percent;
	uint32_t max_removals;
	uint32_t archive_seconds;
	bool has_allow_rule; /* set by catz_policy_finish() */
};

const char *catz_property_name(enum catz_property property);

/* Sorts the lists for the look-ups below. */
void catz_policy_finish(struct catz_policy *policy);
void catz_policy_free(struct catz_policy *policy);

/* The pattern that a group value selects, or NULL. */
const char *catz_policy_group_pattern(const struct catz_policy *policy, struct bytes value);
/* The option that keeps this zone out, or NULL if it is admitted. */
const char *catz_policy_denial(const struct catz_policy *policy, const struct dns_name *zone);
bool catz_policy_allows_address(
	const struct catz_policy *policy, const struct dns_address *address);
const struct catz_key *catz_policy_key(
	const struct catz_policy *policy, const struct dns_name *name);
/* Whether an update that removes or resets so many of so many members must be held. */
bool catz_policy_holds(const struct catz_policy *policy, uint32_t removals, uint32_t members);

#endif
