/* The zones that have certain profiles. */
#ifndef CATZ_UPDATE_PROFILE_ZONES_H
#define CATZ_UPDATE_PROFILE_ZONES_H

#include "catz/db/zone.h"

/* A set of profile numbers. All zeroes is an empty one; free its list. */
struct catz_ids {
	ARRAY(uint32_t) list; /* rising, without repeats */
};

void catz_ids_add(struct catz_ids *ids, uint32_t id);
void catz_ids_remove(struct catz_ids *ids, uint32_t id);
bool catz_ids_have(const struct catz_ids *ids, uint32_t id);

/* Appends each zone that has one of the profiles, as by dns_name_write(), and its profile in 32
 * bits. */
void catz_profile_zones(struct catz_db *db, const struct catz_env *env, const struct catz_ids *ids,
	struct buf *out);

#endif
