/*
 * Changes that come from the server's side rather than from a catalog. None can be refused, so the
 * caller may always commit.
 */
#ifndef CATZ_UPDATE_RECONCILE_H
#define CATZ_UPDATE_RECONCILE_H

#include "catz/db/db.h"
#include "catz/env.h"
#include "catz/update/outcome.h"

/* Gives each configured catalog a row, and removes the others with their members. */
void catz_reconcile_catalogs(
	struct catz_db *db, const struct catz_env *env, struct catz_outcome *outcome);
/*
 * Decides again who has these zones, after a local zone has come or gone. `zones` holds names as
 * dns_name_write() appends them.
 */
void catz_reconcile_zones(struct catz_db *db, const struct catz_env *env, struct bytes zones,
	struct catz_outcome *outcome);

/*
 * For tables that were lost: takes over zones that the server still has. Only the policy can change
 * them until the first version of their catalog arrives. They keep their data if that lists them.
 */
struct catz_adoption;
/* Starts an adoption in empty tables. catz_adoption_end() frees it. */
struct catz_adoption *catz_adoption_begin(struct catz_db *db, const struct catz_env *env);
/*
 * Takes over a profile. A catalog that env lacks gets a row all the same. False if the settings are
 * damaged.
 */
bool catz_adopt_profile(struct catz_adoption *adoption, uint32_t id, struct bytes settings);
/* Takes over a zone. False if there is no such profile, or the zone is known already. */
bool catz_adopt_zone(struct catz_adoption *adoption, const struct dns_name *zone, uint32_t profile);
/*
 * Records the last serial that was received, so that an older copy of the catalog is not applied.
 */
void catz_adopt_serial(
	struct catz_adoption *adoption, const struct dns_name *name, uint32_t serial);
/* Queues the drop of the profiles that got no zone, and frees the adoption. */
void catz_adoption_end(struct catz_adoption *adoption);

#endif
