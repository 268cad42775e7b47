/* struct catz_db on LMDB cursors. */
#include <errno.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "store/checksum.h"

/* The row that a cursor has found last. No key lies between `after` and that row's. */
struct place {
	enum catz_table table;
	struct catz_row row; /* its key is empty if none is known */
	struct bytes after; /* empty unless the cursor has stepped here from that key */
};

struct transaction {
	struct catz_db db;
	struct store *store;
	MDB_txn *txn;
	MDB_cursor *cursors[CATZ_TABLES];
	struct place place; /* forgotten at each write, which may move rows */
	int error;
	bool has_changes;
	uint64_t checksum_change;
};

static MDB_val
value_of(struct bytes bytes)
{
	return (MDB_val){bytes.len, bytes.len ? (void *)bytes.data : ""};
}

/* Without its locks LMDB knows of no reader, and the third write after one reuses its pages. */
static bool
is_overtaken(const struct transaction *transaction)
{
	struct store *store = transaction->store;

	if (store->memory_file < 0)
		return false;
	pthread_mutex_lock(&store->lock);
	bool overtaken = store->last_write > mdb_txn_id(transaction->txn) + 2;
	pthread_mutex_unlock(&store->lock);
	return overtaken;
}

static MDB_cursor *
cursor_of(struct transaction *transaction, enum catz_table table)
{
	if (!transaction->error && is_overtaken(transaction))
		transaction->error = ESTALE;
	if (!transaction->error && !transaction->cursors[table])
		transaction->error = mdb_cursor_open(transaction->txn,
			transaction->store->tables[table], &transaction->cursors[table]);
	return transaction->error ? NULL : transaction->cursors[table];
}

static bool
succeeded(struct transaction *transaction, int error)
{
	if (error && error != MDB_NOTFOUND && error != MDB_KEYEXIST)
		transaction->error = error;
	return !error;
}

/* Reading a member seeks several times to the row that the last scan has stopped at. */
static bool
leads_to(const struct place *place, enum catz_table table, struct bytes key)
{
	return place->after.len && place->table == table && bytes_compare(key, place->after) > 0 &&
		bytes_compare(key, place->row.key) <= 0;
}

static bool
find(struct catz_db *db, enum catz_table table, enum catz_position position, struct catz_row *row)
{
	static const MDB_cursor_op operations[] = {[CATZ_AT] = MDB_SET_KEY,
		[CATZ_FROM] = MDB_SET_RANGE,
		[CATZ_NEXT] = MDB_NEXT,
		[CATZ_LAST] = MDB_LAST};
	struct transaction *transaction = (struct transaction *)db;
	MDB_cursor *cursor = cursor_of(transaction, table);
	struct place *place = &transaction->place;
	MDB_val key = value_of(row->key), value;
	MDB_cursor_op operation =
		position == CATZ_FROM && !row->key.len ? MDB_FIRST : operations[position];

	if (!cursor || (position == CATZ_AT && !row->key.len))
		return false;
	if (position != CATZ_FROM || !leads_to(place, table, row->key)) {
		struct bytes after = position == CATZ_NEXT && place->table == table
			? place->row.key
			: (struct bytes){0};

		*place = (struct place){0};
		if (!succeeded(transaction, mdb_cursor_get(cursor, &key, &value, operation)))
			return false;
		*place = (struct place){
			table, {{key.mv_data, key.mv_size}, {value.mv_data, value.mv_size}}, after};
	}
	*row = place->row;
	return true;
}

static void
call_watcher(const struct store *store, enum catz_table table, struct bytes key)
{
	if (store->watcher)
		store->watcher(store->watcher_context, table, key);
}

static bool
changed(struct transaction *transaction, int error, uint64_t checksum_change)
{
	transaction->place = (struct place){0};
	if (!succeeded(transaction, error))
		return false;
	transaction->has_changes = true;
	transaction->checksum_change += checksum_change;
	return true;
}

static bool
put(struct catz_db *db, enum catz_table table, struct catz_row row, bool replace)
{
	struct transaction *transaction = (struct transaction *)db;
	MDB_cursor *cursor = cursor_of(transaction, table);
	MDB_val key = value_of(row.key), value = value_of(row.value);
	MDB_val old = value;

	if (!cursor)
		return false;
	call_watcher(transaction->store, table, row.key);
	uint64_t change = store_row_hash(table, key, value);
	int error = mdb_cursor_put(cursor, &key, &old, MDB_NOOVERWRITE);

	if (error == MDB_KEYEXIST && replace) {
		change -= store_row_hash(table, key, old);
		error = mdb_cursor_put(cursor, &key, &value, 0);
	}
	return changed(transaction, error, change);
}

static bool
remove_row(struct catz_db *db, enum catz_table table, struct bytes key)
{
	struct transaction *transaction = (struct transaction *)db;
	struct catz_row row = {.key = key};

	if (!find(db, table, CATZ_AT, &row))
		return false;
	call_watcher(transaction->store, table, row.key);
	uint64_t hash = store_row_hash(table, value_of(row.key), value_of(row.value));

	return changed(transaction, mdb_cursor_del(transaction->cursors[table], 0), -hash);
}

static struct catz_db *
begin(struct store *store, unsigned flags)
{
	struct transaction *transaction = xcalloc(1, sizeof(*transaction));

	transaction->db = (struct catz_db){.find = find, .put = put, .remove = remove_row};
	transaction->store = store;
	pthread_mutex_lock(&store->lock);
	store->transactions++;
	pthread_mutex_unlock(&store->lock);
	/* A child shares neither LMDB's locks nor its idea of which pages are free. */
	transaction->error = store->env && store->process == getpid()
		? mdb_txn_begin(store->env, NULL, flags, &transaction->txn)
		: EBADF;
	if (!transaction->error && !(flags & MDB_RDONLY)) {
		pthread_mutex_lock(&store->lock);
		store->last_write = mdb_txn_id(transaction->txn);
		pthread_mutex_unlock(&store->lock);
	}
	return &transaction->db;
}

struct catz_db *
store_read(struct store *store)
{
	return begin(store, MDB_RDONLY);
}

struct catz_db *
store_write(struct store *store)
{
	return begin(store, 0);
}

/* LMDB reports a short write as an I/O error. */
static const char *
cause_of(const struct store *store, int error)
{
	struct statvfs disk;

	if (error == EIO && statvfs(store->path, &disk) == 0 && !disk.f_bavail)
		return strerror(ENOSPC);
	return mdb_strerror(error);
}

static bool
end(struct catz_db *db, bool commit, struct buf *errors)
{
	struct transaction *transaction = (struct transaction *)db;
	struct store *store = transaction->store;
	int error = !transaction->error && db->damaged ? MDB_CORRUPTED : transaction->error;

	for (size_t i = 0; i < CATZ_TABLES; i++)
		if (transaction->cursors[i])
			mdb_cursor_close(transaction->cursors[i]);
	if (commit && !error && transaction->has_changes)
		error = store_checksum_update(
			store, transaction->txn, transaction->checksum_change);
	if (commit && !error)
		error = mdb_txn_commit(transaction->txn);
	else if (transaction->txn)
		mdb_txn_abort(transaction->txn);
	pthread_mutex_lock(&store->lock);
	store->transactions--;
	store->damaged |= store_error_is_damage(error);
	for (size_t i = 0; i < CATZ_TABLES; i++)
		store->uses += db->uses[i];
	pthread_mutex_unlock(&store->lock);
	if (error && errors)
		buf_printf(errors, "cannot %s the store %s: %s", commit ? "write" : "use",
			store->path, cause_of(store, error));
	free(transaction);
	return !error;
}

bool
store_commit(struct catz_db *db, struct buf *errors)
{
	return end(db, true, errors);
}

bool
store_abort(struct catz_db *db, struct buf *errors)
{
	return end(db, false, errors);
}
