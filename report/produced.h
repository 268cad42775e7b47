/* What the catalog commands show of the catalogs that this server produces. */
#ifndef REPORT_PRODUCED_H
#define REPORT_PRODUCED_H

#include "catz/db/catalog.h"
#include "catz/produce/plan.h"
#include "report/model.h"

/* The produced catalogs at one moment. All zeroes stands for none. */
struct report_produced {
	struct catz_db *db; /* the producer's tables; NULL if there are none yet */
	struct produced_catalogs catalogs;
	struct produced_targets targets;
	bool is_behind; /* some zone has changed, and that is not stored yet */
};

/* produced may be NULL in all of these. */

/* Whether a catalog of this name is produced. */
bool report_is_produced(const struct report_produced *produced, const struct dns_name *catalog);
/*
 * Describes the target at this index as a consumed catalog would be. The newest version stands for
 * the received one, and that which NSD serves for the applied one. Its id is 0. False past the last
 * target.
 */
bool report_produced_row(
	const struct report_produced *produced, size_t index, struct catz_catalog *row);
/* The same for the target of this name. */
bool report_produced_find(const struct report_produced *produced, const struct dns_name *catalog,
	struct catz_catalog *row);
/* Whether something is on its way to NSD for a catalog that has this row. */
bool report_produced_is_pending(
	const struct report_produced *produced, const struct catz_catalog *row);

/* Takes the columns of one line of catalog_members. */
typedef void report_columns_fn(void *context, const char *const *values);
/* Gives `take` each entry of one catalog, or with NULL of all. */
void report_produced_members(const struct report_produced *produced, const struct dns_name *catalog,
	report_columns_fn *take, void *context);
/* Adds the list "published" to the answer of catalog_show, if a catalog lists the zone. */
bool report_produced_zone(
	const struct report_produced *produced, const struct dns_name *zone, json_t *object);
/* Appends the lines that NSD's own producer has in zonestatus for this zone, if there are any. */
void report_produced_zonestatus(
	const struct report_produced *produced, const struct dns_name *zone, struct buf *out);
/* Appends the answer of catalog_held. False, with the cause, if no version is held. */
bool report_produced_held(const struct report_produced *produced, const struct dns_name *catalog,
	bool json, struct buf *out, struct buf *errors);

#endif
