/* One look at one catalog: whether NSD's copy can be believed, and fetching it. */
#include <string.h>

#include "consumer/catalog_refresh_private.h"
#include "consumer/nsd_copy.h"
#include "util/clock.h"

/* NSD sends no NOTIFY for an expiry or for a version that it rejects, and some cannot notify. */
#define LOOK_MS 5000
/* With more than a few catalogs, so many looks would keep an idle server busy. */
#define NOTIFIED_LOOK_MS 30000
#define FIRST_RETRY_MS 10
#define LONGEST_RETRY_MS 10000
/* Failures are trouble once there are so many, or once the first lies so far back. */
#define QUIET_FAILURES 5
#define QUIET_MS 1000
/* Two processes of NSD's that disagree, or a zone that it lacks, are excused for longer. */
#define QUIET_DISAGREEMENTS 10
/* NSD gives times in seconds, so a transfer must come a second later to be seen. */
#define FORCE_AFTER_MS 1100
#define AWAIT_CLOSELY_MS 15000
#define AWAIT_LOOK_MS 100
/* With so few catalogs, each update first learns which of them have expired. */
#define FEW_CATALOGS 16
/* A NOTIFY so soon after a fetch may be one of many, and the next version gets a moment to come. */
#define BURST_MS 1000
#define NEXT_VERSION_MS 100
/* However many come, a version is fetched so often. NSD's own timer takes up to two seconds. */
#define LONGEST_GATHER_MS 2500

/* Shows the cause as trouble, or with NULL clears it. True if that is news. */
static bool
set_trouble(
	const struct catalog_refresh *refresh, const struct progress *progress, const char *cause)
{
	char *source = xasprintf("catalog %s", DNS_TEXT(&progress->name));
	char *text = cause ? xasprintf("%s: %s", source, cause) : NULL;
	bool is_news = trouble_set(refresh->versions->trouble, source, text);

	free(text);
	free(source);
	return is_news;
}

static void
await_transfer(struct progress *progress, const struct nsd_zone_status *status)
{
	progress->awaits_transfer = true;
	progress->awaited_from = clock_ms();
	progress->force_at = progress->awaited_from + FORCE_AFTER_MS;
	memcpy(progress->since, status->since, sizeof(progress->since));
}

static bool
look(struct catalog_refresh *refresh, struct progress *progress, struct nsd_zone_status *status,
	struct buf *errors)
{
	if (!nsd_zone_status(refresh->versions->nsd->socket, &progress->name, status, errors))
		return false;
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);
	catalog_health_observe(refresh->parts.healths, &progress->name, &catalog, status);
	bool expired = catalog_refresh_health(refresh, &progress->name).expired;
	configuration_set_expired(refresh->configuration, &progress->name, expired);
	if (expired == catalog.was_expired)
		return true;
	catalog.was_expired = expired;
	struct catz_db *db = store_write(refresh->versions->store);
	catz_catalog_save(db, &catalog);
	if (!store_commit(db, errors))
		return false;
	log_warning("catalog %s %s", DNS_TEXT(&progress->name),
		expired ? "has expired: its members stay as they are" : "is no longer expired");
	/* Zones that it waits for may have come free meanwhile. */
	refresh->has_revival |= !expired && catalog.waiting;
	return true;
}

/* Whether the producer has sent the catalog since the wait began. If it dawdles, it is asked to. */
static bool
transfer_came(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status, struct buf *errors)
{
	int64_t now = clock_ms();

	if (!status->transferring && strcmp(status->since, progress->since) != 0 &&
		status->committed_serial == status->serial) {
		progress->awaits_transfer = false;
		return true;
	}
	if (now >= progress->force_at &&
		nsd_send(refresh->versions->nsd->socket, errors, "force_transfer %s",
			DNS_TEXT(&progress->name)))
		progress->force_at = CLOCK_NEVER;
	if (now < progress->awaited_from + AWAIT_CLOSELY_MS)
		progress->due = now + AWAIT_LOOK_MS;
	return false;
}

/*
 * After a crash, NSD may have an older copy from its file. A lower serial is believed only when the
 * producer sends it again.
 */
static bool
confirm_rollback(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status, uint32_t received, struct buf *errors)
{
	char name[DNS_NAME_TEXT_MAX];

	dns_name_text(&progress->name, name);
	if (!progress->awaits_transfer) {
		log_notice("catalog %s: NSD has serial %u, which is older than %u: waiting for the "
			   "producer",
			name, status->serial, received);
		await_transfer(progress, status);
	}
	if (!transfer_came(refresh, progress, status, errors))
		return false;
	log_warning("catalog %s: the producer went back from serial %u to %u", name, received,
		status->serial);
	/* NSD must write the zone, or a crash would bring the higher serial back from the file. */
	return nsd_send(refresh->versions->nsd->socket, errors, "write %s", name) &&
		nsd_link_barrier(refresh->versions->nsd, NSD_SERVED, errors);
}

/* coo moves nothing away from an expired catalog. */
static void
look_at_others(struct catalog_refresh *refresh, const struct progress *progress)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	for (size_t i = 0; refresh->catalogs.count <= FEW_CATALOGS && i < refresh->catalogs.count;
		i++)
		if (&refresh->catalogs.items[i] != progress)
			look(refresh, &refresh->catalogs.items[i], &status, &ignored);
	buf_free(&ignored);
}

static bool
fetch(struct catalog_refresh *refresh, struct progress *progress,
	const struct catz_catalog *catalog, bool allows_rollback, struct buf *errors)
{
	struct xfr_transfer transfer = {.zone = progress->name,
		.incremental = !progress->watch.wants_whole && catalog->loaded,
		.from_serial = catalog->applied_serial};

	look_at_others(refresh, progress);
	if (versions_fetch(refresh->versions, &transfer, allows_rollback, errors)) {
		progress->watch.wants_whole &= transfer.kind == XFR_NOTHING_NEW;
		/* With xfrd-reload-timeout at 0, the operator wants no version to wait. */
		if (transfer.kind != XFR_NOTHING_NEW && transfer.incremental &&
			configuration_config(refresh->configuration)->server.reload_timeout)
			progress->fetched_at = clock_ms();
		if (transfer.refresh)
			progress->watch.refresh = transfer.refresh;
		return true;
	}
	/* A difference that does not fit is no fault of the catalog's. */
	progress->watch.wants_whole |= transfer.stopped || transfer.fault;
	return false;
}

int64_t
catalog_follow_due(const struct progress *progress)
{
	int64_t now = clock_ms();

	return progress->is_gathering || now < progress->fetched_at + BURST_MS
		? now + NEXT_VERSION_MS
		: 0;
}

/* What a coo does depends on the order in which the catalogs' versions came. */
void
catalog_follow_first(struct progress *progress)
{
	if (!progress->is_gathering && !(progress->reasons & REFRESH_NOTIFY))
		return;
	progress->is_gathering = false;
	progress->fetched_at = 0;
	progress->due = -1;
}

/*
 * The reloads that carry out one version load the next, so quick updates would keep NSD reloading.
 * After the first, a version is therefore left while a newer one is on its way.
 */
static bool
gathers(struct progress *progress, const struct nsd_zone_status *status)
{
	int64_t until = progress->fetched_at + LONGEST_GATHER_MS;

	progress->is_gathering = progress->reasons == REFRESH_NOTIFY && clock_ms() < until &&
		(status->transferring ||
			(status->committed && status->committed_serial != status->serial));
	if (progress->is_gathering) {
		progress->reasons = 0;
		progress->due = until;
	}
	return progress->is_gathering;
}

/* False if it must be looked at again soon; errors may then still be empty. */
static bool
follow_secondary(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status, struct buf *errors)
{
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);
	bool rolls_back =
		catalog.received && xfr_serial_is_newer(catalog.received_serial, status->serial);

	if (gathers(progress, status))
		return true;
	if (progress->reasons & REFRESH_FORCED) {
		await_transfer(progress, status);
		progress->watch.wants_whole = progress->watch.is_forced = true;
	}
	progress->reasons = 0;
	catalog.name = progress->name;
	/* RFC 9432 section 5.1. */
	if (!status->serving || status->expired)
		return true;
	/* While the catalog is followed directly, the watch carries out force_transfer too. */
	bool is_direct = catalog_refresh_health(refresh, &progress->name).direct.active;
	if (is_direct &&
		(progress->watch.is_forced ||
			!catalog_watch_trusts_nsd(&refresh->parts, &catalog, status))) {
		progress->awaits_transfer = false;
		return true;
	}
	if (rolls_back &&
		!confirm_rollback(refresh, progress, status, catalog.received_serial, errors))
		return !errors->len;
	bool is_new = !catalog.received || catalog.received_serial != status->serial;
	if (progress->awaits_transfer && is_new)
		progress->awaits_transfer = false;
	else if (rolls_back ||
		(progress->awaits_transfer && transfer_came(refresh, progress, status, errors)))
		progress->watch.wants_whole = true;
	progress->watch.is_forced &= progress->awaits_transfer;
	if (!is_new && !progress->watch.wants_whole)
		return true;
	if (!fetch(refresh, progress, &catalog, rolls_back, errors))
		return false;
	/* Just after a reload, a server process with the version before may still answer. */
	catalog = versions_catalog(refresh->versions->store, &progress->name);
	progress->watch.wants_whole |=
		progress->failures > 3 && catalog.received_serial != status->serial;
	return catalog.received_serial == status->serial;
}

/* NSD's reason is trouble, unless the version has come into force without NSD. */
static bool
fetch_file(struct catalog_refresh *refresh, struct progress *progress,
	const struct catz_catalog *catalog, struct buf *errors)
{
	struct buf reason = {0};

	buf_puts(&reason, "NSD cannot load its file: ");
	bool is_refused = nsd_copy_is_refused(refresh->versions, &progress->name, &reason);
	bool done = fetch(refresh, progress, catalog, true, errors);
	bool is_in_force =
		done && is_refused && nsd_copy_is_bypassed(refresh->versions, &progress->name);

	progress->is_refused = is_refused && !is_in_force;
	catalog_health_set_note(
		refresh->parts.healths, &progress->name, is_in_force ? buf_text(&reason) : NULL);
	if (progress->is_refused && set_trouble(refresh, progress, buf_text(&reason)))
		log_error("catalog %s: %s", DNS_TEXT(&progress->name), buf_text(&reason));
	buf_free(&reason);
	return done;
}

/* An edited file need not have a new serial, so all of it is compared. */
static bool
follow_file(struct catalog_refresh *refresh, struct progress *progress, struct buf *errors)
{
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);

	if (progress->reasons & REFRESH_RELOAD &&
		!(nsd_send(refresh->versions->nsd->socket, errors, "reload %s",
			  DNS_TEXT(&progress->name)) &&
			nsd_link_barrier(refresh->versions->nsd, NSD_FINISHED, errors)))
		return false;
	progress->watch.wants_whole |= progress->reasons != 0;
	progress->reasons = 0;
	return !progress->watch.wants_whole || fetch_file(refresh, progress, &catalog, errors);
}

/* The first few failures are part of NSD's reloads, and no trouble. */
static void
plan_retry(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status, struct buf *errors)
{
	int64_t now = clock_ms(),
		delay = (int64_t)FIRST_RETRY_MS
		<< (progress->failures < 16 ? progress->failures : 16);

	progress->due = now + (delay < LONGEST_RETRY_MS ? delay : LONGEST_RETRY_MS);
	if (!progress->failures++)
		progress->failing_from = now;
	if (!errors->len && progress->failures >= QUIET_DISAGREEMENTS)
		buf_puts(errors,
			status->known ? "NSD does not hand over the version that it says it serves"
				      : "NSD does not have this zone");
	if (errors->len && !progress->is_refused &&
		(progress->failures >= QUIET_FAILURES || now > progress->failing_from + QUIET_MS) &&
		set_trouble(refresh, progress, buf_text(errors)))
		log_error("catalog %s: %s; trying again", DNS_TEXT(&progress->name),
			buf_text(errors));
}

static void
watch_primaries(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status)
{
	struct catalog_watch *watch = &progress->watch;
	bool was_forced = watch->is_forced;

	if (status->secondary) {
		/* Until a reconfig it may have been a file, with a note about that. */
		if (!catalog_refresh_health(refresh, &progress->name).direct.active)
			catalog_health_set_note(refresh->parts.healths, &progress->name, NULL);
		task_due_by(&progress->due,
			catalog_watch_step(watch, &refresh->parts, &progress->name, status));
		progress->awaits_transfer &= !was_forced || watch->is_forced;
		return;
	}
	/* A reconfig may have taken its primaries away. */
	catalog_watch_end(watch, &refresh->parts, &progress->name);
	if (catalog_refresh_health(refresh, &progress->name).direct.active)
		catalog_health_set_direct(
			refresh->parts.healths, &progress->name, &(struct direct_lease){0});
}

void
catalog_follow(struct catalog_refresh *refresh, struct progress *progress)
{
	struct nsd_zone_status status = {0};
	struct buf errors = {0};

	progress->is_notified |= progress->reasons & REFRESH_NOTIFY;
	bool can_rest = progress->is_notified && refresh->catalogs.count > FEW_CATALOGS;
	progress->due = clock_ms() + (can_rest ? NOTIFIED_LOOK_MS : LOOK_MS);
	progress->watch.wants_whole |= progress->reasons & REFRESH_LOST;
	progress->watch.wants_check |= progress->reasons & REFRESH_CONFIRM;
	progress->reasons &= ~REFRESH_CONFIRM;
	bool is_known = look(refresh, progress, &status, &errors) && status.known;
	progress->is_refused &= !status.secondary;
	if (is_known &&
		(status.secondary ? follow_secondary(refresh, progress, &status, &errors)
				  : follow_file(refresh, progress, &errors))) {
		progress->failures = 0;
		if (!progress->is_refused)
			set_trouble(refresh, progress, NULL);
	} else {
		plan_retry(refresh, progress, &status, &errors);
	}
	if (is_known)
		watch_primaries(refresh, progress, &status);
	/* A full disk is shown by itself, and the file is written again at the next look. */
	catalog_healths_save(refresh->parts.healths, &errors);
	buf_free(&errors);
}

void
catalog_follow_end(struct catalog_refresh *refresh, struct progress *progress)
{
	catalog_watch_end(&progress->watch, &refresh->parts, &progress->name);
	set_trouble(refresh, progress, NULL);
	nsd_copy_remove(refresh->versions, &progress->name);
}
