#include "catz/db/catalog.h"

#include <string.h>

enum {
	LOADED = 1,
	ALL_SECONDARY = 2,
	POLICY_PENDING = 4,
	RECEIVED = 8,
	BROKEN = 16,
	HELD = 32,
	EXPIRED = 64
};

static uint64_t
read_u64(struct reader *in)
{
	uint64_t high = read_u32(in);

	return high << 32 | read_u32(in);
}

static void
write_u64(struct buf *out, uint64_t number)
{
	buf_u32(out, number >> 32);
	buf_u32(out, number);
}

static bool
decode(struct catz_db *db, struct catz_row row, struct catz_catalog *catalog)
{
	struct reader key = reader_of(row.key), in = reader_of(row.value);

	*catalog = (struct catz_catalog){.id = read_u16(&key)};
	dns_name_read(&in, &catalog->name);
	uint8_t flags = read_u8(&in);
	catalog->loaded = flags & LOADED;
	catalog->all_secondary = flags & ALL_SECONDARY;
	catalog->policy_pending = flags & POLICY_PENDING;
	catalog->received = flags & RECEIVED;
	catalog->broken = flags & BROKEN;
	catalog->held = flags & HELD;
	catalog->was_expired = flags & EXPIRED;
	catalog->applied_serial = read_u32(&in);
	catalog->received_serial = read_u32(&in);
	catalog->held_serial = read_u32(&in);
	catalog->held_removals = read_u32(&in);
	catalog->records = read_u32(&in);
	catalog->dnames = read_u32(&in);
	catalog->members = read_u32(&in);
	catalog->waiting = read_u32(&in);
	catalog->warnings = read_u32(&in);
	catalog->lines = read_u32(&in);
	catalog->archive_seconds = read_u32(&in);
	catalog->spent = read_u64(&in);
	catalog->secondary_count = read_u8(&in) % (CATZ_SECONDARY_PATTERNS + 1);
	for (size_t i = 0; i < catalog->secondary_count; i++)
		catalog->secondary_patterns[i] = read_u64(&in);
	read_into(&in, &catalog->apex, sizeof(catalog->apex));
	dns_name_read(&in, &catalog->fault_owner);
	read_into(&in, catalog->fault, read_u32(&in) % CATZ_REASON_MAX);
	in.failed |= !catalog->id || !catalog->name.len;
	return catz_db_decoded(db, &in);
}

void
catz_catalog_save(struct catz_db *db, const struct catz_catalog *catalog)
{
	struct catz_db_key key;
	struct buf out = {0};

	dns_name_write(&out, &catalog->name);
	buf_u8(&out,
		catalog->loaded * LOADED | catalog->all_secondary * ALL_SECONDARY |
			catalog->policy_pending * POLICY_PENDING | catalog->received * RECEIVED |
			catalog->broken * BROKEN | catalog->held * HELD |
			catalog->was_expired * EXPIRED);
	buf_u32(&out, catalog->applied_serial);
	buf_u32(&out, catalog->received_serial);
	buf_u32(&out, catalog->held_serial);
	buf_u32(&out, catalog->held_removals);
	buf_u32(&out, catalog->records);
	buf_u32(&out, catalog->dnames);
	buf_u32(&out, catalog->members);
	buf_u32(&out, catalog->waiting);
	buf_u32(&out, catalog->warnings);
	buf_u32(&out, catalog->lines);
	buf_u32(&out, catalog->archive_seconds);
	write_u64(&out, catalog->spent);
	buf_u8(&out, catalog->secondary_count);
	for (size_t i = 0; i < catalog->secondary_count; i++)
		write_u64(&out, catalog->secondary_patterns[i]);
	buf_add(&out, &catalog->apex, sizeof(catalog->apex));
	dns_name_write(&out, &catalog->fault_owner);
	buf_block(&out, catalog->fault, strlen(catalog->fault));
	catz_key_start16(&key, catalog->id);
	catz_db_change(db, CATZ_CATALOGS, catz_key_bytes(&key), buf_bytes(&out));
	buf_free(&out);
}

bool
catz_catalog_get(struct catz_db *db, const struct dns_name *name, struct catz_catalog *catalog)
{
	struct catz_scan scan;

	catz_scan_start(&scan, db, CATZ_CATALOGS, (struct bytes){0});
	while (catz_scan_next(&scan))
		if (decode(db, scan.row, catalog) && dns_name_equal(&catalog->name, name))
			return true;
	return false;
}

void
catz_catalogs_read(struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs)
{
	struct catz_scan scan;
	struct catz_catalog catalog;

	*catalogs = (struct catz_catalogs){0};
	catz_scan_start(&scan, db, CATZ_CATALOGS, (struct bytes){0});
	while (catz_scan_next(&scan) && decode(db, scan.row, &catalog)) {
		for (size_t i = 0; i < env->catalogs.count && !catalog.configured; i++)
			if (dns_name_equal(&env->catalogs.items[i].name, &catalog.name))
				catalog.configured = &env->catalogs.items[i];
		if (catalog.configured)
			catalog.archive_seconds = catalog.configured->policy->archive_seconds;
		*ARRAY_PUSH(&catalogs->list) = catalog;
	}
}

static int
compare_ids(const void *a, const void *b)
{
	return ((const struct catz_catalog *)a)->id - ((const struct catz_catalog *)b)->id;
}

struct catz_catalog *
catz_catalog_add(struct catz_db *db, struct catz_catalogs *catalogs, const struct dns_name *name)
{
	struct catz_catalog *known = catz_catalog_by_name(catalogs, name);
	uint32_t id = 1;

	if (known)
		return known;
	while (id <= catalogs->list.count && catalogs->list.items[id - 1].id == id)
		id++;
	if (id > CATZ_MAX_CATALOGS)
		return NULL;
	struct catz_catalog *added = ARRAY_PUSH(&catalogs->list);
	added->id = id;
	added->name = *name;
	catz_catalog_save(db, added);
	ARRAY_SORT(&catalogs->list, compare_ids);
	return catz_catalog_by_id(catalogs, id);
}

void
catz_catalogs_complete(
	struct catz_db *db, const struct catz_env *env, struct catz_catalogs *catalogs)
{
	size_t known = 0;

	for (size_t i = 0; i < catalogs->list.count; i++)
		known += catalogs->list.items[i].configured != NULL;
	for (size_t i = 0; known < env->catalogs.count && i < env->catalogs.count; i++) {
		const struct catz_configured *configured = &env->catalogs.items[i];
		struct catz_catalog *catalog = catz_catalog_add(db, catalogs, &configured->name);

		if (catalog) {
			catalog->configured = configured;
			catalog->archive_seconds = configured->policy->archive_seconds;
		}
	}
}

void
catz_catalogs_free(struct catz_catalogs *catalogs)
{
	ARRAY_FREE(&catalogs->list);
}

struct catz_catalog *
catz_catalog_by_id(const struct catz_catalogs *catalogs, uint16_t id)
{
	size_t low = 0, high = catalogs->list.count;

	while (low < high) {
		size_t middle = (low + high) / 2;
		struct catz_catalog *catalog = &catalogs->list.items[middle];

		if (catalog->id == id)
			return catalog;
		if (catalog->id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

struct catz_catalog *
catz_catalog_by_name(const struct catz_catalogs *catalogs, const struct dns_name *name)
{
	for (size_t i = 0; i < catalogs->list.count; i++)
		if (dns_name_equal(&catalogs->list.items[i].name, name))
			return &catalogs->list.items[i];
	return NULL;
}

void
catz_catalog_erase(struct catz_db *db, const struct catz_catalog *catalog)
{
	static const enum catz_table tables[] = {
		CATZ_CATALOGS, CATZ_RECORDS, CATZ_LINKS, CATZ_GROUP_VALUES, CATZ_HANDOVERS};
	struct catz_db_key key;

	catz_key_start16(&key, catalog->id);
	for (size_t i = 0; i < COUNT_OF(tables); i++)
		catz_db_remove_all(db, tables[i], catz_key_bytes(&key));
}

bool
catz_catalog_is_secondary(const struct catz_catalog *catalog, struct bytes pattern)
{
	uint64_t hash = catz_hash(CATZ_HASH_START, pattern);

	for (size_t i = 0; i < catalog->secondary_count; i++)
		if (catalog->secondary_patterns[i] == hash)
			return true;
	return catalog->all_secondary;
}

void
catz_catalog_mark_secondary(struct catz_catalog *catalog, struct bytes pattern)
{
	if (catalog->secondary_count == CATZ_SECONDARY_PATTERNS)
		catalog->all_secondary = true;
	else
		catalog->secondary_patterns[catalog->secondary_count++] =
			catz_hash(CATZ_HASH_START, pattern);
}

uint64_t
catz_step_budget(const struct catz_env *env, uint32_t records)
{
	return env->limits.steps + (uint64_t)records * env->limits.steps_per_record;
}

enum catz_state
catz_state_of(const struct catz_catalog *catalog)
{
	if (catalog->configured && catalog->configured->expired)
		return CATZ_STATE_EXPIRED;
	if (catalog->broken || catalog->policy_pending)
		return CATZ_STATE_BROKEN;
	if (catalog->held)
		return CATZ_STATE_HELD;
	return catalog->loaded ? CATZ_STATE_VALID : CATZ_STATE_WAITING;
}

const char *
catz_state_name(enum catz_state state)
{
	static const char *const names[CATZ_STATES] = {[CATZ_STATE_VALID] = "valid",
		[CATZ_STATE_BROKEN] = "broken",
		[CATZ_STATE_HELD] = "held",
		[CATZ_STATE_EXPIRED] = "expired",
		[CATZ_STATE_WAITING] = "waiting"};

	return names[state];
}
