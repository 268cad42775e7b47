#include "catz/produce/tables.h"

enum entry_flag {
	ADOPTED = 1,
	IS_LATEST = 2,
	REPEATED = 4
};

static struct bytes
make_key(struct catz_db_key *key, uint16_t catalog, struct bytes rest)
{
	catz_key_start16(key, catalog);
	catz_key_add(key, rest);
	return catz_key_bytes(key);
}

void
produced_catalogs_read(struct catz_db *db, struct produced_catalogs *catalogs)
{
	struct catz_scan scan;

	*catalogs = (struct produced_catalogs){0};
	catz_scan_start(&scan, db, PRODUCED_CATALOGS, (struct bytes){0});
	while (catz_scan_next(&scan)) {
		struct produced_catalog *catalog = ARRAY_PUSH(&catalogs->list);
		struct reader key = reader_of(scan.row.key), in = reader_of(scan.row.value);

		catalog->id = read_u16(&key);
		dns_name_read(&in, &catalog->name);
		catalog->serial = read_u32(&in);
		catalog->members = read_u32(&in);
		catalog->leaving = read_u32(&in);
		catalog->configured = read_u8(&in);
		struct bytes apex = read_block(&in);
		buf_add(&catalog->apex, apex.data, apex.len);
		catz_db_decoded(db, &in);
	}
}

void
produced_catalogs_free(struct produced_catalogs *catalogs)
{
	for (size_t i = 0; i < catalogs->list.count; i++)
		buf_free(&catalogs->list.items[i].apex);
	ARRAY_FREE(&catalogs->list);
}

struct produced_catalog *
produced_catalog_find(const struct produced_catalogs *catalogs, const struct dns_name *name)
{
	for (size_t i = 0; i < catalogs->list.count; i++)
		if (dns_name_equal(&catalogs->list.items[i].name, name))
			return &catalogs->list.items[i];
	return NULL;
}

void
produced_catalog_save(struct catz_db *db, const struct produced_catalog *catalog)
{
	struct catz_db_key key;
	struct buf row = {0};

	dns_name_write(&row, &catalog->name);
	buf_u32(&row, catalog->serial);
	buf_u32(&row, catalog->members);
	buf_u32(&row, catalog->leaving);
	buf_u8(&row, catalog->configured);
	buf_block(&row, catalog->apex.data, catalog->apex.len);
	catz_db_change(db, PRODUCED_CATALOGS, make_key(&key, catalog->id, (struct bytes){0}),
		buf_bytes(&row));
	buf_free(&row);
}

/* The row is copied, so that the entry outlasts writes. */
static bool
decode(struct catz_db *db, struct bytes row, struct produced_entry *entry)
{
	struct produced_handover *handover = &entry->handover;

	entry->row.len = 0;
	buf_add(&entry->row, row.data, row.len);
	struct reader in = reader_of(buf_bytes(&entry->row));
	uint8_t flags = read_u8(&in);

	entry->adopted = flags & ADOPTED;
	handover->is_latest = flags & IS_LATEST;
	handover->repeated = flags & REPEATED;
	dns_label_read(&in, &entry->label);
	entry->properties = read_block(&in);
	entry->pattern = read_block(&in);
	dns_name_read(&in, &entry->upstream);
	dns_label_read(&in, &entry->upstream_label);
	dns_name_read(&in, &handover->to);
	handover->since = handover->to.len ? read_u32(&in) : 0;
	handover->serial = handover->to.len ? read_u32(&in) : 0;
	return catz_db_decoded(db, &in);
}

bool
produced_entry_get(struct catz_db *db, uint16_t catalog, const struct dns_name *zone,
	struct produced_entry *entry)
{
	struct catz_db_key key;
	struct bytes row;

	entry->zone = *zone;
	return catz_db_get(
		       db, PRODUCED_ENTRIES, make_key(&key, catalog, dns_name_bytes(zone)), &row) &&
		decode(db, row, entry);
}

void
produced_scan_start(
	struct catz_scan *scan, struct catz_db *db, enum catz_table table, uint16_t catalog)
{
	struct catz_db_key key;

	catz_scan_start(scan, db, table, make_key(&key, catalog, (struct bytes){0}));
}

bool
produced_entry_next(struct catz_scan *scan, struct produced_entry *entry)
{
	if (!catz_scan_next(scan))
		return false;
	struct reader key = reader_of(scan->row.key);
	struct bytes row = scan->row.value;

	read_u16(&key);
	if (dns_name_from_wire(&entry->zone, read_bytes(&key, key.left)) &&
		(scan->table == PRODUCED_ENTRIES ||
			catz_db_get(scan->db, PRODUCED_ENTRIES, scan->row.key, &row)))
		return decode(scan->db, row, entry);
	scan->db->damaged = true;
	return false;
}

void
produced_entry_put(
	struct catz_db *db, struct produced_catalog *catalog, const struct produced_entry *entry)
{
	const struct produced_handover *handover = &entry->handover;
	struct catz_db_key key;
	struct buf row = {0};

	buf_u8(&row,
		(entry->adopted ? ADOPTED : 0) | (handover->is_latest ? IS_LATEST : 0) |
			(handover->repeated ? REPEATED : 0));
	dns_label_write(&row, &entry->label);
	buf_block(&row, entry->properties.data, entry->properties.len);
	buf_block(&row, entry->pattern.data, entry->pattern.len);
	dns_name_write(&row, &entry->upstream);
	dns_label_write(&row, &entry->upstream_label);
	dns_name_write(&row, &handover->to);
	make_key(&key, catalog->id, dns_name_bytes(&entry->zone));
	if (handover->to.len) {
		buf_u32(&row, handover->since);
		buf_u32(&row, handover->serial);
		catz_db_put(db, PRODUCED_HANDOVERS, catz_key_bytes(&key), (struct bytes){0});
	}
	catz_db_put(db, PRODUCED_ENTRIES, catz_key_bytes(&key), buf_bytes(&row));
	if (entry->adopted)
		catz_db_put(db, PRODUCED_LABELS,
			make_key(&key, catalog->id, dns_label_bytes(&entry->label)),
			(struct bytes){0});
	++*(handover->to.len ? &catalog->leaving : &catalog->members);
	buf_free(&row);
}

void
produced_entry_remove(
	struct catz_db *db, struct produced_catalog *catalog, const struct produced_entry *entry)
{
	struct catz_db_key key;

	catz_db_remove(
		db, PRODUCED_ENTRIES, make_key(&key, catalog->id, dns_name_bytes(&entry->zone)));
	if (entry->handover.to.len)
		catz_db_remove(db, PRODUCED_HANDOVERS, catz_key_bytes(&key));
	if (entry->adopted)
		catz_db_remove(db, PRODUCED_LABELS,
			make_key(&key, catalog->id, dns_label_bytes(&entry->label)));
	--*(entry->handover.to.len ? &catalog->leaving : &catalog->members);
}

void
produced_entry_free(struct produced_entry *entry)
{
	buf_free(&entry->row);
}

bool
produced_label_is_taken(struct catz_db *db, uint16_t catalog, const struct dns_label *label)
{
	struct catz_db_key key;
	struct bytes row;

	return catz_db_get(
		db, PRODUCED_LABELS, make_key(&key, catalog, dns_label_bytes(label)), &row);
}
