/* Changes that come from the server's side rather than from a catalog. Each may be committed. */
#ifndef CATZ_UPDATE_RECONCILE_H
#define CATZ_UPDATE_RECONCILE_H

#include "catz/db/db.h"
#include "catz/env.h"
#include "catz/update/outcome.h"

/* Gives each configured catalog a row, and removes the others with their members. */
void catz_reconcile_catalogs(
	struct catz_db *db, const struct catz_env *env, struct catz_outcome *outcome);
/* Decides again on zones, as by dns_name_write(), after a local zone has come or gone. */
void catz_reconcile_zones(struct catz_db *db, const struct catz_env *env, struct bytes zones,
	struct catz_outcome *outcome);

/*
 * For tables that were lost: takes over zones that the server still has. Only the policy can change
 * them until the first version of their catalog arrives. They keep their data if that lists them.
 */
struct catz_adoption;
struct catz_adoption *catz_adoption_begin(struct catz_db *db, const struct catz_env *env);
/* False if the settings are damaged. A catalog that the env lacks gets a row all the same. */
bool catz_adopt_profile(struct catz_adoption *adoption, uint32_t id, struct bytes settings);
/* False if there is no such profile, or the zone is known already. */
bool catz_adopt_zone(struct catz_adoption *adoption, const struct dns_name *zone, uint32_t profile);
/* So that an older copy of the catalog is known for one. */
void catz_adopt_serial(
	struct catz_adoption *adoption, const struct dns_name *name, uint32_t serial);
/* Queues the drop of the profiles that got no zone. */
void catz_adoption_end(struct catz_adoption *adoption);

#endif
