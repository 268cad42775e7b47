#include "catz/update/profile_zones.h"

#include <string.h>

#include "catz/db/profile.h"
#include "catz/parse/member.h"

/* Up to so many profiles are looked into, before all zones are gone through instead. */
#define FEW_PROFILES 64

static int
compare_ids(const void *a, const void *b)
{
	return (*(const uint32_t *)a > *(const uint32_t *)b) -
		(*(const uint32_t *)a < *(const uint32_t *)b);
}

bool
catz_ids_have(const struct catz_ids *ids, uint32_t id)
{
	return ARRAY_FIND(&ids->list, &id, compare_ids) != NULL;
}

void
catz_ids_add(struct catz_ids *ids, uint32_t id)
{
	if (catz_ids_have(ids, id))
		return;
	uint32_t *place = ARRAY_PUSH(&ids->list);

	for (; place > ids->list.items && place[-1] > id; place--)
		*place = place[-1];
	*place = id;
}

void
catz_ids_remove(struct catz_ids *ids, uint32_t id)
{
	uint32_t *place = ARRAY_FIND(&ids->list, &id, compare_ids);

	if (place)
		memmove(place, place + 1,
			(ids->list.items + --ids->list.count - place) * sizeof(id));
}

/* A profile that belongs to one label leads straight to its zone. */
static bool
add_only_zone(struct catz_db *db, const struct catz_env *env, const struct catz_catalogs *catalogs,
	uint32_t id, struct buf *out)
{
	struct catz_profile profile = {0};
	struct catz_member member = {0};
	struct catz_header header;
	const struct catz_catalog *catalog = catz_profile_get(db, id, &profile)
		? catz_catalog_by_id(catalogs, profile.catalog)
		: NULL;

	if (catalog && catalog->configured && profile.members == 1 && profile.identity.len) {
		catz_header_read(&header, db, env, catalog, NULL);
		catz_member_from_identity(&header, buf_bytes(&profile.identity), &member);
	}
	if (member.zone.len) {
		dns_name_write(out, &member.zone);
		buf_u32(out, id);
	}
	catz_profile_free(&profile);
	catz_member_free(&member);
	return !catalog || member.zone.len;
}

void
catz_profile_zones(
	struct catz_db *db, const struct catz_env *env, const struct catz_ids *ids, struct buf *out)
{
	size_t start = out->len;
	bool complete = ids->list.count <= FEW_PROFILES;
	struct catz_catalogs catalogs;
	struct catz_zone zone = {0};
	struct catz_scan scan;

	if (!ids->list.count)
		return;
	catz_catalogs_read(db, env, &catalogs);
	for (size_t i = 0; i < ids->list.count && complete; i++)
		complete = add_only_zone(db, env, &catalogs, ids->list.items[i], out);
	catz_catalogs_free(&catalogs);
	if (complete)
		return;
	out->len = start;
	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone)) {
		if (catz_ids_have(ids, zone.profile)) {
			dns_name_write(out, &zone.name);
			buf_u32(out, zone.profile);
		}
	}
	catz_zone_free(&zone);
}
