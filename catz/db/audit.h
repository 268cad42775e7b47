/* Checks that the tables can be read and agree with each other. */
#ifndef CATZ_DB_AUDIT_H
#define CATZ_DB_AUDIT_H

#include "catz/db/db.h"

bool catz_audit(struct catz_db *db);

#endif
