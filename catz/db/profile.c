#include "catz/db/profile.h"

/* In the table of free numbers, this key holds the highest number ever given out. */
#define HIGHEST_ID UINT32_MAX

bool
catz_profile_get(struct catz_db *db, uint32_t id, struct catz_profile *profile)
{
	struct catz_db_key key;
	struct bytes stored;

	catz_key_start32(&key, id);
	if (!catz_db_get(db, CATZ_PROFILES, catz_key_bytes(&key), &stored))
		return false;
	struct reader in = reader_of(stored);
	profile->id = id;
	profile->catalog = read_u16(&in);
	profile->members = read_u32(&in);
	profile->lines = read_u32(&in);
	profile->warnings = read_u32(&in);
	profile->warning_hash = (uint64_t)read_u32(&in) << 32;
	profile->warning_hash |= read_u32(&in);
	struct bytes identity = read_block(&in);
	struct bytes adopted = identity.len ? (struct bytes){0} : read_block(&in);
	profile->identity.len = profile->adopted.len = profile->settings.len = 0;
	buf_add(&profile->identity, identity.data, identity.len);
	buf_add(&profile->adopted, adopted.data, adopted.len);
	buf_add(&profile->settings, in.data, in.left);
	return catz_db_decoded(db, &in);
}

void
catz_profile_save(struct catz_db *db, const struct catz_profile *profile)
{
	struct catz_db_key key;
	struct buf out = {0};

	buf_u16(&out, profile->catalog);
	buf_u32(&out, profile->members);
	buf_u32(&out, profile->lines);
	buf_u32(&out, profile->warnings);
	buf_u32(&out, profile->warning_hash >> 32);
	buf_u32(&out, profile->warning_hash);
	buf_block(&out, profile->identity.data, profile->identity.len);
	if (!profile->identity.len)
		buf_block(&out, profile->adopted.data, profile->adopted.len);
	buf_add(&out, profile->settings.data, profile->settings.len);
	catz_key_start32(&key, profile->id);
	catz_db_change(db, CATZ_PROFILES, catz_key_bytes(&key), buf_bytes(&out));
	buf_free(&out);
}

static void
identity_key(struct catz_db_key *key, uint16_t catalog, struct bytes identity)
{
	struct catz_digest digest = catz_digest_of(identity);

	catz_key_start16(key, catalog);
	catz_key_add(key, catz_digest_bytes(&digest));
}

static void
remove_identity(struct catz_db *db, const struct catz_profile *profile)
{
	struct catz_db_key key;

	identity_key(&key, profile->catalog, buf_bytes(&profile->identity));
	if (profile->identity.len)
		catz_db_remove(db, CATZ_PROFILE_IDS, catz_key_bytes(&key));
}

void
catz_profile_erase(struct catz_db *db, const struct catz_profile *profile)
{
	struct catz_db_key key;

	remove_identity(db, profile);
	catz_key_start32(&key, profile->id);
	catz_db_remove(db, CATZ_PROFILES, catz_key_bytes(&key));
}

void
catz_profile_free(struct catz_profile *profile)
{
	buf_free(&profile->identity);
	buf_free(&profile->adopted);
	buf_free(&profile->settings);
}

static uint32_t
number_in(struct bytes bytes)
{
	struct reader in = reader_of(bytes);

	return read_u32(&in);
}

bool
catz_profile_next(struct catz_db *db, uint16_t catalog, uint32_t *id)
{
	struct catz_db_key key;
	struct catz_row row;

	do {
		catz_key_start32(&key, *id + 1);
		if (!catz_db_seek(db, CATZ_PROFILES, catz_key_bytes(&key), &row) ||
			number_in(row.key) <= *id)
			return false;
		*id = number_in(row.key);
	} while (number_in(row.value) >> 16 != catalog);
	return true;
}

uint32_t
catz_profile_find(struct catz_db *db, uint16_t catalog, struct bytes identity)
{
	struct catz_db_key key;
	struct bytes stored;

	identity_key(&key, catalog, identity);
	return catz_db_get(db, CATZ_PROFILE_IDS, catz_key_bytes(&key), &stored) ? number_in(stored)
										: 0;
}

void
catz_profile_identify(struct catz_db *db, struct catz_profile *profile, struct bytes identity)
{
	struct catz_db_key key, id;

	remove_identity(db, profile);
	profile->identity.len = 0;
	buf_add(&profile->identity, identity.data, identity.len);
	identity_key(&key, profile->catalog, identity);
	catz_key_start32(&id, profile->id);
	catz_db_put(db, CATZ_PROFILE_IDS, catz_key_bytes(&key), catz_key_bytes(&id));
}

static uint32_t
highest_id(struct catz_db *db)
{
	struct catz_db_key key;
	struct bytes stored;

	catz_key_start32(&key, HIGHEST_ID);
	return catz_db_get(db, CATZ_FREE_IDS, catz_key_bytes(&key), &stored) ? number_in(stored)
									     : 0;
}

void
catz_profile_id_reserve(struct catz_db *db, uint32_t id)
{
	struct catz_db_key key, value;

	catz_key_start32(&value, id);
	catz_db_remove(db, CATZ_FREE_IDS, catz_key_bytes(&value));
	if (id <= highest_id(db))
		return;
	catz_key_start32(&key, HIGHEST_ID);
	catz_db_put(db, CATZ_FREE_IDS, catz_key_bytes(&key), catz_key_bytes(&value));
}

uint32_t
catz_profile_id_take(struct catz_db *db)
{
	struct catz_db_key first;
	struct catz_row row;

	catz_key_start32(&first, 1);
	bool found = catz_db_seek(db, CATZ_FREE_IDS, catz_key_bytes(&first), &row);
	uint32_t id =
		found && number_in(row.key) != HIGHEST_ID ? number_in(row.key) : highest_id(db) + 1;
	catz_profile_id_reserve(db, id);
	return id;
}

void
catz_profile_id_release(struct catz_db *db, uint32_t id)
{
	struct catz_db_key key;

	catz_key_start32(&key, id);
	catz_db_put(db, CATZ_FREE_IDS, catz_key_bytes(&key), (struct bytes){0});
}
