/* Checks that the tables can be read and agree with each other. */
#ifndef CATZ_DB_AUDIT_H
#define CATZ_DB_AUDIT_H

#include "catz/db/db.h"

/* Reads all the tables. False if a row cannot be decoded, or the counts and indexes disagree. */
bool catz_audit(struct catz_db *db);

#endif
