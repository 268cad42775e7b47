/* What the answers are put together from. nsd-catz-checkzone uses these too. */
#ifndef REPORT_PARTS_H
#define REPORT_PARTS_H

#include "catz/db/zone.h"
#include "catz/parse/member.h"
#include "catz/settings.h"
#include "report/model.h"
#include "report/report.h"

/* The catalogs as one answer sees them. */
struct report_reading {
	const struct report *report;
	struct catz_catalogs catalogs;
	struct catz_header **headers; /* beside the catalogs; read when first needed */
};

/*
 * Starts a reading, which report_close() ends. Every configured catalog is in it, with an id above
 * the others if it has no row yet.
 */
void report_open(struct report_reading *reading, const struct report *report);
/*
 * Frees the reading. If the tables turned out to be damaged, all that `out` got from offset `start`
 * on is replaced by an error.
 */
void report_close(struct report_reading *reading, struct buf *out, size_t start);
/* Borrows the catalog of that name. NULL, after appending an error, unless it is configured. */
const struct catz_catalog *report_find(
	const struct report_reading *reading, const struct dns_name *name, struct buf *out);
/* Borrows what only a running server knows of a consumed catalog, or gives NULL. */
const struct report_health *report_health_of(
	const struct report *report, const struct catz_catalog *catalog);
/*
 * Borrows the catalog that makes a claim. NULL, with the tables marked as damaged, if there is
 * none.
 */
const struct catz_catalog *report_claimant(
	const struct report_reading *reading, const struct catz_claim *claim);
/*
 * Reads the member that a claim stands for, which the caller frees, and borrows its catalog's
 * header. NULL if the zone was adopted after a lost store, or its catalog is leaving.
 */
struct catz_header *report_member(
	struct report_reading *reading, const struct catz_claim *claim, struct catz_member *member);
/* Borrows the name of the operator's pattern for a member. It is empty if there is none. */
struct bytes report_pattern(const struct catz_header *header, const struct catz_member *member);

/* Builds the answer of catalog_show for one zone. The caller owns it. */
json_t *report_zone_model(struct report_reading *reading, const struct catz_zone *zone);

/* A member that is served. header and member are NULL if it is adopted. */
struct report_served {
	const struct report *report;
	struct catz_header *header;
	const struct catz_member *member;
	struct catz_settings settings;
};

/* Adds the list of its transfer properties to an object. */
void report_properties(const struct report_served *served, json_t *object);

#endif
