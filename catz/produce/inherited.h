/*
 * Labels and serials that were published without this store: by another producer, or before the
 * store was lost. Their sources are removed at the start, and a version may be held or have to wait
 * for long, so they are stored until one has taken them over.
 */
#ifndef CATZ_PRODUCE_INHERITED_H
#define CATZ_PRODUCE_INHERITED_H

#include "catz/produce/plan.h"

struct produced_inherited {
	struct dns_name zone;
	struct dns_label label;
	bool binding; /* it replaces a stored label; otherwise it is for a zone that has none */
	struct dns_name catalog; /* the one whose last known version listed the zone; or absent */
};

/* Stores the labels of a finished set, which may be NULL. A wish's upstream is that catalog. */
void produced_inherit(struct catz_db *db, const struct produced_wishes *labels, bool binding);
/* False if the zone has inherited nothing. */
bool produced_inherited_get(
	struct catz_db *db, const struct dns_name *zone, struct produced_inherited *inherited);
/* Reads the row that a scan of PRODUCED_INHERITED comes to next. */
bool produced_inherited_next(struct catz_scan *scan, struct produced_inherited *inherited);

/* The serial that the catalog's next version must pass, or 0. */
uint32_t produced_inherited_serial(struct catz_db *db, const struct dns_name *catalog);
/* Stores that serial, or with 0 forgets it. */
void produced_inherit_serial(struct catz_db *db, const struct dns_name *catalog, uint32_t serial);

#endif
