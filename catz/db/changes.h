/*
 * The change set: what the name server must be told, as a queue of plain data. Each update adds
 * chunks in an order that never shows a member with settings that it has in neither version.
 * Carrying out a chunk twice is harmless.
 */
#ifndef CATZ_DB_CHANGES_H
#define CATZ_DB_CHANGES_H

#include "catz/db/db.h"
#include "dns/name.h"

/* In the order of the queue. */
enum catz_change_kind {
	CATZ_REMOVE, /* zone, from, keep_seconds; a reset is a removal and an addition */
	CATZ_DEFINE, /* to, settings: a profile without members yet */
	CATZ_EARLY_MOVE, /* zone, from, to: it keeps its data */
	CATZ_REDEFINE, /* to, settings */
	CATZ_LATE_MOVE, /* as CATZ_EARLY_MOVE, into a profile that has just been redefined */
	CATZ_ADD, /* zone, to */
	CATZ_DROP, /* from: a profile that nobody has any more */
	CATZ_CHANGE_KINDS
};

/* One change. Its kind says which fields count. The settings are borrowed. */
struct catz_change {
	struct dns_name zone;
	uint32_t from, to; /* profiles */
	uint32_t keep_seconds;
	struct bytes settings;
};

/* Gathers the changes of one update into chunks, one open chunk for each kind. */
struct catz_change_writer {
	struct catz_db *db;
	uint32_t batch, chunks;
	struct {
		struct buf data;
		uint32_t count;
	} open[CATZ_CHANGE_KINDS];
};

/* Starts a batch of changes at the end of the queue. The writer borrows db. */
void catz_changes_open(struct catz_change_writer *writer, struct catz_db *db);
/* Copies a change into the batch. */
void catz_changes_add(struct catz_change_writer *writer, enum catz_change_kind kind,
	const struct catz_change *change);
/* Stores the chunks that are still open, and frees the writer's memory. */
void catz_changes_close(struct catz_change_writer *writer);

/* Changes of one kind. All zeroes stands before the first; free data when done. */
struct catz_chunk {
	struct catz_db_key key;
	enum catz_change_kind kind;
	uint32_t batch, count;
	struct buf data;
};

/* Copies the next chunk of the queue. False after the last. */
bool catz_chunk_next(struct catz_db *db, struct catz_chunk *chunk);
/* Takes a chunk that has been carried out off the queue. */
void catz_chunk_done(struct catz_db *db, const struct catz_chunk *chunk);
/* The number of changes in the queue. */
uint64_t catz_changes_pending(struct catz_db *db);

/* Appends a change in the form that a chunk's data has. */
void catz_change_write(
	struct buf *out, enum catz_change_kind kind, const struct catz_change *change);
/* Reads the next change of a chunk's data. False at the end, or if it is malformed. */
bool catz_change_next(struct reader *in, enum catz_change_kind kind, struct catz_change *change);

#endif
