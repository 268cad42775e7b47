/* Sorts rows by key in memory. Written in that order, they fill LMDB's pages and go in faster. */
#ifndef CATZ_DB_SORTER_H
#define CATZ_DB_SORTER_H

#include "catz/db/db.h"

/* All zeroes is an empty one. */
struct catz_sorter {
	struct buf rows;
	ARRAY(uint32_t) places; /* the offset of each row */
};

/* Takes one row, which is valid only during the call. */
typedef void catz_row_fn(void *context, struct catz_row row);

/* Copies a row whose key and value are below 64 KiB. False if the sorter must now be drained. */
bool catz_sorter_add(struct catz_sorter *sorter, struct catz_row row);
/*
 * Gives take all rows in order, those with equal keys as they were added, and empties the sorter.
 */
void catz_sorter_drain(struct catz_sorter *sorter, catz_row_fn *take, void *context);
/* Drops the rows without handing them out. */
void catz_sorter_free(struct catz_sorter *sorter);

#endif
