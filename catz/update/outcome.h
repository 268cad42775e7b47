/* What came of an update. */
#ifndef CATZ_UPDATE_OUTCOME_H
#define CATZ_UPDATE_OUTCOME_H

#include "catz/notes.h"

/* Only an applied version changes anything. A held one goes past catalog-max-removals. */
enum catz_verdict {
	CATZ_APPLIED,
	CATZ_BROKEN,
	CATZ_HELD
};

/*
 * The verdict, the members that are affected, and the notes. Start with all zeroes, and set
 * all_faults and the notes' options as wanted.
 */
struct catz_outcome {
	bool all_faults; /* go on after the first */
	enum catz_verdict verdict;
	bool is_news; /* the version differs from the applied one */
	uint32_t added, removed, reset, changed;
	struct catz_notes faults, warnings;
};

/* Frees the notes. */
void catz_outcome_free(struct catz_outcome *outcome);

#endif
