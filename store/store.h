/* The tables of catz/db/db.h in one LMDB file. Safe in any thread; one writer at a time. */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "catz/db/db.h"

#define STORE_FORMAT 1

struct store;

enum store_result {
	STORE_OK,
	STORE_FAILED, /* it may work later: a full disk, a missing permission */
	STORE_DAMAGED,
	STORE_NEWER /* written by a later release */
};

/* Creates the file if there is none. With path NULL, the store lives in memory. */
enum store_result store_open(const char *path, struct store **opened, struct buf *errors);
void store_close(struct store *store);
/* Opens the file in a child process and reads all of it, since damage can crash LMDB. */
enum store_result store_verify(const char *path, struct buf *errors);
/* Whether the file was deleted, replaced or cut short, or damage was seen, since it was opened. */
bool store_is_lost(struct store *store);
/* Gives back the memory that large transactions left behind, unless one is open. */
void store_trim(struct store *store);

/* A transaction. One that could not begin finds nothing and fails at its end. */
struct catz_db *store_read(struct store *store);
struct catz_db *store_write(struct store *store);
/* Both end it, and are false, with the cause, if anything failed in it. errors may be NULL. */
bool store_commit(struct catz_db *db, struct buf *errors);
bool store_abort(struct catz_db *db, struct buf *errors);

#endif
