/* The catalogs that are produced now, and each one's way into NSD. */
#ifndef PRODUCER_TARGETS_H
#define PRODUCER_TARGETS_H

#include "nsd/produced_plan.h"
#include "producer/delivery.h"

struct targets {
	/* Others may read these, with the write lock. */
	struct config_snapshot snapshot; /* keeps the plan's config alive */
	struct nsd_produced_plan *plan; /* NULL if the configuration produces nothing */

	/* Only for targets.c. */
	struct configuration *configuration;
	struct delivery_parts parts;
	struct delivery *deliveries; /* beside the plan's targets */
	pthread_mutex_t mutex; /* for the copy that other threads see */
	struct produced_targets shown;
};

/* Starts without a plan, and borrows the rest. */
void targets_init(struct targets *targets, const struct nsd_link *nsd,
	struct configuration *configuration, struct trouble *trouble);

/* These need the write lock. */

/* The plan's targets, or an empty list. */
struct produced_targets *targets_list(const struct targets *targets);
/* Takes the plan, which is for the configuration in force, or NULL. */
void targets_replace_plan(struct targets *targets, struct nsd_produced_plan *plan);
/* Logs what an update has come to, and sends the stored versions on their way to NSD. */
void targets_take_results(struct targets *targets, const struct produced_catalogs *stored);
/* The serial of the catalog's last version, or 0. */
uint32_t targets_serial(const struct targets *targets, const struct dns_name *catalog);
/*
 * Looks how far NSD has come, and lowers *due to the next look. True if it serves another serial.
 */
bool targets_advance(struct targets *targets, int64_t *due);
/* Lets other threads see the present state. */
void targets_show(struct targets *targets);

/* These give the state that was shown last, to any thread. */

bool targets_has(struct targets *targets, const struct dns_name *catalog);
/* The caller frees the copy. */
void targets_copy(struct targets *targets, struct produced_targets *copy);

#endif
