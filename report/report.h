/* The answers to the catalog commands. They read the tables, and may run in several threads. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "catz/db/db.h"
#include "catz/env.h"
#include "conf/config.h"
#include "relay/relay.h"
#include "report/produced.h"
#include "xfr/diagnosis.h"

/* What came of asking one primary for a member. */
struct report_finding {
	struct xfr_primary primary;
	struct xfr_diagnosis diagnosis;
};

/* A member that NSD has no current data for. */
struct report_failure {
	struct dns_name zone;
	const char *state; /* "no-data", "expired" or "overdue"; NULL while it is only refreshing */
	const char *reason;
	ARRAY(struct report_finding)
	findings; /* the relay knows of the primaries that it carries */
};

/* What only a running server knows of a catalog. */
struct report_health {
	bool is_counted; /* NSD has told how the members are doing */
	uint32_t answering, failing;
	int64_t refreshed_at; /* Unix time of the last successful refresh; 0 if none is known */
	char *note; /* what the operator should know, short of trouble; or NULL */
};

/* All that an answer is made from. It borrows everything. */
struct report {
	struct catz_db *db;
	const struct catz_env *env;
	const struct config *config; /* NULL when a catalog is checked without nsd.conf */
	struct relay *relay; /* NULL offline */
	const struct report_produced *produced; /* NULL offline */
	const char *trouble; /* why answers may not follow the catalogs, or NULL */
	const char *notice; /* what operators should know though they do, or NULL */
	const struct report_failure *failure; /* of the zone to show, or NULL */
	const struct report_health *health; /* one for each of env's catalogs, or NULL */
	bool json;
};

/* Each appends its answer, or a line that starts with "error". A catalog of NULL means all. */
void report_status(const struct report *report, const struct dns_name *catalog, struct buf *out);
void report_members(const struct report *report, const struct dns_name *catalog, struct buf *out);
void report_zone(const struct report *report, const struct dns_name *zone, struct buf *out);
void report_metrics(const struct report *report, struct buf *out);

#endif
