/* Finds the steps that take one catalog to what is wished. Only for update.c, which takes them. */
#ifndef CATZ_PRODUCE_PASS_H
#define CATZ_PRODUCE_PASS_H

#include "catz/produce/update.h"

#define NO_WISH SIZE_MAX

/* What a zone needs in one catalog. */
enum step {
	NOTHING,
	LIST, /* as a member that is new here */
	RELABEL,
	REWRITE,
	NOTE, /* only what is not published changes */
	HAND_OVER,
	DROP,
	DROP_LEAVING
};

/* The update of one catalog. */
struct pass {
	struct produced_update *update;
	struct produced_catalogs *catalogs;
	struct produced_catalog *catalog;
	struct produced_target *target;
	struct produced_wish wish;
	struct produced_entry old, other;
	/* Each an enum step in an octet, the zone's name and the index of its wish. */
	struct buf steps;
	struct produced_scale *scale;
	struct produced_weight weight; /* of the catalog after the steps */
	bool inherits; /* there are inherited labels */
	uint32_t adopted_resets; /* those that another producer has published already */
};

/* Whether two labels are equal. */
bool pass_same_label(const struct dns_label *a, const struct dns_label *b);
/* Whether the zone's label in the consumed catalog has changed. */
bool pass_is_reset_upstream(const struct produced_entry *entry, const struct produced_wish *wish);
/* Gives the inherited label of this kind, if the wished zone has one. */
bool pass_find_label(const struct pass *pass, bool binding, struct dns_label *label);
/* Borrows the name of the listing's pattern. */
struct bytes pass_pattern_of(const struct produced_listing *listing);
/* What a step counts as, or PRODUCED_EDITS for nothing. */
enum produced_edit pass_edit_of(enum step step);
/* Finds the steps, their counts and the weight that they lead to. */
void pass_compare(struct pass *pass);
/* The target that should list the zone, or NULL. It overwrites pass->wish. */
const struct produced_target *pass_wished_target(struct pass *pass, const struct dns_name *zone);
/* Adds the removals from the version that was found in the catalog's file. */
void pass_compare_inherited(struct pass *pass);

#endif
