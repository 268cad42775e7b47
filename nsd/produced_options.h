/* Reads catalog-record and catalog-group, and checks the catalogs that they would make. */
#ifndef NSD_PRODUCED_OPTIONS_H
#define NSD_PRODUCED_OPTIONS_H

#include "conf/produced.h"

/*
 * Each appends sorted properties (catz/produce/records.h) for a catalog of this name: those of the
 * catalog's own clause, or those of a zone or pattern that it lists. Bad options are left out.
 */
void nsd_produced_apex(
	const struct nsd_pattern *pattern, const struct dns_name *catalog, struct buf *properties);
void nsd_produced_member(
	const struct nsd_pattern *pattern, const struct dns_name *catalog, struct buf *properties);

/*
 * Has the consumer's own code evaluate the catalog's records, with one member for each different
 * set of records that the configuration can give a member. `pattern` makes the catalog.
 * False after appending a "FILE:LINE: error: CAUSE" line.
 */
bool nsd_produced_check_catalog(const struct config *config, const struct nsd_pattern *pattern,
	const struct dns_name *catalog, struct buf *errors);
/* Checks each catalog-record, and each catalog that the configuration makes or names. */
bool nsd_produced_check(const struct config *config, struct buf *errors);

#endif
