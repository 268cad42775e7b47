#include "catz/db/db.h"

#include <endian.h>
#include <ldns/sha2.h>
#include <string.h>

#define OCTETS_IN_A_STEP 8
#define STEPS_IN_A_WRITE 8

void
catz_key_start16(struct catz_db_key *key, uint16_t number)
{
	key->data[0] = number >> 8;
	key->data[1] = number;
	key->len = 2;
}

void
catz_key_start32(struct catz_db_key *key, uint32_t number)
{
	catz_key_start16(key, number >> 16);
	catz_key_u8(key, number >> 8);
	catz_key_u8(key, number);
}

/* The longest real key has 326 octets; only one from a damaged table is ever cut. */
void
catz_key_add(struct catz_db_key *key, struct bytes part)
{
	size_t len = part.len < CATZ_KEY_MAX - key->len ? part.len : CATZ_KEY_MAX - key->len;

	if (len)
		memcpy(key->data + key->len, part.data, len);
	key->len += len;
}

void
catz_key_u8(struct catz_db_key *key, uint8_t octet)
{
	if (key->len < CATZ_KEY_MAX)
		key->data[key->len++] = octet;
}

void
catz_key_hash(struct catz_db_key *key, uint64_t hash)
{
	uint64_t octets = htobe64(hash);

	catz_key_add(key, (struct bytes){(const uint8_t *)&octets, sizeof(octets)});
}

bool
catz_db_exhausted(const struct catz_db *db)
{
	return db->step_limit && db->steps > db->step_limit;
}

void
catz_db_spend_on(struct catz_db *db, size_t octets)
{
	db->steps += octets / OCTETS_IN_A_STEP;
}

static void
use(struct catz_db *db, enum catz_table table, unsigned steps)
{
	db->uses[table]++;
	db->steps += steps;
}

static bool
find(struct catz_db *db, enum catz_table table, enum catz_position position, struct catz_row *row)
{
	use(db, table, 1);
	return !(table == CATZ_RECORDS && catz_db_exhausted(db)) &&
		db->find(db, table, position, row);
}

bool
catz_db_get(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes *value)
{
	struct catz_row row = {.key = key};
	bool found = find(db, table, CATZ_AT, &row);

	*value = row.value;
	return found;
}

bool
catz_db_seek(struct catz_db *db, enum catz_table table, struct bytes from, struct catz_row *row)
{
	row->key = from;
	return find(db, table, CATZ_FROM, row);
}

bool
catz_db_last(struct catz_db *db, enum catz_table table, struct catz_row *row)
{
	*row = (struct catz_row){0};
	return find(db, table, CATZ_LAST, row);
}

void
catz_db_put(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value)
{
	use(db, table, STEPS_IN_A_WRITE);
	db->put(db, table, (struct catz_row){key, value}, true);
}

void
catz_db_change(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value)
{
	struct bytes stored;

	if (!catz_db_get(db, table, key, &stored) || !bytes_equal(stored, value))
		catz_db_put(db, table, key, value);
}

bool
catz_db_insert(struct catz_db *db, enum catz_table table, struct bytes key, struct bytes value)
{
	use(db, table, STEPS_IN_A_WRITE);
	return db->put(db, table, (struct catz_row){key, value}, false);
}

bool
catz_db_remove(struct catz_db *db, enum catz_table table, struct bytes key)
{
	use(db, table, STEPS_IN_A_WRITE);
	return db->remove(db, table, key);
}

void
catz_db_remove_all(struct catz_db *db, enum catz_table table, struct bytes prefix)
{
	struct catz_scan scan;

	catz_scan_start(&scan, db, table, prefix);
	while (catz_scan_next(&scan))
		catz_db_remove(db, table, (struct bytes){scan.next.data, scan.row.key.len});
}

bool
catz_db_decoded(struct catz_db *db, const struct reader *row)
{
	db->damaged |= row->failed;
	return !row->failed;
}

void
catz_scan_start(
	struct catz_scan *scan, struct catz_db *db, enum catz_table table, struct bytes prefix)
{
	scan->db = db;
	scan->table = table;
	scan->prefix_len = prefix.len;
	scan->next.len = 0;
	scan->uses = UINT64_MAX;
	catz_key_add(&scan->next, prefix);
}

bool
catz_scan_next(struct catz_scan *scan)
{
	bool undisturbed = scan->uses == scan->db->uses[scan->table];

	scan->row.key = catz_key_bytes(&scan->next);
	if (!find(scan->db, scan->table, undisturbed ? CATZ_NEXT : CATZ_FROM, &scan->row) ||
		!bytes_start_with(scan->row.key, (struct bytes){scan->next.data, scan->prefix_len}))
		return false;
	if (scan->row.key.len >= CATZ_KEY_MAX) {
		scan->db->damaged = true;
		return false;
	}
	scan->uses = scan->db->uses[scan->table];
	scan->next.len = 0;
	catz_key_add(&scan->next, scan->row.key);
	catz_key_u8(&scan->next, 0);
	scan->row.key.data = scan->next.data;
	return true;
}

uint64_t
catz_hash(uint64_t hash, struct bytes data)
{
	for (size_t i = 0; i < data.len; i++)
		hash = (hash ^ data.data[i]) * 0x100000001b3ULL;
	return hash;
}

struct catz_digest
catz_digest_of(struct bytes data)
{
	uint8_t whole[LDNS_SHA256_DIGEST_LENGTH];
	struct catz_digest digest;

	ldns_sha256(data.data, data.len, whole);
	memcpy(digest.octets, whole, sizeof(digest.octets));
	return digest;
}

struct bytes
catz_digest_bytes(const struct catz_digest *digest)
{
	return (struct bytes){digest->octets, sizeof(digest->octets)};
}

bool
catz_digest_equal(const struct catz_digest *a, const struct catz_digest *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}
