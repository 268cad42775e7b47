/* The operator's policy for adopted zones (catz/update/reconcile.h), whose catalog's records are
 * lost. */
#ifndef CATZ_UPDATE_ADOPTED_H
#define CATZ_UPDATE_ADOPTED_H

#include "catz/update/batch.h"

/* Applies it to those of the updated catalog. */
void catz_adopted_evaluate(struct catz_batch *batch);
/* Writes the settings without what the policy forbids. False if they are damaged. */
bool catz_adopted_narrow(const struct catz_batch *batch, struct bytes written, struct buf *out);

#endif
