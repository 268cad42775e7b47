/* The second half of an update: reads what the changed records touch, and settles its zones. */
#ifndef CATZ_UPDATE_EVALUATE_H
#define CATZ_UPDATE_EVALUATE_H

#include "catz/update/batch.h"
#include "catz/update/links.h"

/* With dirty NULL, everything is read. `before` is NULL if no version was applied yet. */
void catz_evaluate(struct catz_batch *batch, struct catz_header *before, struct catz_dirty *dirty,
	bool is_version);

#endif
