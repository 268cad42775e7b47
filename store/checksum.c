#include "store/checksum.h"

#include <string.h>

#define ROW_NAME "checksum"

/* The row in the table `meta`. Like LMDB's own numbers, these are in the host's byte order. */
struct checksum {
	uint64_t transaction, format, sum;
};

/* No two inputs give the same output, so no damage within one word can cancel out. */
static uint64_t
mix(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 32;
}

static uint64_t
mix_octets(uint64_t hash, MDB_val octets)
{
	const uint8_t *at = octets.mv_data;
	size_t left = octets.mv_size;
	uint64_t word;

	for (; left >= sizeof(word); at += sizeof(word), left -= sizeof(word)) {
		memcpy(&word, at, sizeof(word));
		hash = mix(hash, word);
	}
	for (word = 0; left; left--)
		word = word << 8 | *at++;
	return mix(mix(hash, word), octets.mv_size);
}

uint64_t
store_row_hash(enum catz_table table, MDB_val key, MDB_val value)
{
	return mix_octets(mix_octets(mix(1, table), key), value);
}

static int
sum_rows(const struct store *store, MDB_txn *txn, uint64_t *sum)
{
	*sum = 0;
	for (int table = 0; table < CATZ_TABLES; table++) {
		MDB_cursor *cursor;
		MDB_val key, value;
		int error = mdb_cursor_open(txn, store->tables[table], &cursor);

		if (error)
			return error;
		while (!(error = mdb_cursor_get(cursor, &key, &value, MDB_NEXT)))
			*sum += store_row_hash(table, key, value);
		mdb_cursor_close(cursor);
		if (error != MDB_NOTFOUND)
			return error;
	}
	return 0;
}

/* False unless there is one for the given commit. */
static bool
read_checksum(const struct store *store, MDB_txn *txn, size_t commit, struct checksum *checksum)
{
	MDB_val key = {strlen(ROW_NAME), (char *)ROW_NAME}, value;

	if (mdb_get(txn, store->meta, &key, &value) != 0 || value.mv_size != sizeof(*checksum))
		return false;
	memcpy(checksum, value.mv_data, sizeof(*checksum));
	return checksum->transaction == commit;
}

int
store_checksum_update(const struct store *store, MDB_txn *txn, uint64_t change)
{
	struct checksum old, new = {mdb_txn_id(txn), STORE_FORMAT, 0};
	MDB_val key = {strlen(ROW_NAME), (char *)ROW_NAME}, value = {sizeof(new), &new};
	int error = 0;

	if (read_checksum(store, txn, new.transaction - 1, &old))
		new.sum = old.sum + change;
	else
		error = sum_rows(store, txn, &new.sum);
	return error ? error : mdb_put(txn, store->meta, &key, &value, 0);
}

bool
store_checksum_holds(const struct store *store)
{
	struct checksum stored;
	uint64_t sum;
	MDB_txn *txn;

	if (mdb_txn_begin(store->env, NULL, MDB_RDONLY, &txn) != 0)
		return false;
	bool holds = !read_checksum(store, txn, mdb_txn_id(txn), &stored) ||
		(sum_rows(store, txn, &sum) == 0 && sum == stored.sum);

	mdb_txn_abort(txn);
	return holds;
}

bool
store_checksum_denies_format(const struct store *store, MDB_txn *txn, uint32_t format)
{
	struct checksum stored;

	return read_checksum(store, txn, mdb_txn_id(txn), &stored) && stored.format != format;
}
