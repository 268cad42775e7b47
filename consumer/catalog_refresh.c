#include "consumer/catalog_refresh.h"

#include <string.h>

#include "util/clock.h"

/* For expiry, and in case NSD cannot notify. Each look is a line in NSD's log at verbosity 2. */
#define LOOK_MS 5000
#define NOTIFIED_LOOK_MS 30000
#define FIRST_RETRY_MS 10
#define LONGEST_RETRY_MS 10000
/* NSD gives times in seconds, so a transfer must come a second later to be seen. */
#define FORCE_AFTER_MS 1100
#define AWAIT_CLOSELY_MS 15000
#define AWAIT_LOOK_MS 100
/* With so few catalogs, each update first learns which of them have expired. */
#define FEW_CATALOGS 16
/* Past so many octets of requests, a NOTIFY is left to the regular look at each catalog. */
#define NOTIFIED_MAX (1 << 20)

/* Where the refresh of one catalog stands. */
struct progress {
	struct dns_name name;
	int64_t due;
	unsigned reasons, failures;
	bool wants_whole, is_notified;
	char *complaint; /* the last that was logged */
	/* While it waits for a forced transfer: since when NSD had its copy, and when to force it.
	 */
	bool awaits_transfer;
	char since[40];
	int64_t force_at, awaited_from;
};

struct catalog_refresh {
	const struct versions *versions;
	struct configuration *configuration;
	struct scheduler *scheduler;
	ARRAY(struct progress) catalogs; /* sorted */
	bool has_revival;

	pthread_mutex_t mutex; /* for the requests */
	struct buf requests; /* each a name, absent for all catalogs, and a reason */
};

struct catalog_refresh *
catalog_refresh_new(const struct versions *versions, struct configuration *configuration,
	struct scheduler *scheduler)
{
	struct catalog_refresh made = {.versions = versions,
		.configuration = configuration,
		.scheduler = scheduler,
		.mutex = PTHREAD_MUTEX_INITIALIZER};

	return xmemdup(&made, sizeof(made));
}

void
catalog_refresh_free(struct catalog_refresh *refresh)
{
	for (size_t i = 0; i < refresh->catalogs.count; i++)
		free(refresh->catalogs.items[i].complaint);
	ARRAY_FREE(&refresh->catalogs);
	buf_free(&refresh->requests);
	free(refresh);
}

void
catalog_refresh_follow_config(struct catalog_refresh *refresh)
{
	const struct catz_env *env = configuration_env(refresh->configuration);
	__typeof__(refresh->catalogs) old = refresh->catalogs;

	refresh->catalogs = (__typeof__(old)){0};
	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		struct progress *known = ARRAY_FIND(&old, name, dns_name_compare);

		*ARRAY_PUSH(&refresh->catalogs) =
			known ? *known : (struct progress){.name = *name, .wants_whole = true};
		if (known)
			known->complaint = NULL;
		else if (versions_catalog(refresh->versions->store, name).was_expired)
			configuration_set_expired(refresh->configuration, name, true);
	}
	for (size_t i = 0; i < old.count; i++)
		free(old.items[i].complaint);
	ARRAY_FREE(&old);
	ARRAY_SORT(&refresh->catalogs, dns_name_compare);
}

void
catalog_refresh_request(
	struct catalog_refresh *refresh, const struct dns_name *catalog, enum refresh_reason reason)
{
	pthread_mutex_lock(&refresh->mutex);
	if (reason != REFRESH_NOTIFY || refresh->requests.len < NOTIFIED_MAX) {
		dns_name_write(&refresh->requests, catalog ? catalog : &(struct dns_name){0});
		buf_u8(&refresh->requests, reason);
	}
	pthread_mutex_unlock(&refresh->mutex);
	scheduler_wake(refresh->scheduler);
}

static void
take_requests(struct catalog_refresh *refresh)
{
	struct dns_name name;

	pthread_mutex_lock(&refresh->mutex);
	struct buf requests = refresh->requests;
	refresh->requests = (struct buf){0};
	pthread_mutex_unlock(&refresh->mutex);
	for (struct reader in = reader_of(buf_bytes(&requests)); in.left;) {
		dns_name_read(&in, &name);
		unsigned reason = read_u8(&in);

		for (size_t i = 0; i < refresh->catalogs.count; i++) {
			struct progress *progress = &refresh->catalogs.items[i];

			if (name.len && !dns_name_equal(&name, &progress->name))
				continue;
			progress->reasons |= reason;
			progress->due = 0;
		}
	}
	buf_free(&requests);
}

bool
catalog_refresh_take_revival(struct catalog_refresh *refresh)
{
	bool had = refresh->has_revival;

	refresh->has_revival = false;
	return had;
}

static void
await_transfer(struct progress *progress, const struct nsd_zone_status *status)
{
	progress->awaits_transfer = true;
	progress->awaited_from = clock_ms();
	progress->force_at = progress->awaited_from + FORCE_AFTER_MS;
	memcpy(progress->since, status->since, sizeof(progress->since));
}

bool
catalog_has_expired(const struct catz_catalog *catalog, const struct nsd_zone_status *status)
{
	/* NSD calls a zone that it has never had expired too, at times. */
	if (!catalog->received)
		return false;
	/* Only a copy ends an expiry; after a restart, NSD may have neither. */
	return status->expired || (catalog->was_expired && status->secondary && !status->serving);
}

static bool
look(struct catalog_refresh *refresh, struct progress *progress, struct nsd_zone_status *status,
	struct buf *errors)
{
	if (!nsd_zone_status(refresh->versions->nsd->socket, &progress->name, status, errors))
		return false;
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);
	bool expired = catalog_has_expired(&catalog, status);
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
	/* Or a crash would bring the higher serial back from the file. */
	return nsd_send(refresh->versions->nsd->socket, errors, "write %s", name) &&
		nsd_link_barrier(refresh->versions->nsd, errors);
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
		.incremental = !progress->wants_whole && catalog->loaded,
		.from_serial = catalog->applied_serial};

	look_at_others(refresh, progress);
	if (versions_fetch(refresh->versions, &transfer, allows_rollback, errors)) {
		progress->wants_whole &= transfer.kind == XFR_NOTHING_NEW;
		return true;
	}
	/* A difference that does not fit is no fault of the catalog's. */
	progress->wants_whole |= transfer.stopped || transfer.fault;
	return false;
}

/* False if it must be looked at again soon; errors may then still be empty. */
static bool
follow_secondary(struct catalog_refresh *refresh, struct progress *progress,
	const struct nsd_zone_status *status, struct buf *errors)
{
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);
	bool rolls_back =
		catalog.received && xfr_serial_is_newer(catalog.received_serial, status->serial);

	if (progress->reasons & REFRESH_FORCED) {
		await_transfer(progress, status);
		progress->wants_whole = true;
	}
	progress->reasons = 0;
	/* RFC 9432 section 5.1. */
	if (!status->serving || status->expired)
		return true;
	if (rolls_back &&
		!confirm_rollback(refresh, progress, status, catalog.received_serial, errors))
		return !errors->len;
	bool is_new = !catalog.received || catalog.received_serial != status->serial;
	if (progress->awaits_transfer && is_new)
		progress->awaits_transfer = false;
	else if (rolls_back ||
		(progress->awaits_transfer && transfer_came(refresh, progress, status, errors)))
		progress->wants_whole = true;
	if (!is_new && !progress->wants_whole)
		return true;
	if (!fetch(refresh, progress, &catalog, rolls_back, errors))
		return false;
	/* Just after a reload, a server process with the version before may still answer. */
	catalog = versions_catalog(refresh->versions->store, &progress->name);
	progress->wants_whole |=
		progress->failures > 3 && catalog.received_serial != status->serial;
	return catalog.received_serial == status->serial;
}

/* An edited file need not have a new serial, so all of it is compared. */
static bool
follow_file(struct catalog_refresh *refresh, struct progress *progress, struct buf *errors)
{
	struct catz_catalog catalog = versions_catalog(refresh->versions->store, &progress->name);

	if (progress->reasons & REFRESH_RELOAD &&
		!(nsd_send(refresh->versions->nsd->socket, errors, "reload %s",
			  DNS_TEXT(&progress->name)) &&
			nsd_link_barrier(refresh->versions->nsd, errors)))
		return false;
	progress->wants_whole |= progress->reasons != 0;
	progress->reasons = 0;
	return !progress->wants_whole || fetch(refresh, progress, &catalog, true, errors);
}

/* The first few failures are part of NSD's reloads, and not worth a line. */
static void
plan_retry(struct progress *progress, struct buf *errors)
{
	int64_t delay = (int64_t)FIRST_RETRY_MS
		<< (progress->failures < 16 ? progress->failures : 16);

	progress->due = clock_ms() + (delay < LONGEST_RETRY_MS ? delay : LONGEST_RETRY_MS);
	if (++progress->failures < 5 || !errors->len ||
		(progress->complaint && strcmp(progress->complaint, buf_text(errors)) == 0))
		return;
	log_error("catalog %s: %s; trying again", DNS_TEXT(&progress->name), buf_text(errors));
	free(progress->complaint);
	progress->complaint = xstrdup(buf_text(errors));
}

static void
follow(struct catalog_refresh *refresh, struct progress *progress)
{
	struct nsd_zone_status status;
	struct buf errors = {0};

	progress->is_notified |= progress->reasons & REFRESH_NOTIFY;
	progress->due = clock_ms() + (progress->is_notified ? NOTIFIED_LOOK_MS : LOOK_MS);
	progress->wants_whole |= progress->reasons & REFRESH_LOST;
	if (look(refresh, progress, &status, &errors) && status.known &&
		(status.secondary ? follow_secondary(refresh, progress, &status, &errors)
				  : follow_file(refresh, progress, &errors))) {
		progress->failures = 0;
		free(progress->complaint);
		progress->complaint = NULL;
	} else {
		plan_retry(progress, &errors);
	}
	buf_free(&errors);
}

enum task_result
catalog_refresh_task(void *context, int64_t *due, struct buf *errors)
{
	struct catalog_refresh *refresh = context;
	struct progress *first = NULL;

	(void)errors;
	take_requests(refresh);
	for (size_t i = 0; i < refresh->catalogs.count; i++)
		if (!first || refresh->catalogs.items[i].due < first->due)
			first = &refresh->catalogs.items[i];
	if (first && first->due <= clock_ms()) {
		follow(refresh, first);
		store_trim(refresh->versions->store);
		return TASK_BUSY;
	}
	task_due_by(due, first ? first->due : CLOCK_NEVER);
	return TASK_IDLE;
}
