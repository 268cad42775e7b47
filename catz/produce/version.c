#include "catz/produce/version.h"

/* A larger step is served by AXFR. */
#define JOURNAL_ROW_MAX ((size_t)32 << 20)

static bool
is_newer(uint32_t serial, uint32_t than)
{
	return (int32_t)(serial - than) > 0;
}

bool
produced_is_served(struct produced_served served, uint32_t serial)
{
	return served.known && !is_newer(serial, served.serial);
}

uint32_t
produced_next_serial(uint32_t serial, uint32_t at_least)
{
	uint32_t next = is_newer(at_least, serial) ? at_least : serial + 1;

	/* NSD takes the serial 0 for "none". */
	return next ? next : 1;
}

void
produced_version_begin(struct produced_version *version, struct catz_db *db,
	struct produced_catalog *catalog, uint32_t at_least, struct produced_served served)
{
	/* A catalog without a version has the serial 0. */
	*version = (struct produced_version){.db = db,
		.catalog = catalog,
		.serial = catalog->serial ? produced_next_serial(catalog->serial, at_least)
					  : produced_next_serial(at_least - 1, at_least),
		.differs = !catalog->serial,
		.served = served,
		.journaled = served.known && catalog->serial};
}

static bool
keep(void *records, const struct dns_record *record)
{
	produced_property_write(records, record);
	return true;
}

static bool
look_alike(const struct produced_entry *a, const struct produced_entry *b)
{
	return a && b && bytes_equal(dns_label_bytes(&a->label), dns_label_bytes(&b->label)) &&
		bytes_equal(a->properties, b->properties) &&
		dns_name_equal(&a->handover.to, &b->handover.to);
}

void
produced_version_replace(struct produced_version *version, const struct produced_entry *old,
	const struct produced_entry *new)
{
	const struct dns_name *name = &version->catalog->name;

	if (old)
		produced_entry_remove(version->db, version->catalog, old);
	if (new)
		produced_entry_put(version->db, version->catalog, new);
	if (look_alike(old, new))
		return;
	version->differs = true;
	if (version->journaled && old)
		produced_entry_records(name, old, keep, &version->removed);
	if (version->journaled && new)
		produced_entry_records(name, new, keep, &version->added);
	version->journaled &= version->removed.len + version->added.len < JOURNAL_ROW_MAX;
}

void
produced_version_set_apex(struct produced_version *version, struct bytes apex)
{
	struct produced_catalog *catalog = version->catalog;

	if (bytes_equal(buf_bytes(&catalog->apex), apex))
		return;
	version->differs = true;
	produced_apex_records(&catalog->name, buf_bytes(&catalog->apex), keep, &version->removed);
	produced_apex_records(&catalog->name, apex, keep, &version->added);
	catalog->apex.len = 0;
	buf_add(&catalog->apex, apex.data, apex.len);
}

static struct bytes
journal_key(struct catz_db_key *key, uint16_t catalog, uint32_t from)
{
	catz_key_start16(key, catalog);
	for (int shift = 24; shift >= 0; shift -= 8)
		catz_key_u8(key, from >> shift);
	return catz_key_bytes(key);
}

/* Only the name server reads the journal, so a step goes once that has taken it. */
static void
write_journal(struct produced_version *version)
{
	const struct produced_catalog *catalog = version->catalog;
	struct catz_db_key key;
	struct catz_scan scan;
	struct buf row = {0};

	produced_scan_start(&scan, version->db, PRODUCED_JOURNAL, catalog->id);
	while (catz_scan_next(&scan)) {
		struct reader in = reader_of(scan.row.value);

		if (!version->journaled || produced_is_served(version->served, read_u32(&in)))
			catz_db_remove(version->db, PRODUCED_JOURNAL, scan.row.key);
	}
	if (!version->journaled)
		return;
	buf_u32(&row, version->serial);
	buf_block(&row, version->removed.data, version->removed.len);
	buf_block(&row, version->added.data, version->added.len);
	catz_db_put(version->db, PRODUCED_JOURNAL, journal_key(&key, catalog->id, catalog->serial),
		buf_bytes(&row));
	buf_free(&row);
}

bool
produced_version_end(struct produced_version *version)
{
	if (version->differs) {
		write_journal(version);
		version->catalog->serial = version->serial;
	}
	produced_catalog_save(version->db, version->catalog);
	buf_free(&version->removed);
	buf_free(&version->added);
	return version->differs;
}

struct counted_record {
	struct bytes written;
	int count;
};

struct tally {
	ARRAY(struct counted_record) list;
};

static void
count_records(struct tally *tally, struct bytes records, int count)
{
	struct reader in = reader_of(records);
	struct dns_record record;

	for (const uint8_t *at = in.data; produced_property_next(&in, &record); at = in.data)
		*ARRAY_PUSH(&tally->list) = (struct counted_record){{at, in.data - at}, count};
}

static int
compare_records(const void *a, const void *b)
{
	return bytes_compare(((const struct counted_record *)a)->written,
		((const struct counted_record *)b)->written);
}

/* What goes and comes again, or comes and goes, is left out (RFC 1995 section 6). */
static void
condense(struct tally *tally, struct produced_difference *difference)
{
	const struct counted_record *records = tally->list.items;
	int sum = 0;

	ARRAY_SORT(&tally->list, compare_records);
	for (size_t i = 0; i < tally->list.count; i++) {
		sum += records[i].count;
		if (i + 1 < tally->list.count && compare_records(&records[i], &records[i + 1]) == 0)
			continue;
		if (sum)
			buf_add(sum < 0 ? &difference->removed : &difference->added,
				records[i].written.data, records[i].written.len);
		sum = 0;
	}
}

bool
produced_difference_since(struct catz_db *db, const struct produced_catalog *catalog,
	uint32_t serial, struct produced_difference *difference)
{
	struct tally tally = {0};
	struct catz_db_key key;
	struct bytes row;

	*difference = (struct produced_difference){0};
	while (serial != catalog->serial &&
		catz_db_get(db, PRODUCED_JOURNAL, journal_key(&key, catalog->id, serial), &row)) {
		struct reader in = reader_of(row);

		serial = read_u32(&in);
		count_records(&tally, read_block(&in), -1);
		count_records(&tally, read_block(&in), 1);
		if (!catz_db_decoded(db, &in))
			break;
	}
	bool reached = serial == catalog->serial && !db->damaged;

	if (reached)
		condense(&tally, difference);
	ARRAY_FREE(&tally.list);
	return reached;
}
