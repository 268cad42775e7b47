/* The limit on the lines that all profiles of a catalog come to. */
#ifndef CATZ_UPDATE_LINE_LIMIT_H
#define CATZ_UPDATE_LINE_LIMIT_H

#include "catz/update/batch.h"

/*
 * Reports a fault if the updated catalog may not have so many lines. The limit grows with the
 * number of profiles, which is costly to find: *profiles keeps it between calls, and starts as 0.
 */
void catz_check_lines(struct catz_batch *batch, uint64_t lines, size_t *profiles);

#endif
