/* What should be published: the catalogs, and which zone belongs in which of them. */
#ifndef CATZ_PRODUCE_PLAN_H
#define CATZ_PRODUCE_PLAN_H

#include "catz/policy.h"
#include "catz/produce/version.h"
#include "catz/produce/weight.h"

/* What a version does to a zone. */
enum produced_edit {
	PRODUCED_ADD,
	PRODUCED_REMOVE,
	PRODUCED_RESET,
	PRODUCED_CHANGE,
	PRODUCED_EDITS
};

/* A catalog that is to be produced. */
struct produced_target {
	struct dns_name name;
	struct buf apex; /* sorted properties */
	struct catz_policy guard; /* only its limit on removals is set */
	struct catz_limits limits; /* of its consumers */
	uint32_t coo_time;
	char *fault; /* why its records would make it broken, or NULL */

	/* The caller keeps these up to date. */
	struct produced_served served;
	uint32_t above; /* unless 0, the next update publishes a version with a higher serial */
	struct dns_name awaited; /* an unknown upstream that may have members for it; or absent */
	bool approved; /* the next update need not wait, and may go past the limit on removals */

	/* What the last update has come to. */
	struct produced_weight weight; /* the first update must be a whole one, which sets it */
	bool published, held;
	bool waits; /* it has no version yet, and its members are not all known */
	uint32_t had_members; /* against which the removals were weighed */
	uint32_t counts[PRODUCED_EDITS];
	struct buf held_edits; /* each an enum produced_edit in an octet, and the zone's name */
	uint32_t held_serial; /* names the held version, and changes when that does */
};

struct produced_targets {
	ARRAY(struct produced_target) list; /* sorted by name */
};

/* Whether the last update has left changes unpublished. */
bool produced_target_is_stuck(const struct produced_target *target);
/* Whether the last update has left changes to any of them unpublished. */
bool produced_targets_are_stuck(const struct produced_targets *targets);
/* Says what a target waits for, and how to end that. The caller frees the text. */
char *produced_target_wait_text(const struct produced_target *target);
/* Has the next version pass this serial too, unless it is 0. */
void produced_target_raise(struct produced_target *target, uint32_t serial);

/* The target of that name, or NULL. It belongs to the list. */
struct produced_target *produced_target_find(
	const struct produced_targets *targets, const struct dns_name *name);
/* Copies the names, the faults and the results, for another thread. The caller frees the copy. */
void produced_targets_copy(const struct produced_targets *targets, struct produced_targets *copy);
/* Passes what is served and what is held on to the targets of a new configuration. */
void produced_targets_carry_over(const struct produced_targets *old, struct produced_targets *new);
void produced_targets_free(struct produced_targets *targets);

/* How the zones of one pattern or clause are listed. */
struct produced_listing {
	const struct produced_target *target;
	const char *pattern; /* "" for a zone clause */
	struct buf properties; /* sorted */
};

/* A wish says where one zone should be listed, whatever is published now. */
struct produced_wish {
	struct dns_name zone;
	const struct produced_listing *listing; /* NULL if no catalog should list it */
	struct dns_name upstream; /* the consumed catalog that it is a member of, if any */
	struct dns_label label; /* its label there; empty if that is not known */
};

/* A set of wishes, packed to save memory. All zeroes is an empty set. */
struct produced_wishes {
	struct buf written;
	ARRAY(struct packed_wish {
		size_t at;
		const struct produced_listing *listing;
	})
	list;
};

/* Adds a copy of the wish. Its listing stays borrowed. */
void produced_wishes_add(struct produced_wishes *wishes, const struct produced_wish *wish);
/* Sorts them by name, in byte order. Of several for one zone, the first that was added stays. */
void produced_wishes_finish(struct produced_wishes *wishes);
/* The wire format of the zone's name in the wish at this index. Borrowed. */
struct bytes produced_wishes_zone(const struct produced_wishes *wishes, size_t index);
/* Unpacks the wish at this index. */
void produced_wishes_get(
	const struct produced_wishes *wishes, size_t index, struct produced_wish *wish);
/* Looks a zone up in a finished set. */
bool produced_wishes_find(const struct produced_wishes *wishes, const struct dns_name *zone,
	struct produced_wish *wish);
void produced_wishes_free(struct produced_wishes *wishes);

#endif
