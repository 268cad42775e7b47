/* The operator's policy for adopted zones (catz/upkeep.h), whose catalog's records are lost. */
#ifndef CATZ_ADOPTED_H
#define CATZ_ADOPTED_H

#include "catz/batch.h"

/* Applies it to those of the updated catalog. */
void catz_adopted_judge(struct catz_batch *batch);
/* Writes the settings without what the policy forbids. False if they are damaged. */
bool catz_adopted_narrow(const struct catz_batch *batch, struct bytes written, struct buf *out);

#endif
