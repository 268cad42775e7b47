#include "consumer/catalog_health.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "nsd/generate.h"
#include "util/file.h"
#include "util/local_time.h"
#include "xfr/transfer.h"

#define FILE_FORMAT 1

struct entry {
	struct dns_name name;
	int64_t nsd_refreshed_at;
	struct direct_lease direct;

	/* Not kept in the file. */
	bool is_observed, expired;
	bool is_announced, is_loading; /* NSD knows of a newer version than we have, or has it */
	uint32_t sought_serial;
	struct nsd_zone_status status; /* the last that was observed */
	char *note;
};

struct catalog_healths {
	char *path;
	pthread_mutex_t mutex;
	ARRAY(struct entry) entries; /* sorted */
	bool is_unsaved;
	bool needs_sync; /* the loss of this change would do harm */
};

bool
catalog_has_expired(const struct catz_catalog *catalog, const struct nsd_zone_status *status)
{
	/* NSD calls a zone that it has never had expired too, at times. */
	if (!catalog->received)
		return false;
	/* Only a copy ends an expiry; after a restart, NSD may have neither. */
	return status->expired || (catalog->was_expired && status->secondary && !status->serving);
}

static void
write_entry(const struct entry *entry, struct buf *out)
{
	const struct direct_lease *direct = &entry->direct;

	dns_name_write(out, &entry->name);
	buf_u32(out, entry->nsd_refreshed_at);
	buf_u8(out, direct->active);
	buf_u32(out, direct->confirmed_at);
	buf_u32(out, direct->refresh);
	buf_u32(out, direct->expire);
	buf_u8(out, direct->ignores_serial);
	buf_u32(out, direct->ignored_serial);
	buf_block(out, direct->record, strlen(direct->record));
}

static bool
read_entry(struct reader *in, struct entry *entry)
{
	struct direct_lease *direct = &entry->direct;

	*entry = (struct entry){0};
	dns_name_read(in, &entry->name);
	entry->nsd_refreshed_at = read_u32(in);
	direct->active = read_u8(in);
	direct->confirmed_at = read_u32(in);
	direct->refresh = read_u32(in);
	direct->expire = read_u32(in);
	direct->ignores_serial = read_u8(in);
	direct->ignored_serial = read_u32(in);
	struct bytes record = read_block(in);
	for (size_t i = 0; i < record.len && i < sizeof(direct->record) - 1; i++)
		direct->record[i] =
			(char)(record.data[i] >= ' ' && record.data[i] <= '~' ? record.data[i]
									      : '?');
	return !in->failed;
}

struct catalog_healths *
catalog_healths_new(const char *catalog_dir)
{
	struct catalog_healths made = {
		.path = xasprintf("%s/refreshes", catalog_dir), .mutex = PTHREAD_MUTEX_INITIALIZER};
	struct buf contents = {0};
	struct entry entry;

	file_read(made.path, &contents);
	struct reader in = reader_of(buf_bytes(&contents));
	if (read_u8(&in) == FILE_FORMAT)
		while (read_entry(&in, &entry))
			*ARRAY_PUSH(&made.entries) = entry;
	ARRAY_SORT(&made.entries, dns_name_compare);
	buf_free(&contents);
	return xmemdup(&made, sizeof(made));
}

void
catalog_healths_free(struct catalog_healths *healths)
{
	for (size_t i = 0; i < healths->entries.count; i++)
		free(healths->entries.items[i].note);
	ARRAY_FREE(&healths->entries);
	free(healths->path);
	free(healths);
}

void
catalog_healths_follow(struct catalog_healths *healths, const struct catz_env *env)
{
	size_t kept = 0;

	pthread_mutex_lock(&healths->mutex);
	__typeof__(healths->entries) old = healths->entries;
	healths->entries = (__typeof__(old)){0};
	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		struct entry *known = ARRAY_FIND(&old, name, dns_name_compare);

		*ARRAY_PUSH(&healths->entries) = known ? *known : (struct entry){.name = *name};
		if (known)
			known->note = NULL;
		kept += known != NULL;
	}
	ARRAY_SORT(&healths->entries, dns_name_compare);
	healths->is_unsaved |= kept < old.count;
	pthread_mutex_unlock(&healths->mutex);
	for (size_t i = 0; i < old.count; i++)
		free(old.items[i].note);
	ARRAY_FREE(&old);
}

bool
catalog_healths_save(struct catalog_healths *healths, struct buf *errors)
{
	struct buf contents = {0};

	pthread_mutex_lock(&healths->mutex);
	bool is_unsaved = healths->is_unsaved, needs_sync = healths->needs_sync;
	healths->is_unsaved = healths->needs_sync = false;
	buf_u8(&contents, FILE_FORMAT);
	for (size_t i = 0; is_unsaved && i < healths->entries.count; i++)
		write_entry(&healths->entries.items[i], &contents);
	pthread_mutex_unlock(&healths->mutex);
	bool done = !is_unsaved ||
		file_replace(healths->path, buf_bytes(&contents), NSD_FILE_MODE,
			needs_sync ? FILE_DURABLE : FILE_PLAIN, errors);
	buf_free(&contents);
	if (!done) {
		pthread_mutex_lock(&healths->mutex);
		healths->is_unsaved = true;
		healths->needs_sync |= needs_sync;
		pthread_mutex_unlock(&healths->mutex);
	}
	return done;
}

/* Takes the mutex, which the caller releases whether or not there is an entry. */
static struct entry *
lock_entry(struct catalog_healths *healths, const struct dns_name *name)
{
	pthread_mutex_lock(&healths->mutex);
	return ARRAY_FIND(&healths->entries, name, dns_name_compare);
}

struct catalog_health
catalog_health_of(struct catalog_healths *healths, const struct dns_name *name)
{
	const struct entry *entry = lock_entry(healths, name);
	struct catalog_health health = {0};

	if (entry) {
		health.is_observed = entry->is_observed;
		health.expired = entry->expired;
		health.direct = entry->direct;
		health.refreshed_at =
			entry->direct.active ? entry->direct.confirmed_at : entry->nsd_refreshed_at;
		health.awaited_serial = entry->is_loading ? entry->status.committed_serial
			: entry->is_announced             ? entry->status.notified_serial
							  : entry->sought_serial;
		if (entry->is_loading)
			snprintf(health.note, sizeof(health.note),
				"NSD has received serial %u, which is not in force yet",
				health.awaited_serial);
		else if (entry->is_announced)
			snprintf(health.note, sizeof(health.note),
				"a NOTIFY has announced serial %u, which has not arrived yet",
				health.awaited_serial);
		else if (entry->sought_serial)
			snprintf(health.note, sizeof(health.note),
				"a primary has offered serial %u, which has not arrived yet",
				health.awaited_serial);
		else if (entry->note)
			snprintf(health.note, sizeof(health.note), "%s", entry->note);
	}
	pthread_mutex_unlock(&healths->mutex);
	return health;
}

/* NSD gives the local time. 0 if it cannot be read. */
static int64_t
time_of(const char *since)
{
	int64_t now = time(NULL), then = local_time_parse(since, " since %Y-%m-%dT%H:%M:%S");

	return then < now ? then : now;
}

static bool
differs(const struct nsd_zone_status *a, const struct nsd_zone_status *b)
{
	return a->refreshing != b->refreshing || a->expired != b->expired ||
		a->notified_serial != b->notified_serial || a->wait != b->wait;
}

bool
catalog_health_observe(struct catalog_healths *healths, const struct dns_name *name,
	const struct catz_catalog *catalog, const struct nsd_zone_status *status)
{
	struct entry *entry = lock_entry(healths, name);
	bool is_news = false;

	if (entry) {
		const struct direct_lease *direct = &entry->direct;
		bool expired = direct->active ? time(NULL) > direct->confirmed_at + direct->expire
					      : catalog_has_expired(catalog, status);
		/* A copy that NSD has only loaded from its file bears the time of that. */
		bool is_refreshed = status->serving &&
			strcmp(status->since, entry->status.since) != 0 &&
			(entry->status.serving || !(status->refreshing || status->expired));

		is_refreshed |= status->serving && !status->refreshing && !status->expired &&
			differs(status, &entry->status);
		if (is_refreshed) {
			entry->nsd_refreshed_at = time_of(status->since);
			healths->is_unsaved = true;
		}
		is_news = differs(status, &entry->status) || expired != entry->expired;
		entry->is_observed = true;
		entry->expired = expired;
		entry->is_loading = !direct->active && status->committed && catalog->received &&
			xfr_serial_is_newer(status->committed_serial, catalog->received_serial);
		entry->is_announced = status->notified_serial && catalog->received &&
			xfr_serial_is_newer(status->notified_serial, catalog->received_serial);
		entry->status = *status;
	}
	pthread_mutex_unlock(&healths->mutex);
	return is_news;
}

void
catalog_health_set_direct(struct catalog_healths *healths, const struct dns_name *name,
	const struct direct_lease *direct)
{
	struct entry *entry = lock_entry(healths, name);

	if (entry) {
		healths->is_unsaved = true;
		healths->needs_sync |= entry->direct.active != direct->active;
		entry->direct = *direct;
	}
	pthread_mutex_unlock(&healths->mutex);
}

void
catalog_health_set_sought(
	struct catalog_healths *healths, const struct dns_name *name, uint32_t serial)
{
	struct entry *entry = lock_entry(healths, name);

	if (entry)
		entry->sought_serial = serial;
	pthread_mutex_unlock(&healths->mutex);
}

bool
catalog_health_set_note(
	struct catalog_healths *healths, const struct dns_name *name, const char *note)
{
	struct entry *entry = lock_entry(healths, name);
	bool is_news = entry &&
		(entry->note && note ? strcmp(entry->note, note) != 0 : entry->note != note);

	if (is_news) {
		free(entry->note);
		entry->note = note ? xstrdup(note) : NULL;
	}
	pthread_mutex_unlock(&healths->mutex);
	return is_news;
}
