/*
 * Finds out which members have data, at a bounded cost. Asking xfrd for all zones would stop it for
 * three seconds at 100,000 members, so a survey asks only for those that can have changed: the new
 * ones, those that fail, and those whose refresh has come due.
 */
#ifndef CONSUMER_MEMBER_SURVEY_H
#define CONSUMER_MEMBER_SURVEY_H

#include "consumer/configuration.h"
#include "consumer/member_table.h"
#include "consumer/nsd_link.h"
#include "store/store.h"

/* What lasts from one survey to the next. Set the parts, which it borrows, and zero the rest. */
struct member_surveyor {
	struct store *store;
	const struct nsd_link *nsd;
	struct configuration *configuration;
	int64_t all_seen_at; /* by clock_ms() */
	int64_t costly_from; /* no earlier may more than a sample be asked for */
};

struct member_survey {
	struct member_table table; /* the caller frees it */
	bool queue_was_empty; /* no change was pending, so NSD's zones were the store's */
	bool saw_changes;
	int64_t cost_ms; /* an estimate of the CPU time that the next one will take at least */
};

/* Makes a new table from the store, the old table and NSD. False if one of those fails. No lock. */
bool member_survey_take(struct member_surveyor *surveyor, const struct member_table *old,
	struct member_survey *survey);
/* Asks NSD for one member, and updates the entry. False if NSD cannot be reached. Any thread. */
bool member_survey_one(
	const struct nsd_link *nsd, const struct dns_name *zone, struct member_entry *entry);
/* The number of members that all catalogs have together. */
size_t member_survey_total(struct catz_db *db);

#endif
