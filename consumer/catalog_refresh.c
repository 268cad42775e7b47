#include "consumer/catalog_refresh_private.h"
#include "util/clock.h"
#include "util/file.h"

/* With less room than this, the catalog directory counts as full. */
#define LEAST_ROOM (64 * 1024)
/* Past so many octets of requests, a NOTIFY is left to the regular look at each catalog. */
#define NOTIFIED_MAX (1 << 20)

static void
wake(void *refresh, const struct dns_name *catalog)
{
	catalog_refresh_request(refresh, catalog, REFRESH_LOOK);
}

static const char *
catalog_dir(const struct catalog_refresh *refresh)
{
	return configuration_config(refresh->configuration)->server.catalog_dir;
}

struct catalog_refresh *
catalog_refresh_new(const struct versions *versions, struct configuration *configuration,
	struct scheduler *scheduler)
{
	struct catalog_refresh made = {.versions = versions,
		.configuration = configuration,
		.scheduler = scheduler,
		.mutex = PTHREAD_MUTEX_INITIALIZER};
	struct catalog_refresh *refresh = xmemdup(&made, sizeof(made));

	refresh->parts = (struct watch_parts){
		versions, catalog_healths_new(catalog_dir(refresh)), wake, refresh};
	return refresh;
}

void
catalog_refresh_free(struct catalog_refresh *refresh)
{
	for (size_t i = 0; i < refresh->catalogs.count; i++)
		catalog_watch_restart(&refresh->catalogs.items[i].watch);
	catalog_healths_free(refresh->parts.healths);
	ARRAY_FREE(&refresh->catalogs);
	buf_free(&refresh->requests);
	free(refresh);
}

void
catalog_refresh_follow_config(struct catalog_refresh *refresh)
{
	const struct catz_env *env = configuration_env(refresh->configuration);
	__typeof__(refresh->catalogs) old = refresh->catalogs;

	catalog_healths_follow(refresh->parts.healths, env);
	refresh->catalogs = (__typeof__(old)){0};
	for (size_t i = 0; i < old.count; i++)
		catalog_watch_restart(&old.items[i].watch);
	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		struct progress *known = ARRAY_FIND(&old, name, dns_name_compare);

		*ARRAY_PUSH(&refresh->catalogs) = known
			? *known
			: (struct progress){.name = *name, .watch.wants_whole = true};
		if (!known && versions_catalog(refresh->versions->store, name).was_expired)
			configuration_set_expired(refresh->configuration, name, true);
	}
	ARRAY_SORT(&refresh->catalogs, dns_name_compare);
	for (size_t i = 0; i < old.count; i++)
		if (!ARRAY_FIND(&refresh->catalogs, &old.items[i].name, dns_name_compare))
			catalog_follow_end(refresh, &old.items[i]);
	ARRAY_FREE(&old);
}

void
catalog_refresh_observe(struct catalog_refresh *refresh, const struct dns_name *catalog,
	const struct nsd_zone_status *status)
{
	struct catz_catalog row = versions_catalog(refresh->versions->store, catalog);

	if (catalog_health_observe(refresh->parts.healths, catalog, &row, status))
		wake(refresh, catalog);
}

struct catalog_health
catalog_refresh_health(struct catalog_refresh *refresh, const struct dns_name *catalog)
{
	return catalog_health_of(refresh->parts.healths, catalog);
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

			if (name.len && !dns_name_equal(&name, &progress->name)) {
				catalog_follow_first(progress);
				continue;
			}
			progress->reasons |= reason;
			task_due_by(&progress->due,
				reason == REFRESH_NOTIFY ? catalog_follow_due(progress) : 0);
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

/* A full directory is trouble before the next update fails for it. */
static void
check_room(struct catalog_refresh *refresh)
{
	struct buf cause = {0};

	buf_puts(&cause, "the catalog directory is full: ");
	bool has_room = file_has_room(catalog_dir(refresh), LEAST_ROOM, &cause);
	bool is_news = trouble_set(refresh->versions->trouble, "catalog directory",
		has_room ? NULL : buf_text(&cause));
	if (is_news && has_room) {
		log_notice("the catalog directory has room again");
		wake(refresh, NULL);
	} else if (is_news) {
		log_error("%s", buf_text(&cause));
	}
	buf_free(&cause);
}

enum task_result
catalog_refresh_task(void *context, int64_t *due, struct buf *errors)
{
	struct catalog_refresh *refresh = context;
	struct progress *first = NULL;

	(void)errors;
	if (refresh->catalogs.count)
		check_room(refresh);
	else
		trouble_set(refresh->versions->trouble, "catalog directory", NULL);
	take_requests(refresh);
	for (size_t i = 0; i < refresh->catalogs.count; i++)
		if (!first || refresh->catalogs.items[i].due < first->due)
			first = &refresh->catalogs.items[i];
	if (first && first->due <= clock_ms()) {
		catalog_follow(refresh, first);
		store_trim(refresh->versions->store);
		return TASK_BUSY;
	}
	task_due_by(due, first ? first->due : CLOCK_NEVER);
	return TASK_IDLE;
}
