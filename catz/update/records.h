/* A catalog's records as rows: the key holds the owner's path, the type and a hash of the RDATA. */
#ifndef CATZ_UPDATE_RECORDS_H
#define CATZ_UPDATE_RECORDS_H

#include "catz/parse/lookup.h"
#include "dns/record.h"

/* Its value borrows from the record or from `target`, so it must not be copied. */
struct catz_record_row {
	struct catz_db_key key;
	struct bytes value; /* empty for a type whose RDATA is never read */
	struct dns_name target; /* what value points to, for types that hold a name */
};

/* Makes a record's row. False for a record that means nothing anywhere, and is not kept. */
bool catz_record_encode(const struct catz_catalog *catalog, const struct dns_record *record,
	struct catz_record_row *row);

#endif
