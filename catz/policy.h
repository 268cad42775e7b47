/* What the operator allows one catalog to do. */
#ifndef CATZ_POLICY_H
#define CATZ_POLICY_H

#include "catz/descriptor.h"
#include "dns/address.h"
#include "dns/name.h"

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
	unsigned dialects; /* bits of enum catz_dialect */
	ARRAY(struct catz_member_rule) member_rules;
	ARRAY(struct dns_prefix) allowed_addresses; /* empty allows all */
	ARRAY(struct catz_key) keys; /* all of the operator's keys */
	bool keys_assumed; /* no nsd.conf was given, so keys has those that the catalog names */
	uint16_t port; /* of the servers that the catalog names */
	bool limits_removals; /* catalog-max-removals is not off */
	bool removals_in_percent;
	uint32_t max_removals;
	uint32_t archive_seconds;
	bool has_allow_rule; /* set by catz_policy_finish() */
};

/* Sorts the lists for the look-ups below. */
void catz_policy_finish(struct catz_policy *policy);
void catz_policy_free(struct catz_policy *policy);

/* The pattern that a group value selects, or NULL. It belongs to the policy. */
const char *catz_policy_group_pattern(const struct catz_policy *policy, struct bytes value);
/* The option that keeps this zone out, or NULL if it is admitted. */
const char *catz_policy_denial(const struct catz_policy *policy, const struct dns_name *zone);
/* Whether catalog-allow-address lets the catalog name a server at this address. */
bool catz_policy_allows_address(
	const struct catz_policy *policy, const struct dns_address *address);
/* The operator's key of that name, or NULL. It belongs to the policy. */
const struct catz_key *catz_policy_key(
	const struct catz_policy *policy, const struct dns_name *name);
/* Whether an update that removes or resets so many of so many members must be held. */
bool catz_policy_holds(const struct catz_policy *policy, uint32_t removals, uint32_t members);

#endif
