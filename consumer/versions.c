#include "consumer/versions.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

#include "consumer/nsd_copy.h"
#include "consumer/rebuild.h"
#include "store/update.h"
#include "util/file.h"

#define HELD_PREFIX "held-"

struct version {
	const struct versions *versions;
	struct catz_catalog was;
	char *path;
	FILE *spool;
	struct xfr_transfer *transfer; /* as far as its kind and serial */
	bool approved;
};

struct catz_catalog
versions_catalog(struct store *store, const struct dns_name *name)
{
	struct catz_db *db = store_read(store);
	struct catz_catalog catalog;

	if (!catz_catalog_get(db, name, &catalog))
		catalog = (struct catz_catalog){0};
	store_abort(db, NULL);
	return catalog;
}

static const char *
catalog_dir(const struct versions *versions)
{
	return configuration_config(versions->configuration)->server.catalog_dir;
}

static char *
held_path(const struct versions *versions, uint16_t id)
{
	return xasprintf("%s/" HELD_PREFIX "%u", catalog_dir(versions), id);
}

void
versions_drop_unheld(const struct versions *versions)
{
	struct catz_db *db = store_read(versions->store);
	struct catz_catalogs catalogs;

	catz_catalogs_read(db, &(struct catz_env){0}, &catalogs);
	DIR *listing = store_abort(db, NULL) ? opendir(catalog_dir(versions)) : NULL;
	for (const struct dirent *entry; listing && (entry = readdir(listing));) {
		if (strncmp(entry->d_name, HELD_PREFIX, strlen(HELD_PREFIX)) != 0)
			continue;
		const struct catz_catalog *catalog = catz_catalog_by_id(
			&catalogs, strtoul(entry->d_name + strlen(HELD_PREFIX), NULL, 10));
		if (!catalog || !catalog->held)
			unlinkat(dirfd(listing), entry->d_name, 0);
	}
	if (listing)
		closedir(listing);
	catz_catalogs_free(&catalogs);
}

static bool
feed_update(void *context, struct catz_update *update, struct buf *errors)
{
	struct version *version = context;
	struct xfr_transfer replay = {.zone = version->transfer->zone,
		.incremental = version->transfer->incremental,
		.from_serial = version->transfer->from_serial,
		.add = catz_update_add,
		.remove = catz_update_delete,
		.context = update};
	bool done = feed_replay(version->spool, &replay, false, errors);

	version->transfer->stopped = replay.stopped;
	return done;
}

/* Approval must apply this very version, whatever NSD has by then. */
static bool
keep_if_held(void *context, const struct catz_outcome *outcome, struct buf *errors)
{
	struct version *version = context;

	if (outcome->verdict != CATZ_HELD)
		return true;
	char *path = held_path(version->versions, version->was.id);
	bool done = (fsync(fileno(version->spool)) == 0 && rename(version->path, path) == 0) ||
		file_error(errors, "write", path);
	free(path);
	return done;
}

void
versions_log_warnings(const char *subject, struct catz_outcome *outcome)
{
	struct buf line = {0};

	catz_notes_fold(&outcome->warnings);
	for (size_t i = 0; i < outcome->warnings.list.count; i++) {
		line.len = 0;
		catz_note_print(outcome->warnings.list.items[i], &line);
		log_warning("%s: %s", subject, buf_text(&line));
	}
	buf_free(&line);
}

static void
log_verdict(const struct version *version, struct catz_outcome *outcome)
{
	char *subject = xasprintf("catalog %s", DNS_TEXT(&version->transfer->zone));
	uint32_t serial = version->transfer->serial;

	if (outcome->verdict == CATZ_BROKEN) {
		const struct catz_note *fault = outcome->faults.list.items[0];

		log_error("%s: serial %u is broken: %s: %s", subject, serial,
			DNS_TEXT(&fault->owner), fault->text);
	} else if (outcome->verdict == CATZ_HELD) {
		log_error("%s: serial %u is held: it removes or resets %u of %u members, which is "
			  "more than catalog-max-removals; catalog_approve applies it",
			subject, serial, outcome->removed + outcome->reset, version->was.members);
	} else if (outcome->is_news || version->was.broken || version->was.held) {
		versions_log_warnings(subject, outcome);
		log_notice("%s: serial %u applied: %u added, %u removed, %u reset, %u changed",
			subject, serial, outcome->added, outcome->removed, outcome->reset,
			outcome->changed);
	}
	free(subject);
}

static bool
evaluate(struct version *version, struct buf *errors)
{
	const struct versions *versions = version->versions;
	struct catz_outcome outcome = {.warnings.kind_limit = LOGGED_OF_A_KIND};
	struct store_update job = {.store = versions->store,
		.env = configuration_env(versions->configuration),
		.catalog = version->transfer->zone,
		.kind = version->transfer->kind == XFR_WHOLE ? CATZ_WHOLE : CATZ_DIFFERENCE,
		.serial = version->transfer->serial,
		.approved = version->approved,
		.feed = feed_update,
		.refusing = keep_if_held,
		.context = version};
	bool done = store_update(&job, &outcome, errors);

	if (done) {
		log_verdict(version, &outcome);
		rebuild_copy_serials(versions->store, catalog_dir(versions));
	}
	if (done && version->was.held)
		versions_drop_unheld(versions);
	if (done && version->approved && outcome.verdict != CATZ_APPLIED) {
		buf_printf(errors, "it is broken: %s", outcome.faults.list.items[0]->text);
		done = false;
	}
	catz_outcome_free(&outcome);
	return done;
}

/* Evaluates the version in the spool, unless it is an old one. Closes and removes the spool. */
static bool
finish(struct version *version, bool is_spooled, bool allows_rollback, struct buf *errors)
{
	struct xfr_transfer *transfer = version->transfer;

	if (is_spooled && !allows_rollback && version->was.received &&
		xfr_serial_is_newer(version->was.received_serial, transfer->serial))
		transfer->kind = XFR_NOTHING_NEW;
	bool done = is_spooled && (transfer->kind == XFR_NOTHING_NEW || evaluate(version, errors));
	if (version->spool)
		fclose(version->spool);
	unlink(version->path);
	free(version->path);
	return done;
}

bool
versions_fetch(const struct versions *versions, struct xfr_transfer *transfer, bool allows_rollback,
	struct buf *errors)
{
	struct version version = {.versions = versions,
		.was = versions_catalog(versions->store, &transfer->zone),
		.path = xasprintf("%s/spool", catalog_dir(versions)),
		.transfer = transfer};
	bool is_spooled = (version.spool = fopen(version.path, "w+e"))
		? nsd_copy_spool(versions, transfer, version.spool, version.path, errors)
		: file_error(errors, "write", version.path);

	return finish(&version, is_spooled, allows_rollback, errors);
}

bool
versions_take(const struct versions *versions, struct xfr_transfer *transfer, const char *spool,
	struct buf *errors)
{
	struct version version = {.versions = versions,
		.was = versions_catalog(versions->store, &transfer->zone),
		.path = xstrdup(spool),
		.spool = fopen(spool, "r+e"),
		.transfer = transfer};

	return finish(&version, version.spool || file_error(errors, "read", spool), true, errors);
}

FILE *
versions_open_held(const struct versions *versions, const struct dns_name *catalog,
	struct xfr_transfer *transfer, struct buf *errors)
{
	struct catz_catalog was = versions_catalog(versions->store, catalog);
	char *path = held_path(versions, was.id);
	FILE *spool = fopen(path, "re");

	*transfer = (struct xfr_transfer){.zone = *catalog,
		.incremental =
			was.loaded && xfr_serial_is_newer(was.held_serial, was.applied_serial),
		.from_serial = was.applied_serial};
	bool done = spool ? feed_replay(spool, transfer, true, errors)
			  : file_error(errors, "read", path);
	if (done && transfer->serial != was.held_serial) {
		buf_printf(errors, "%s is not serial %u", path, was.held_serial);
		done = false;
	}
	if (spool && !done)
		fclose(spool);
	free(path);
	return done ? spool : NULL;
}

static bool
apply_held(struct version *version, struct buf *errors)
{
	struct xfr_transfer transfer;

	version->spool =
		versions_open_held(version->versions, &version->was.name, &transfer, errors);
	if (!version->spool)
		return false;
	version->transfer = &transfer;
	version->path = held_path(version->versions, version->was.id);
	bool done = evaluate(version, errors);
	fclose(version->spool);
	free(version->path);
	version->transfer = NULL;
	return done;
}

bool
versions_has_held(const struct versions *versions, const struct dns_name *catalog,
	const uint32_t *serial, struct buf *errors)
{
	struct catz_catalog row = versions_catalog(versions->store, catalog);

	if (!row.id)
		buf_printf(errors, "%s is not a catalog", DNS_TEXT(catalog));
	else if (!row.held)
		buf_printf(errors, "catalog %s has no held update", DNS_TEXT(catalog));
	else if (serial && *serial != row.held_serial)
		buf_printf(errors, "the held update of catalog %s is serial %u, not %u",
			DNS_TEXT(catalog), row.held_serial, *serial);
	else
		return true;
	return false;
}

bool
versions_approve(const struct versions *versions, const struct dns_name *catalog,
	struct buf *answer, struct buf *errors)
{
	struct version version = {.versions = versions,
		.was = versions_catalog(versions->store, catalog),
		.approved = true};
	uint32_t serial = version.was.held_serial;

	if (!apply_held(&version, errors))
		return false;
	log_notice("catalog %s: serial %u was approved", DNS_TEXT(catalog), serial);
	buf_printf(answer, "ok, serial %u applied\n", serial);
	return true;
}
