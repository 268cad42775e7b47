/* What nsd.conf and the operator's part of the zone list ask to be published. */
#ifndef NSD_PRODUCED_PLAN_H
#define NSD_PRODUCED_PLAN_H

#include "catz/produce/plan.h"
#include "conf/produced.h"

/* A produced catalog as a zone of NSD's. */
struct nsd_produced_zone {
	const struct nsd_pattern *pattern;
	char *file; /* from which NSD loads it */
	char *former_file; /* the operator's zonefile, which is not used; or NULL */
};

struct nsd_produced_plan {
	const struct config *config; /* borrowed */
	struct produced_targets targets;
	struct nsd_produced_zone *zones; /* beside the targets */
	/* Beside the config's patterns and then its zones; each is made when first needed. */
	struct produced_listing *listings;
};

/* Whether any zone or pattern has "catalog: producer". */
bool nsd_may_produce(const struct config *config);
/* Finds the catalogs. The caller frees the plan, which must not outlive the config. */
struct nsd_produced_plan *nsd_produced_plan_new(const struct config *config, struct bytes zonelist);
/* plan may be NULL. */
void nsd_produced_plan_free(struct nsd_produced_plan *plan);

/* How a zone with this pattern or clause is listed, or NULL if it is not. The plan owns it. */
const struct produced_listing *nsd_produced_listing(struct nsd_produced_plan *plan,
	const struct nsd_pattern *pattern, const struct dns_name *zone);
/* Adds a wish for each zone of nsd.conf and each of the operator's in the zone list. */
void nsd_produced_wish_local(
	struct nsd_produced_plan *plan, struct bytes zonelist, struct produced_wishes *wishes);

#endif
