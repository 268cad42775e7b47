/* A profile is the settings that some members share, under a small number that is never 0. */
#ifndef CATZ_DB_PROFILE_H
#define CATZ_DB_PROFILE_H

#include "catz/db/db.h"

/*
 * A row of the profiles table. All zeroes is ready for reading into, and so is one that was read.
 */
struct catz_profile {
	uint32_t id;
	uint16_t catalog;
	uint32_t members, lines, warnings;
	uint64_t warning_hash;
	struct buf identity; /* see catz/parse/member.h; empty while it holds only adopted zones */
	struct buf adopted; /* until then: the settings that it was found with */
	struct buf settings;
};

/* Copies a row into buffers that catz_profile_free() frees. False if there is none. */
bool catz_profile_get(struct catz_db *db, uint32_t id, struct catz_profile *profile);
/* Writes the profile's row, if it differs from the stored one. */
void catz_profile_save(struct catz_db *db, const struct catz_profile *profile);
/* Removes its row and its entry in the index. Its number stays taken. */
void catz_profile_erase(struct catz_db *db, const struct catz_profile *profile);
void catz_profile_free(struct catz_profile *profile);
/* Steps through the numbers of a catalog's profiles. Start with 0. False after the last. */
bool catz_profile_next(struct catz_db *db, uint16_t catalog, uint32_t *id);

/* The number of the catalog's profile with this identity, or 0. */
uint32_t catz_profile_find(struct catz_db *db, uint16_t catalog, struct bytes identity);
/* Gives the profile another identity, in the index too. Does not save it. */
void catz_profile_identify(struct catz_db *db, struct catz_profile *profile, struct bytes identity);

/* Gives out the lowest number that is free. */
uint32_t catz_profile_id_take(struct catz_db *db);
/* Frees a number. The name server must have dropped the profile first. */
void catz_profile_id_release(struct catz_db *db, uint32_t id);
/* Keeps a number that is in use elsewhere from being given out. */
void catz_profile_id_reserve(struct catz_db *db, uint32_t id);

#endif
