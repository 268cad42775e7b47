#include "catz/db/changes.h"

#include "catz/db/profile.h"

/* A chunk is one request to the name server, and fits a few pages. */
#define CHUNK_CHANGES 2000
#define CHUNK_BYTES 60000

enum field {
	ZONE = 1,
	FROM = 2,
	TO = 4,
	KEEP = 8,
	SETTINGS = 16
};

static const unsigned fields[CATZ_CHANGE_KINDS] = {
	[CATZ_REMOVE] = ZONE | FROM | KEEP,
	[CATZ_DEFINE] = TO | SETTINGS,
	[CATZ_EARLY_MOVE] = ZONE | FROM | TO,
	[CATZ_REDEFINE] = TO | SETTINGS,
	[CATZ_LATE_MOVE] = ZONE | FROM | TO,
	[CATZ_ADD] = ZONE | TO,
	[CATZ_DROP] = FROM,
};

void
catz_change_write(struct buf *out, enum catz_change_kind kind, const struct catz_change *change)
{
	if (fields[kind] & ZONE)
		dns_name_write(out, &change->zone);
	if (fields[kind] & FROM)
		buf_u32(out, change->from);
	if (fields[kind] & TO)
		buf_u32(out, change->to);
	if (fields[kind] & KEEP)
		buf_u32(out, change->keep_seconds);
	if (fields[kind] & SETTINGS)
		buf_block(out, change->settings.data, change->settings.len);
}

bool
catz_change_next(struct reader *in, enum catz_change_kind kind, struct catz_change *change)
{
	if (!in->left)
		return false;
	change->zone.len = 0;
	if (fields[kind] & ZONE)
		dns_name_read(in, &change->zone);
	change->from = fields[kind] & FROM ? read_u32(in) : 0;
	change->to = fields[kind] & TO ? read_u32(in) : 0;
	change->keep_seconds = fields[kind] & KEEP ? read_u32(in) : 0;
	change->settings = fields[kind] & SETTINGS ? read_block(in) : (struct bytes){0};
	return !in->failed;
}

void
catz_changes_open(struct catz_change_writer *writer, struct catz_db *db)
{
	struct catz_row last;

	*writer = (struct catz_change_writer){.db = db};
	if (catz_db_last(db, CATZ_CHANGES, &last))
		writer->batch = read_u32(&(struct reader){last.key.data, last.key.len, false}) + 1;
}

/* The key is the batch, the kind, a sequence number and the number of changes. */
static void
flush(struct catz_change_writer *writer, enum catz_change_kind kind)
{
	struct catz_db_key key;

	if (!writer->open[kind].count)
		return;
	catz_key_start32(&key, writer->batch);
	catz_key_u8(&key, kind);
	catz_key_hash(&key, (uint64_t)writer->chunks++ << 32 | writer->open[kind].count);
	catz_db_put(writer->db, CATZ_CHANGES, catz_key_bytes(&key),
		buf_bytes(&writer->open[kind].data));
	writer->open[kind].data.len = writer->open[kind].count = 0;
}

void
catz_changes_add(struct catz_change_writer *writer, enum catz_change_kind kind,
	const struct catz_change *change)
{
	catz_change_write(&writer->open[kind].data, kind, change);
	if (++writer->open[kind].count >= CHUNK_CHANGES ||
		writer->open[kind].data.len >= CHUNK_BYTES)
		flush(writer, kind);
}

void
catz_changes_close(struct catz_change_writer *writer)
{
	for (int kind = 0; kind < CATZ_CHANGE_KINDS; kind++) {
		flush(writer, kind);
		buf_free(&writer->open[kind].data);
	}
}

static bool
decode_key(struct catz_db *db, struct bytes key, struct catz_chunk *chunk)
{
	struct reader in = reader_of(key);

	chunk->batch = read_u32(&in);
	chunk->kind = read_u8(&in);
	read_u32(&in);
	chunk->count = read_u32(&in);
	in.failed |= in.left || chunk->kind >= CATZ_CHANGE_KINDS;
	return catz_db_decoded(db, &in);
}

bool
catz_chunk_next(struct catz_db *db, struct catz_chunk *chunk)
{
	struct catz_db_key from = chunk->key;
	struct catz_row row;

	catz_key_u8(&from, 0);
	if (!catz_db_seek(db, CATZ_CHANGES, catz_key_bytes(&from), &row) ||
		!decode_key(db, row.key, chunk))
		return false;
	chunk->key.len = chunk->data.len = 0;
	catz_key_add(&chunk->key, row.key);
	buf_add(&chunk->data, row.value.data, row.value.len);
	return true;
}

void
catz_chunk_done(struct catz_db *db, const struct catz_chunk *chunk)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct catz_change change;

	if (!catz_db_remove(db, CATZ_CHANGES, catz_key_bytes(&chunk->key)))
		return;
	while (chunk->kind == CATZ_DROP && catz_change_next(&in, chunk->kind, &change))
		catz_profile_id_release(db, change.from);
}

uint64_t
catz_changes_pending(struct catz_db *db)
{
	struct catz_chunk chunk;
	struct catz_scan scan;
	uint64_t pending = 0;

	catz_scan_start(&scan, db, CATZ_CHANGES, (struct bytes){0});
	while (catz_scan_next(&scan) && decode_key(db, scan.row.key, &chunk))
		pending += chunk.count;
	return pending;
}
