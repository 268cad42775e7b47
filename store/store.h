/* The tables of catz/db/db.h in one LMDB file. Safe in any thread; one writer at a time. */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "catz/db/db.h"

/* The version of the tables' layout. A store with a higher one is refused and left alone. */
#define STORE_FORMAT 1

struct store;

enum store_result {
	STORE_OK,
	STORE_FAILED, /* it may work later: a full disk, a missing permission */
	STORE_DAMAGED,
	STORE_NEWER /* written by a later release */
};

/*
 * Opens the file, and creates it if there is none. With path NULL, the store lives in memory, where
 * no other process can open it. The caller closes `opened`, which is NULL after a failure.
 * A store works only in the process that opened it, not in a child.
 */
enum store_result store_open(const char *path, struct store **opened, struct buf *errors);
/* Frees the store, which may be NULL. Its transactions must have ended. */
void store_close(struct store *store);
/*
 * Checks all pages and rows of a file that nobody has open, in a child process, since damage can
 * crash LMDB. A file that cannot be opened for another reason passes, and store_open() tells why.
 */
enum store_result store_verify(const char *path, struct buf *errors);
/*
 * The same for a store whose rows are not those of catz/db/: it checks the pages and the checksum.
 */
enum store_result store_verify_pages(const char *path, struct buf *errors);
/* Makes the last commit survive a power failure too. False with the cause in errors. */
bool store_sync(struct store *store, struct buf *errors);

/* Learns of a row. The key is valid only during the call, which must not use the store. */
typedef void store_watcher(void *context, enum catz_table table, struct bytes key);
/* Has the writing thread call the watcher for each row that it is about to put or remove, even if
 * it aborts later. Call this before there are other threads. */
void store_watch(struct store *store, store_watcher *watcher, void *context);

/* Whether the file was deleted, replaced or cut short, or damage was seen, since it was opened. */
bool store_is_lost(struct store *store);
/* Gives back the memory that large transactions left behind, unless one is open. */
void store_trim(struct store *store);

/*
 * Each begins a transaction, which the same thread must end. One that could not begin finds nothing
 * and fails at its end. In memory, a reader also fails once a write begins after two later commits.
 */
struct catz_db *store_read(struct store *store);
struct catz_db *store_write(struct store *store);
/* Both end and free it, and are false, with the cause, if anything failed. errors may be NULL. */
bool store_commit(struct catz_db *db, struct buf *errors);
bool store_abort(struct catz_db *db, struct buf *errors);

#endif
