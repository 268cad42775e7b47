#include "catz/update/reconcile.h"

#include "catz/db/profile.h"
#include "catz/settings.h"
#include "catz/update/batch.h"

static bool
has_unconfigured_claim(const struct catz_batch *batch, const struct catz_zone *zone)
{
	for (size_t i = 0; i < zone->claims.count; i++) {
		const struct catz_catalog *catalog =
			catz_catalog_by_id(&batch->catalogs, zone->claims.items[i].catalog);

		if (catalog && !catalog->configured)
			return true;
	}
	return false;
}

void
catz_reconcile_catalogs(
	struct catz_db *db, const struct catz_env *env, struct catz_outcome *outcome)
{
	ARRAY(struct catz_catalog) gone = {0};
	struct catz_zone zone = {0};
	struct catz_batch batch;
	struct catz_scan scan;

	catz_batch_open(&batch, db, env, outcome);
	for (size_t i = 0; i < batch.catalogs.list.count; i++)
		if (!batch.catalogs.list.items[i].configured)
			*ARRAY_PUSH(&gone) = batch.catalogs.list.items[i];
	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while (gone.count && catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone)) {
		if (has_unconfigured_claim(&batch, &zone)) {
			catz_zone_load(&batch, &zone.name);
			catz_zone_resolve_owner(&batch, NULL);
		}
	}
	catz_profiles_finish(&batch, false);
	catz_batch_close(&batch);
	for (size_t i = 0; i < gone.count; i++)
		catz_catalog_erase(db, &gone.items[i]);
	ARRAY_FREE(&gone);
	catz_zone_free(&zone);
}

void
catz_reconcile_zones(struct catz_db *db, const struct catz_env *env, struct bytes zones,
	struct catz_outcome *outcome)
{
	struct catz_batch batch;
	struct dns_name zone;

	catz_batch_open(&batch, db, env, outcome);
	for (struct reader in = reader_of(zones); in.left;) {
		dns_name_read(&in, &zone);
		if (!zone.len)
			continue;
		catz_zone_load(&batch, &zone);
		catz_zone_resolve_owner(&batch, NULL);
	}
	catz_profiles_finish(&batch, false);
	catz_batch_close(&batch);
}

struct catz_adoption {
	struct catz_db *db;
	struct catz_catalogs catalogs;
	ARRAY(uint32_t) profiles;
	struct catz_profile profile;
	struct catz_zone zone;
};

struct catz_adoption *
catz_adoption_begin(struct catz_db *db, const struct catz_env *env)
{
	struct catz_adoption *adoption = xcalloc(1, sizeof(*adoption));

	adoption->db = db;
	catz_catalogs_read(db, env, &adoption->catalogs);
	catz_catalogs_complete(db, env, &adoption->catalogs);
	return adoption;
}

static void
adopt_secondary(struct catz_catalog *catalog, struct bytes pattern)
{
	const char *usual =
		catalog->configured ? catalog->configured->policy->member_pattern : NULL;

	if (usual && bytes_equal(pattern, catz_word(usual)))
		pattern.len = 0;
	if (!catz_catalog_is_secondary(catalog, pattern))
		catz_catalog_mark_secondary(catalog, pattern);
}

bool
catz_adopt_profile(struct catz_adoption *adoption, uint32_t id, struct bytes written)
{
	struct catz_settings settings;

	if (!id || id == UINT32_MAX || !catz_settings_read(written, &settings) ||
		!settings.catalog.len)
		return false;
	struct catz_catalog *catalog =
		catz_catalog_add(adoption->db, &adoption->catalogs, &settings.catalog);
	if (!catalog)
		return false;
	if (settings.secondary)
		adopt_secondary(catalog, settings.pattern);
	struct catz_profile profile = {.id = id, .catalog = catalog->id};
	buf_add(&profile.adopted, written.data, written.len);
	buf_add(&profile.settings, written.data, written.len);
	catz_profile_id_reserve(adoption->db, id);
	catz_profile_save(adoption->db, &profile);
	catz_profile_free(&profile);
	*ARRAY_PUSH(&adoption->profiles) = id;
	return true;
}

bool
catz_adopt_zone(struct catz_adoption *adoption, const struct dns_name *name, uint32_t id)
{
	struct catz_profile *profile = &adoption->profile;
	struct catz_zone *zone = &adoption->zone;
	struct buf row = {0};

	if (!catz_profile_get(adoption->db, id, profile) || catz_zone_get(adoption->db, name, zone))
		return false;
	struct catz_catalog *catalog = catz_catalog_by_id(&adoption->catalogs, profile->catalog);
	if (!catalog)
		return false;
	catalog->members++;
	profile->members++;
	catz_profile_save(adoption->db, profile);
	zone->profile = id;
	*ARRAY_PUSH(&zone->claims) =
		(struct catz_claim){.catalog = catalog->id, .flags = CATZ_OWNS};
	catz_zone_encode(zone, &row);
	catz_db_put(adoption->db, CATZ_ZONES, dns_name_bytes(name), buf_bytes(&row));
	buf_free(&row);
	return true;
}

void
catz_adopt_serial(struct catz_adoption *adoption, const struct dns_name *name, uint32_t serial)
{
	struct catz_catalog *catalog = catz_catalog_by_name(&adoption->catalogs, name);

	if (catalog && !catalog->received) {
		catalog->received = true;
		catalog->received_serial = serial;
	}
}

void
catz_adoption_end(struct catz_adoption *adoption)
{
	struct catz_profile *profile = &adoption->profile;
	struct catz_change_writer changes;

	catz_changes_open(&changes, adoption->db);
	for (size_t i = 0; i < adoption->profiles.count; i++) {
		if (!catz_profile_get(adoption->db, adoption->profiles.items[i], profile) ||
			profile->members)
			continue;
		catz_profile_erase(adoption->db, profile);
		catz_changes_add(&changes, CATZ_DROP, &(struct catz_change){.from = profile->id});
	}
	catz_changes_close(&changes);
	for (size_t i = 0; i < adoption->catalogs.list.count; i++)
		catz_catalog_save(adoption->db, &adoption->catalogs.list.items[i]);
	catz_catalogs_free(&adoption->catalogs);
	ARRAY_FREE(&adoption->profiles);
	catz_profile_free(profile);
	catz_zone_free(&adoption->zone);
	free(adoption);
}
