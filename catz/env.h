/* What catalogs are evaluated against: the operator's list of them, and the server around them. */
#ifndef CATZ_ENV_H
#define CATZ_ENV_H

#include "catz/policy.h"

/* An update that goes past a limit is refused like a broken one. */
struct catz_limits {
	uint32_t members, records; /* in one catalog */
	uint32_t property_items; /* records, names and APL prefixes in one property */
	uint32_t grants; /* in one compiled access list */
	/* The lists of one profile, as catz/lines.h measures them. NSD hangs at 1 MiB. */
	uint32_t pattern_octets;
	/*
	 * The cost of all of a catalog's profiles: so much, more for each, and at most the total.
	 */
	uint32_t shared_lines, lines_per_pattern, total_lines;
	/* The work of evaluating one update (catz/db/db.h): so much, and more for each record. */
	uint32_t steps, steps_per_record;
};

#define CATZ_DEFAULT_LIMITS                                                                        \
	((struct catz_limits){.members = 5000000,                                                  \
		.records = 25000000,                                                               \
		.property_items = 4096,                                                            \
		.grants = 50000,                                                                   \
		.pattern_octets = 1030000,                                                         \
		.shared_lines = 3000000,                                                           \
		.lines_per_pattern = 32,                                                           \
		.total_lines = 20000000,                                                           \
		.steps = 5000000,                                                                  \
		.steps_per_record = 500})
#define CATZ_MAX_ALIAS_CHAIN 16
#define CATZ_MAX_GROUP_VALUES 256
#define CATZ_MAX_CATALOGS 65535

/* A catalog that the operator consumes. The policy is borrowed. */
struct catz_configured {
	struct dns_name name;
	const struct catz_policy *policy;
	bool expired;
};

struct catz_env {
	ARRAY(struct catz_configured) catalogs; /* of several that want a zone, the first wins */
	struct catz_limits limits;
	/* Why a zone cannot be a member, or an address cannot be used; NULL if it can. Optional. */
	const char *(*refuses_zone)(void *context, const struct dns_name *zone);
	const char *(*refuses_address)(void *context, enum catz_property property,
		const struct dns_address *address, uint16_t port);
	/* A number that changes with what the operator's pattern admits. Optional. */
	uint32_t (*pattern_edition)(void *context, struct bytes pattern);
	void *context;
};

#endif
