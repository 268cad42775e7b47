/* What catalog_watch.c shares with catalog_findings.c. The functions need the write lock. */
#ifndef CONSUMER_CATALOG_WATCH_PRIVATE_H
#define CONSUMER_CATALOG_WATCH_PRIVATE_H

#include <time.h>

#include "consumer/catalog_watch.h"

/* How long NSD is left to itself before the primaries are asked. */
#define GRACE_MS 1000
/* After so long, a transfer or reload that has not ended no longer excuses NSD. */
#define BUSY_TIMEOUT_MS 30000
#define FIRST_DELAY_MS 1000

/* One step of one watch. */
struct step {
	struct catalog_watch *watch;
	struct inquiry *inquiry;
	const struct watch_parts *parts;
	const struct dns_name *name;
	const struct nsd_zone_status *status;
	const struct config *config;
	const struct nsd_pattern *pattern;
	struct catz_catalog catalog;
	struct direct_lease direct;
	int64_t now;
};

/* Whether NSD has stored a transfer that it does not serve yet. */
static inline bool
is_loading(const struct nsd_zone_status *status)
{
	return status->committed &&
		(!status->serving || status->committed_serial != status->serial);
}

static inline bool
is_busy(const struct nsd_zone_status *status)
{
	return status->transferring || is_loading(status);
}

static inline bool
is_excused(const struct step *step)
{
	return !step->direct.active && is_busy(step->status) &&
		step->now < step->inquiry->began + BUSY_TIMEOUT_MS;
}

static inline bool
is_overdue(const struct step *step)
{
	/* A NOTIFY may have been missed before the start, so a refresh is due then too. */
	if (step->direct.active)
		return !step->inquiry->is_confirmed ||
			time(NULL) > step->direct.confirmed_at + step->direct.refresh;
	return step->status->refreshing || step->status->expired || !step->status->serving;
}

/* Acts on a check that has ended, and sets the time of the next. */
void watch_conclude(struct step *step, struct primary_result *result);
/* Shows the cause as trouble, or with NULL clears it. */
void watch_set_trouble(
	const struct watch_parts *parts, const struct dns_name *name, const char *cause);
/* Says why NSD's own copy is old. That is trouble only if other servers depend on the copy. */
void watch_explain_direct(const struct step *step);
/* Notes in the catalog's health the newer serial that was offered or announced. */
void watch_publish_sought(const struct step *step);
/* Gives NSD a command for the catalog. A failure is ignored. */
void watch_send_to_nsd(const struct step *step, const char *command);

#endif
