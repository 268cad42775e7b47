/* What an update does to each member. */
#ifndef CHECKZONE_DIFF_H
#define CHECKZONE_DIFF_H

#include "report/parts.h"

/*
 * Adds the lists add, remove, reset and change to a JSON object, which owns them. The two readings
 * must have only one catalog.
 */
void checkzone_diff(struct report_reading *before, struct report_reading *after, json_t *object);

#endif
