#include "catz/db/audit.h"

#include "catz/db/changes.h"
#include "catz/db/profile.h"
#include "catz/db/zone.h"
#include "catz/parse/lookup.h"
#include "catz/settings.h"

/* Each count in a catalog's row is run down to zero by what the other tables hold. */
struct audit {
	struct catz_db *db;
	struct catz_catalogs catalogs;
	uint64_t profile_sum; /* each profile's number, times its members */
};

static bool
audit_records(struct audit *audit)
{
	struct catz_scan scan;
	struct bytes path;

	catz_scan_start(&scan, audit->db, CATZ_RECORDS, (struct bytes){0});
	while (catz_scan_next(&scan)) {
		struct reader key = reader_of(scan.row.key);
		struct catz_catalog *catalog = catz_catalog_by_id(&audit->catalogs, read_u16(&key));
		struct catz_rr record = catz_record_decode(scan.row, &path);

		read_bytes(&key, path.len + 3);
		uint64_t hash = (uint64_t)read_u32(&key) << 32;
		hash |= read_u32(&key);
		if (!catalog || key.failed ||
			(record.rdata.len && hash != catz_hash(CATZ_HASH_START, record.rdata)))
			return false;
		catalog->records--;
		catalog->dnames -= record.type == LDNS_RR_TYPE_DNAME;
	}
	return true;
}

static bool
audit_zones(struct audit *audit)
{
	struct catz_zone zone = {0};
	struct catz_scan scan;
	bool sound = true;

	catz_scan_start(&scan, audit->db, CATZ_ZONES, (struct bytes){0});
	while (sound && catz_scan_next(&scan) && catz_zone_decode(audit->db, scan.row, &zone)) {
		sound = !catz_zone_owner(&zone) == !zone.profile;
		audit->profile_sum += zone.profile;
		for (size_t i = 0; i < zone.claims.count && sound; i++) {
			const struct catz_claim *claim = &zone.claims.items[i];
			struct catz_catalog *catalog =
				catz_catalog_by_id(&audit->catalogs, claim->catalog);

			sound = catalog && !(claim->flags & CATZ_WITHDRAWN);
			if (sound && claim->flags & CATZ_OWNS)
				catalog->members--;
			else if (sound && !claim->flags)
				catalog->waiting--;
		}
	}
	catz_zone_free(&zone);
	return sound;
}

static bool
audit_profiles(struct audit *audit)
{
	struct catz_profile profile = {0};
	struct catz_settings settings;
	struct catz_scan scan;
	bool sound = true;

	catz_scan_start(&scan, audit->db, CATZ_PROFILES, (struct bytes){0});
	while (sound && catz_scan_next(&scan)) {
		struct reader key = reader_of(scan.row.key);

		sound = catz_profile_get(audit->db, read_u32(&key), &profile) &&
			catz_settings_read(buf_bytes(&profile.settings), &settings) &&
			(!profile.identity.len ||
				catz_profile_find(audit->db, profile.catalog,
					buf_bytes(&profile.identity)) == profile.id);
		audit->profile_sum -= (uint64_t)profile.id * profile.members;
	}
	catz_profile_free(&profile);
	return sound;
}

/* Reaches the pages of a table whose rows nothing else vouches for. */
static void
touch(struct catz_db *db, enum catz_table table)
{
	struct catz_scan scan;
	volatile uint64_t hash;

	catz_scan_start(&scan, db, table, (struct bytes){0});
	while (catz_scan_next(&scan))
		hash = catz_hash(CATZ_HASH_START, scan.row.value);
	(void)hash;
}

bool
catz_audit(struct catz_db *db)
{
	static const enum catz_table others[] = {CATZ_LINKS, CATZ_GROUP_VALUES, CATZ_HANDOVERS,
		CATZ_FREE_IDS, CATZ_CHANGES, CATZ_PATTERNS};
	struct audit audit = {.db = db};

	catz_catalogs_read(db, &(struct catz_env){0}, &audit.catalogs);
	bool sound = audit_records(&audit) && audit_zones(&audit) && audit_profiles(&audit) &&
		!audit.profile_sum;
	for (size_t i = 0; i < audit.catalogs.list.count; i++) {
		const struct catz_catalog *left = &audit.catalogs.list.items[i];

		sound &= !left->records && !left->dnames && !left->members && !left->waiting;
	}
	for (size_t i = 0; i < COUNT_OF(others); i++)
		touch(db, others[i]);
	catz_changes_pending(db);
	catz_catalogs_free(&audit.catalogs);
	return sound && !db->damaged;
}
