/*
 * One checksum over all rows, since LMDB has none. It is the sum of a hash of each row, so a commit
 * adjusts it by the rows that it changes. It names the commit that it belongs to: a release without
 * checksums may have written the store since, and then it says nothing until the next commit.
 */
#ifndef STORE_CHECKSUM_H
#define STORE_CHECKSUM_H

#include "store/environment.h"

/* What one row adds to the checksum. */
uint64_t store_row_hash(enum catz_table table, MDB_val key, MDB_val value);
/* The last step of a transaction that has changed the sum by `change`. Gives LMDB's result. */
int store_checksum_update(const struct store *store, MDB_txn *txn, uint64_t change);
/* Reads all rows. False if they cannot be read, or do not have the stored checksum. */
bool store_checksum_holds(const struct store *store);
/* Whether the last commit, as a read transaction sees it, was made in a format other than this. */
bool store_checksum_denies_format(const struct store *store, MDB_txn *txn, uint32_t format);

#endif
