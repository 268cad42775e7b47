#include "catz/produce/inherited.h"

static bool
decode(struct catz_db *db, struct bytes row, struct produced_inherited *inherited)
{
	struct reader in = reader_of(row);

	inherited->binding = read_u8(&in);
	dns_label_read(&in, &inherited->label);
	dns_name_read(&in, &inherited->catalog);
	return catz_db_decoded(db, &in);
}

bool
produced_inherited_get(
	struct catz_db *db, const struct dns_name *zone, struct produced_inherited *inherited)
{
	struct bytes row;

	inherited->zone = *zone;
	return catz_db_get(db, PRODUCED_INHERITED, dns_name_bytes(zone), &row) &&
		decode(db, row, inherited);
}

bool
produced_inherited_next(struct catz_scan *scan, struct produced_inherited *inherited)
{
	return catz_scan_next(scan) && dns_name_from_wire(&inherited->zone, scan->row.key) &&
		decode(scan->db, scan->row.value, inherited);
}

void
produced_inherit(struct catz_db *db, const struct produced_wishes *labels, bool binding)
{
	struct produced_inherited had;
	struct produced_wish wish;
	struct buf row = {0};

	for (size_t i = 0; labels && i < labels->list.count; i++, row.len = 0) {
		produced_wishes_get(labels, i, &wish);
		bool has = produced_inherited_get(db, &wish.zone, &had);

		buf_u8(&row, binding || (has && had.binding));
		dns_label_write(&row, has && !binding ? &had.label : &wish.label);
		dns_name_write(&row, has && had.catalog.len ? &had.catalog : &wish.upstream);
		catz_db_put(db, PRODUCED_INHERITED, dns_name_bytes(&wish.zone), buf_bytes(&row));
	}
	buf_free(&row);
}

static struct bytes
serial_key(struct catz_db_key *key, const struct dns_name *catalog)
{
	catz_key_start16(key, 1);
	catz_key_add(key, dns_name_bytes(catalog));
	return catz_key_bytes(key);
}

uint32_t
produced_inherited_serial(struct catz_db *db, const struct dns_name *catalog)
{
	struct catz_db_key key;
	struct bytes row = {0};

	catz_db_get(db, PRODUCED_META, serial_key(&key, catalog), &row);
	return read_u32(&(struct reader){row.data, row.len, false});
}

void
produced_inherit_serial(struct catz_db *db, const struct dns_name *catalog, uint32_t serial)
{
	struct catz_db_key key;
	struct buf row = {0};

	buf_u32(&row, serial);
	if (serial)
		catz_db_change(db, PRODUCED_META, serial_key(&key, catalog), buf_bytes(&row));
	else
		catz_db_remove(db, PRODUCED_META, serial_key(&key, catalog));
	buf_free(&row);
}
