/* The second half of an update: reads what the changed records touch, and decides on its zones. */
#ifndef CATZ_UPDATE_EVALUATE_H
#define CATZ_UPDATE_EVALUATE_H

#include "catz/update/batch.h"
#include "catz/update/links.h"

/*
 * Evaluates batch->updated, whose new records are in the tables. `before` reads the applied
 * version, and is NULL if there is none. With dirty NULL, everything is read. is_version is false
 * if only the operator's policy has changed.
 */
void catz_evaluate(struct catz_batch *batch, struct catz_header *before, struct catz_dirty *dirty,
	bool is_version);

#endif
