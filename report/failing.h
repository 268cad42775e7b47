/* What catalog_failing and catalog_show say of a member that fails. */
#ifndef REPORT_FAILING_H
#define REPORT_FAILING_H

#include "report/parts.h"

/*
 * Adds the failure to the answer of catalog_show: its reason to the zone's notes, and each finding
 * to its server in the model of the catalog that has the member.
 */
void report_add_failure(const struct report_failure *failure, json_t *notes, json_t *catalog);
/* Builds one member of catalog_failing. The caller owns it. */
json_t *report_failing_model(struct report_reading *reading, const struct report_failure *failure);

#endif
