/* A profile is the settings that some members share, under a small number that is never 0. */
#ifndef CATZ_DB_PROFILE_H
#define CATZ_DB_PROFILE_H

#include "catz/db/db.h"

/* All zeroes is ready for reading into. */
struct catz_profile {
	uint32_t id;
	uint16_t catalog;
	uint32_t members, lines, warnings;
	uint64_t warning_hash;
	struct buf identity; /* see catz/parse/member.h; empty while it holds only adopted zones */
	struct buf adopted; /* until then: the settings that it was found with */
	struct buf settings;
};

bool catz_profile_get(struct catz_db *db, uint32_t id, struct catz_profile *profile);
/* Writes only if something differs. */
void catz_profile_save(struct catz_db *db, const struct catz_profile *profile);
void catz_profile_erase(struct catz_db *db, const struct catz_profile *profile);
void catz_profile_free(struct catz_profile *profile);
/* Steps through the profiles of a catalog. Start with an id of 0. */
bool catz_profile_next(struct catz_db *db, uint16_t catalog, uint32_t *id);

/* The profile with this identity, or 0. */
uint32_t catz_profile_find(struct catz_db *db, uint16_t catalog, struct bytes identity);
/* Gives the profile another identity, in the index too. Does not save it. */
void catz_profile_identify(struct catz_db *db, struct catz_profile *profile, struct bytes identity);

/* Numbers are used again, lowest first, but only once the name server has dropped them. */
uint32_t catz_profile_id_take(struct catz_db *db);
void catz_profile_id_release(struct catz_db *db, uint32_t id);
/* Keeps a number that is in use elsewhere from being given out. */
void catz_profile_id_reserve(struct catz_db *db, uint32_t id);

#endif
