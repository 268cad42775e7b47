/* Has NSD fetch and load each new version of a catalog, and notices when it does not. */
#ifndef PRODUCER_DELIVERY_H
#define PRODUCER_DELIVERY_H

#include "catz/produce/plan.h"
#include "consumer/configuration.h"
#include "consumer/nsd_link.h"

/* All are borrowed. */
struct delivery_parts {
	const struct nsd_link *nsd;
	const struct configuration *configuration;
	struct trouble *trouble;
};

/* One catalog's way into NSD. All zeroes stands before its first version. */
struct delivery {
	uint32_t serial; /* the version that NSD should answer with */
	bool is_new; /* it was made while NSD ran */
	bool arrived, reload_prompted;
	bool follows_closely; /* xfrd's timer for reloads is probably running */
	int64_t since, behind_since, next_look; /* by clock_ms() */
	int64_t notify_at; /* when NOTIFY is sent once more; 0 for never */
};

/* All need the write lock. */

/* Sets the version that NSD should have. With `is_new`, NSD is told to fetch it at once. */
void delivery_begin(struct delivery *delivery, const struct delivery_parts *parts,
	const struct produced_target *target, uint32_t serial, bool is_new);
/*
 * Looks how far NSD has come, if it is time to, and lowers *due to the next look. It sets the
 * target's `served`, and its `above` if NSD has a later serial. True if either has changed.
 */
bool delivery_advance(struct delivery *delivery, const struct delivery_parts *parts,
	struct produced_target *target, int64_t *due);
/* Clears the trouble of a catalog that is no longer produced. */
void delivery_end(const struct delivery_parts *parts, const struct dns_name *catalog);

#endif
