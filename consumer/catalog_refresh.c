/* Decides when to fetch a catalog from NSD, and whether NSD's copy can be believed. */
#include <string.h>

#include "consumer/state.h"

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

void
consumer_list_followers(struct consumer *consumer)
{
	struct catz_env *env = &consumer->server_env->env;
	__typeof__(consumer->followers) old = consumer->followers;

	consumer->followers = (__typeof__(old)){0};
	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		struct follower *known = ARRAY_FIND(&old, name, dns_name_compare);

		*ARRAY_PUSH(&consumer->followers) =
			known ? *known : (struct follower){.name = *name, .wants_whole = true};
		if (known) {
			env->catalogs.items[i].expired = known->expired;
			known->complaint = NULL;
		}
	}
	for (size_t i = 0; i < old.count; i++)
		free(old.items[i].complaint);
	ARRAY_FREE(&old);
	ARRAY_SORT(&consumer->followers, dns_name_compare);
}

static void
await_transfer(struct follower *follower, const struct nsd_zone_status *status)
{
	follower->awaits_transfer = true;
	follower->awaited_from = clock_ms();
	follower->force_at = follower->awaited_from + FORCE_AFTER_MS;
	memcpy(follower->since, status->since, sizeof(follower->since));
}

void
consumer_cue(struct consumer *consumer, const struct dns_name *catalog, enum cue cue)
{
	for (size_t i = 0; i < consumer->followers.count; i++) {
		struct follower *follower = &consumer->followers.items[i];

		if (catalog && !dns_name_equal(catalog, &follower->name))
			continue;
		follower->cues |= cue;
		follower->due = 0;
	}
}

static void
set_expired(struct consumer *consumer, struct follower *follower, bool expired)
{
	struct catz_env *env = &consumer->server_env->env;

	follower->expired = expired;
	pthread_rwlock_wrlock(&consumer->lookup);
	for (size_t i = 0; i < env->catalogs.count; i++)
		if (dns_name_equal(&env->catalogs.items[i].name, &follower->name))
			env->catalogs.items[i].expired = expired;
	pthread_rwlock_unlock(&consumer->lookup);
}

void
consumer_recall_expiry(struct consumer *consumer)
{
	for (size_t i = 0; i < consumer->followers.count; i++)
		if (consumer_catalog(consumer, &consumer->followers.items[i].name).was_expired)
			set_expired(consumer, &consumer->followers.items[i], true);
}

static bool
look(struct consumer *consumer, struct follower *follower, struct nsd_zone_status *status,
	struct buf *errors)
{
	if (!nsd_zone_status(consumer->nsd, &follower->name, status, errors))
		return false;
	/* Only a copy ends an expiry; after a restart, NSD may have neither. */
	if (follower->expired ? status->expired || (status->secondary && !status->serving)
			      : !status->expired)
		return true;
	struct catz_catalog catalog = consumer_catalog(consumer, &follower->name);
	/* NSD calls a zone that it has never had expired too, at times. */
	if (!catalog.received)
		return true;
	catalog.was_expired = status->expired;
	set_expired(consumer, follower, status->expired);
	log_warning("catalog %s %s", DNS_TEXT(&follower->name),
		status->expired ? "has expired: its members stay as they are"
				: "is no longer expired");
	/* Zones that it waits for may have come free meanwhile. */
	consumer->needs_review |= !status->expired && catalog.waiting;
	struct catz_db *db = store_write(consumer->store);
	catz_catalog_save(db, &catalog);
	store_commit(db, NULL);
	return true;
}

/* Whether the producer has sent the catalog since the wait began. If it dawdles, it is asked to. */
static bool
transfer_came(struct consumer *consumer, struct follower *follower,
	const struct nsd_zone_status *status, struct buf *errors)
{
	int64_t now = clock_ms();

	if (!status->transferring && strcmp(status->since, follower->since) != 0 &&
		status->committed_serial == status->serial) {
		follower->awaits_transfer = false;
		return true;
	}
	if (now >= follower->force_at &&
		nsd_send(consumer->nsd, errors, "force_transfer %s", DNS_TEXT(&follower->name)))
		follower->force_at = CLOCK_NEVER;
	if (now < follower->awaited_from + AWAIT_CLOSELY_MS)
		follower->due = now + AWAIT_LOOK_MS;
	return false;
}

/*
 * After a crash, NSD may have an older copy from its file. A lower serial is believed only when the
 * producer sends it again.
 */
static bool
confirm_rollback(struct consumer *consumer, struct follower *follower,
	const struct nsd_zone_status *status, uint32_t received, struct buf *errors)
{
	char name[DNS_NAME_TEXT_MAX];

	dns_name_text(&follower->name, name);
	if (!follower->awaits_transfer) {
		log_notice("catalog %s: NSD has serial %u, which is older than %u: waiting for the "
			   "producer",
			name, status->serial, received);
		await_transfer(follower, status);
	}
	if (!transfer_came(consumer, follower, status, errors))
		return false;
	log_warning("catalog %s: the producer went back from serial %u to %u", name, received,
		status->serial);
	/* Or a crash would bring the higher serial back from the file. */
	return nsd_send(consumer->nsd, errors, "write %s", name) &&
		consumer_barrier(consumer, errors);
}

/* coo moves nothing away from an expired catalog. */
static void
look_at_others(struct consumer *consumer, const struct follower *follower)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	for (size_t i = 0;
		consumer->followers.count <= FEW_CATALOGS && i < consumer->followers.count; i++)
		if (&consumer->followers.items[i] != follower)
			look(consumer, &consumer->followers.items[i], &status, &ignored);
	buf_free(&ignored);
}

static bool
fetch(struct consumer *consumer, struct follower *follower, const struct catz_catalog *catalog,
	bool allows_rollback, struct buf *errors)
{
	struct xfr_transfer transfer = {.zone = follower->name,
		.incremental = !follower->wants_whole && catalog->loaded,
		.from_serial = catalog->applied_serial};

	look_at_others(consumer, follower);
	if (consumer_fetch(consumer, &transfer, allows_rollback, errors)) {
		follower->wants_whole &= transfer.kind == XFR_NOTHING_NEW;
		return true;
	}
	/* A difference that does not fit is no fault of the catalog's. */
	follower->wants_whole |= transfer.stopped || transfer.fault;
	return false;
}

/* False if it must be looked at again soon; errors may then still be empty. */
static bool
follow_secondary(struct consumer *consumer, struct follower *follower,
	const struct nsd_zone_status *status, struct buf *errors)
{
	struct catz_catalog catalog = consumer_catalog(consumer, &follower->name);
	bool rolls_back =
		catalog.received && xfr_serial_is_newer(catalog.received_serial, status->serial);

	if (follower->cues & CUE_FORCED) {
		await_transfer(follower, status);
		follower->wants_whole = true;
	}
	follower->cues = 0;
	/* RFC 9432 section 5.1. */
	if (!status->serving || status->expired)
		return true;
	if (rolls_back &&
		!confirm_rollback(consumer, follower, status, catalog.received_serial, errors))
		return !errors->len;
	bool is_new = !catalog.received || catalog.received_serial != status->serial;
	if (follower->awaits_transfer && is_new)
		follower->awaits_transfer = false;
	else if (rolls_back ||
		(follower->awaits_transfer && transfer_came(consumer, follower, status, errors)))
		follower->wants_whole = true;
	if (!is_new && !follower->wants_whole)
		return true;
	if (!fetch(consumer, follower, &catalog, rolls_back, errors))
		return false;
	/* Just after a reload, a server process with the version before may still answer. */
	catalog = consumer_catalog(consumer, &follower->name);
	follower->wants_whole |=
		follower->failures > 3 && catalog.received_serial != status->serial;
	return catalog.received_serial == status->serial;
}

/* An edited file need not have a new serial, so all of it is compared. */
static bool
follow_file(struct consumer *consumer, struct follower *follower, struct buf *errors)
{
	struct catz_catalog catalog = consumer_catalog(consumer, &follower->name);

	if (follower->cues & CUE_RELOAD &&
		!(nsd_send(consumer->nsd, errors, "reload %s", DNS_TEXT(&follower->name)) &&
			consumer_barrier(consumer, errors)))
		return false;
	follower->wants_whole |= follower->cues != 0;
	follower->cues = 0;
	return !follower->wants_whole || fetch(consumer, follower, &catalog, true, errors);
}

/* The first few failures are part of NSD's reloads, and not worth a line. */
static void
plan_retry(struct follower *follower, struct buf *errors)
{
	int64_t delay = (int64_t)FIRST_RETRY_MS
		<< (follower->failures < 16 ? follower->failures : 16);

	follower->due = clock_ms() + (delay < LONGEST_RETRY_MS ? delay : LONGEST_RETRY_MS);
	if (++follower->failures < 5 || !errors->len ||
		(follower->complaint && strcmp(follower->complaint, buf_text(errors)) == 0))
		return;
	log_error("catalog %s: %s; trying again", DNS_TEXT(&follower->name), buf_text(errors));
	free(follower->complaint);
	follower->complaint = xstrdup(buf_text(errors));
}

void
consumer_follow(struct consumer *consumer, struct follower *follower)
{
	struct nsd_zone_status status;
	struct buf errors = {0};

	follower->is_notified |= follower->cues & CUE_NOTIFY;
	follower->due = clock_ms() + (follower->is_notified ? NOTIFIED_LOOK_MS : LOOK_MS);
	follower->wants_whole |= follower->cues & CUE_LOST;
	if (look(consumer, follower, &status, &errors) && status.known &&
		(status.secondary ? follow_secondary(consumer, follower, &status, &errors)
				  : follow_file(consumer, follower, &errors))) {
		follower->failures = 0;
		free(follower->complaint);
		follower->complaint = NULL;
	} else {
		plan_retry(follower, &errors);
	}
	buf_free(&errors);
}
