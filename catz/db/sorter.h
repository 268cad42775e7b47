/* Puts rows in the order of their keys. Written so, they fill the pages and miss no cache. */
#ifndef CATZ_DB_SORTER_H
#define CATZ_DB_SORTER_H

#include "catz/db/db.h"

/* All zeroes is an empty one. */
struct catz_sorter {
	struct buf rows;
	ARRAY(uint64_t) places;
};

typedef void catz_row_fn(void *context, struct catz_row row);

/* Key and value are shorter than 64 KiB. False once it is full and must be drained. */
bool catz_sorter_add(struct catz_sorter *sorter, struct catz_row row);
/* Gives take the rows, those with equal keys in the order of their adding, and frees them. */
void catz_sorter_drain(struct catz_sorter *sorter, catz_row_fn *take, void *context);
void catz_sorter_free(struct catz_sorter *sorter);

#endif
