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

/* Which signed requests a rule without a key admits, besides the unsigned ones. */
enum catz_keyless_access {
	CATZ_KEYLESS_DEFAULT, /* any key, with a warning if there are CATZ_MANY_KEYS */
	CATZ_ANY_KEY,
	CATZ_MEMBER_KEYS /* those that the catalog's properties name for that member */
};
#define CATZ_MANY_KEYS 100
/* A format that takes the number of keys. */
#define CATZ_KEYLESS_ADVICE                                                                        \
	"a prefix without a key takes a line for each of the %zu keys, which "                     \
	"\"catalog-keyless-access: member-keys\" avoids"

/* The lists of a pattern: one for each transfer property, and all others as one. */
#define CATZ_OTHER_LISTS CATZ_XFR_PROPERTIES
struct catz_list_sizes {
	struct catz_list_size {
		uint64_t lines, octets;
	} lists[CATZ_OTHER_LISTS + 1];
};

/* One of the operator's patterns, with the size of its lists. */
struct catz_operator_pattern {
	struct buf name;
	struct catz_list_sizes sizes;
};

/* A group value, and the pattern that it selects. */
struct catz_group_pattern {
	struct buf value; /* TXT RDATA */
	char *pattern;
};

/* A catalog-allow-member or catalog-deny-member option. */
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
	enum catz_keyless_access keyless_access;
	bool behind_proxy; /* a line that blocks a range would also refuse a proxy in it */
	ARRAY(struct catz_operator_pattern) patterns; /* those that members can have */
	uint16_t port; /* of the servers that the catalog names */
	bool limits_removals; /* catalog-max-removals is not off */
	bool removals_in_percent;
	uint32_t max_removals;
	uint32_t archive_seconds;
	/* Set by catz_policy_finish(). */
	bool has_allow_rule;
	size_t key_octets; /* the sum of catz_key_octets() */
};

/* The length of a key's name as text, with a final dot; 0 for an absent name. */
size_t catz_key_octets(const struct dns_name *name);

/* Sorts the lists for the look-ups below. */
void catz_policy_finish(struct catz_policy *policy);
void catz_policy_free(struct catz_policy *policy);

/* The pattern that a group value selects, or NULL. It belongs to the policy. */
const char *catz_policy_group_pattern(const struct catz_policy *policy, struct bytes value);
/* The lists of one of the operator's patterns, or NULL. They belong to the policy. */
const struct catz_list_sizes *catz_policy_pattern_sizes(
	const struct catz_policy *policy, struct bytes name);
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
