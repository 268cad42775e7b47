/*
 * Adopted zones (catz/update/reconcile.h) are served with the settings that they were found with,
 * because their catalog's records are lost. The operator's policy still has to apply to them.
 */
#ifndef CATZ_UPDATE_ADOPTED_H
#define CATZ_UPDATE_ADOPTED_H

#include "catz/update/batch.h"

/* Removes the updated catalog's adopted zones that its policy denies, and narrows the rest. */
void catz_adopted_evaluate(struct catz_batch *batch);
/* Appends the settings without what the policy forbids. False if they are damaged. */
bool catz_adopted_narrow(const struct catz_batch *batch, struct bytes written, struct buf *out);

#endif
