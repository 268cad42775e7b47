/* A zone that catalogs list: who claims it, who has it, and with which profile. */
#ifndef CATZ_DB_ZONE_H
#define CATZ_DB_ZONE_H

#include "catz/db/catalog.h"

enum catz_claim_flag {
	CATZ_OWNS = 1,
	CATZ_DENIED = 2, /* by the operator's policy */
	CATZ_DORMANT = 4, /* it was given away by coo */
	CATZ_WITHDRAWN = 8 /* only within an update */
};

/* That one catalog lists the zone. A claim without flags waits for the zone to become free. */
struct catz_claim {
	uint16_t catalog;
	uint8_t flags;
	struct dns_label label; /* empty for a zone that was adopted and not yet seen listed */
	struct dns_name coo; /* may be absent */
};

/* A row of the zones table. All zeroes is ready for reading into; catz_zone_free() frees it. */
struct catz_zone {
	struct dns_name name;
	uint32_t profile; /* 0 if it is not served */
	ARRAY(struct catz_claim) claims;
};

/* Reads a zone's row. False, with a zone that has the name and no claims, if there is none. */
bool catz_zone_get(struct catz_db *db, const struct dns_name *name, struct catz_zone *zone);
/*
 * Decodes a row of the zones table. False, with the tables marked as damaged, if it is malformed.
 */
bool catz_zone_decode(struct catz_db *db, struct catz_row row, struct catz_zone *zone);
/* Appends the value of the zone's row. */
void catz_zone_encode(const struct catz_zone *zone, struct buf *out);
void catz_zone_free(struct catz_zone *zone);

/* The claim under which the zone is served, or NULL. It points into the zone. */
struct catz_claim *catz_zone_owner(const struct catz_zone *zone);
/* The catalog's claim that is not withdrawn, or NULL. */
struct catz_claim *catz_zone_claim(const struct catz_zone *zone, uint16_t catalog);
/* The word that operators are shown: "served", "waiting", "denied" or "dormant". */
const char *catz_claim_state(const struct catz_claim *claim);

#endif
