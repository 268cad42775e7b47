/*
 * A consumer's limits on a whole catalog are on sums over its members. So the consumer's own code
 * reads one member for each set of records, and an update adds and takes away what that has cost.
 */
#ifndef CATZ_PRODUCE_WEIGHT_H
#define CATZ_PRODUCE_WEIGHT_H

#include "catz/db/db.h"
#include "catz/env.h"

/* The terms are those of struct catz_limits. Only patterns that a member has to itself count. */
struct produced_weight {
	int64_t members, records, patterns, lines, steps;
};

struct produced_scale;

/* Borrows all. It uses the db's table of records, and leaves that empty when it is freed. */
struct produced_scale *produced_scale_new(
	struct catz_db *db, const struct dns_name *catalog, struct bytes apex);
void produced_scale_free(struct produced_scale *scale);

/* The weight of a catalog that has only these records of its own. */
struct produced_weight produced_weight_of_apex(struct bytes apex);
/* Adds so many entries with these properties to the sum; -1 takes one away. */
void produced_weigh(struct produced_scale *scale, struct bytes properties, bool has_coo, int count,
	struct produced_weight *sum);
/* NULL, or the limit that a catalog of this weight is past, which the caller frees. */
char *produced_weight_fault(const struct produced_weight *sum, const struct catz_limits *limits);

#endif
