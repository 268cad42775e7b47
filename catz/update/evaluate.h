/* The second half of an update: reads what the changed records touch, and settles its zones. */
#ifndef CATZ_JUDGE_H
#define CATZ_JUDGE_H

#include "catz/batch.h"
#include "catz/links.h"

/* With dirty NULL, everything is read. `before` is NULL if no version was applied yet. */
void catz_judge(struct catz_batch *batch, struct catz_header *before, struct catz_dirty *dirty,
	bool is_version);

#endif
