/*
 * Brings the published catalogs into line with what is wished, at a cost that follows the wishes.
 */
#ifndef CATZ_PRODUCE_UPDATE_H
#define CATZ_PRODUCE_UPDATE_H

#include "catz/produce/plan.h"

/* What an update is given, and what it hands back. */
struct produced_update {
	struct catz_db *db;
	struct produced_targets *targets; /* each gets its results */
	uint32_t now; /* Unix time */
	uint64_t (*random)(void); /* for new labels */

	struct produced_wishes wishes; /* finished */
	bool is_whole; /* a zone without a wish should not be listed; otherwise it stays as it is */
	/* Consumed catalogs whose members are not known yet, and so stay listed. */
	ARRAY(struct dns_name) unknown_upstreams;
	bool lacks_zone_list; /* the zones that commands have added are not known, and so stay */
	/* Unless NULL, says whether such a zone without a wish has only lost its line, and so
	 * stays. */
	bool (*has_lost_line)(void *context, const struct dns_name *zone);
	void *context;
	/* Finished sets of wishes that hold only labels to inherit (catz/produce/inherited.h); or
	 * NULL. */
	const struct produced_wishes *binding_labels; /* these replace the stored ones */
	const struct produced_wishes *earlier_labels; /* these are for zones that have none */

	/* Gets the zones that must be wished again once their old catalog's coo is served. */
	struct buf deferred;
	bool hands_over; /* is set if a zone has begun to leave a catalog */
};

/* Whether the consumed catalog is among the update's unknown upstreams. */
bool produced_upstream_is_unknown(
	const struct produced_update *update, const struct dns_name *catalog);

/* Makes at most one new version of each catalog. The caller commits db, whatever is held. */
void produced_update_run(struct produced_update *update);

/*
 * Takes zones that are leaving a catalog a step further, if their time has come. Only db, targets
 * and now are used. Gives the Unix time of the next step; UINT32_MAX if there is none, or if its
 * catalogs are held.
 */
uint32_t produced_update_handovers(struct produced_update *update);

#endif
