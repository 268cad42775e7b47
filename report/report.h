/* The answers to the catalog commands. They read the tables, and may run in several threads. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "catz/db/db.h"
#include "catz/env.h"
#include "conf/config.h"
#include "relay/relay.h"

struct report {
	struct catz_db *db;
	const struct catz_env *env;
	const struct config *config; /* NULL when a catalog is checked without nsd.conf */
	struct relay *relay; /* NULL offline */
	const char *trouble; /* why changes are not getting through to NSD, or NULL */
	const char *no_answer; /* why NSD has no data for the zone to show, or NULL */
	bool json;
};

/* Each appends its answer, or a line that starts with "error". A catalog of NULL means all. */
void report_status(const struct report *report, const struct dns_name *catalog, struct buf *out);
void report_members(const struct report *report, const struct dns_name *catalog, struct buf *out);
void report_zone(const struct report *report, const struct dns_name *zone, struct buf *out);
void report_metrics(const struct report *report, struct buf *out);

#endif
