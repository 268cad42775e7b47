/* The start: opens or rebuilds the store, and puts NSD's files in order while it is not running. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "catz/update/reconcile.h"
#include "consumer/state.h"
#include "nsd/member_files.h"
#include "nsd/zonefile_apl.h"
#include "nsd/zonelist.h"

#define ORPHAN_TIMEOUT_MS 80000

void
consumer_copy_serials(struct consumer *consumer)
{
	char *path = xasprintf("%s/serials", consumer->dir);
	struct catz_db *db = store_read(consumer->store);
	struct buf copy = {0}, ignored = {0};
	struct catz_catalogs catalogs;

	catz_catalogs_read(db, &(struct catz_env){0}, &catalogs);
	for (size_t i = 0; i < catalogs.list.count; i++) {
		if (catalogs.list.items[i].received) {
			dns_name_write(&copy, &catalogs.list.items[i].name);
			buf_u32(&copy, catalogs.list.items[i].received_serial);
		}
	}
	if (store_abort(db, NULL))
		file_replace(path, buf_bytes(&copy), NSD_FILE_MODE, FILE_PLAIN, &ignored);
	catz_catalogs_free(&catalogs);
	buf_free(&copy);
	buf_free(&ignored);
	free(path);
}

struct rebuilding {
	struct catz_db *db;
	struct catz_adoption *adoption;
};

static void
adopt_pattern(void *context, const struct nsd_pattern_row *row)
{
	struct rebuilding *state = context;

	if (catz_adopt_profile(state->adoption, row->id, row->written))
		nsd_pattern_row_put(state->db, row->id, row->kept_in, row->written);
}

static void
adopt_serials(const struct consumer *consumer, struct catz_adoption *adoption)
{
	char *path = xasprintf("%s/serials", consumer->dir);
	struct buf copy = {0};
	struct dns_name name;

	file_read(path, &copy);
	for (struct reader in = reader_of(buf_bytes(&copy)); in.left;) {
		dns_name_read(&in, &name);
		uint32_t serial = read_u32(&in);
		if (!in.failed)
			catz_adopt_serial(adoption, &name, serial);
	}
	buf_free(&copy);
	free(path);
}

/* An empty store takes over the members that NSD's zone list and the pattern files still show. */
static bool
adopt(struct consumer *consumer, struct buf *errors)
{
	struct rebuilding state = {.db = store_write(consumer->store)};
	struct nsd_listed_zone listed;
	struct dns_name zone;
	struct buf list = {0};
	struct catz_row row;
	size_t count = 0;

	if (catz_db_last(state.db, CATZ_CATALOGS, &row) ||
		catz_db_last(state.db, CATZ_PATTERNS, &row))
		return store_abort(state.db, errors);
	if (!nsd_zonelist_read(consumer->config->server.zonelistfile, &list, errors)) {
		store_abort(state.db, NULL);
		return false;
	}
	state.adoption = catz_adoption_begin(state.db, &consumer->server_env->env);
	nsd_pattern_copies_read(consumer->dir, adopt_pattern, &state);
	for (struct reader in = reader_of(buf_bytes(&list)); nsd_zonelist_next(&in, &listed);)
		count += listed.is_ours && !listed.unfinished && nsd_name_in(listed.name, &zone) &&
			catz_adopt_zone(state.adoption, &zone, nsd_pattern_id(listed.pattern));
	adopt_serials(consumer, state.adoption);
	catz_adoption_end(state.adoption);
	buf_free(&list);
	if (count)
		log_error(
			"the store was lost: rebuilding it from NSD's zone list, with %zu members",
			count);
	return store_commit(state.db, errors);
}

bool
consumer_open_store(struct consumer *consumer, struct buf *errors)
{
	char *path = xasprintf("%s/store.mdb", consumer->dir),
	     *aside = xasprintf("%s.damaged", path);
	enum store_result result = store_verify(path, errors);

	if (result == STORE_DAMAGED && rename(path, aside) == 0) {
		log_error("%s: it is kept as %s, and a new one is built", buf_text(errors), aside);
		errors->len = 0;
		result = STORE_OK;
	}
	if (result == STORE_OK)
		result = store_open(path, &consumer->store, errors);
	free(path);
	free(aside);
	return result == STORE_OK && adopt(consumer, errors);
}

/* The directory's lock is ours, so an NSD on its socket has lost both of its keepers. */
static void
stop_orphaned_nsd(const struct consumer *consumer)
{
	struct buf ignored = {0};

	if (nsd_send(consumer->nsd, &ignored, "stop")) {
		log_warning("stopping the NSD that an earlier nsd-catz left running");
		for (int64_t deadline = clock_ms() + ORPHAN_TIMEOUT_MS;
			clock_ms() < deadline && nsd_send(consumer->nsd, &ignored, "status");)
			clock_sleep(20);
		/* Its servers close their ports a moment later. */
		clock_sleep(500);
	}
	buf_free(&ignored);
}

/* A file that cannot be mended goes: the members are in the store, and NSD fetches it anew. */
static void
mend_catalog_files(const char *zonefile)
{
	struct buf path = {0}, cause = {0};
	size_t number = 0;

	for (const char *file = zonefile; access(file, F_OK) == 0;
		file = nsd_ixfr_path(zonefile, ++number, &path)) {
		cause.len = 0;
		if (!nsd_zonefile_spell_out(file, &cause) && unlink(file) == 0)
			log_error("%s: it is removed, since NSD may misread it", buf_text(&cause));
	}
	buf_free(&path);
	buf_free(&cause);
}

static void
prepare_catalogs(const struct consumer *consumer)
{
	for (size_t i = 0; i < consumer->server_env->zones.count; i++) {
		const struct nsd_local_zone *zone = &consumer->server_env->zones.items[i];

		if (zone->pattern->policy && zone->pattern->secondary && zone->file)
			mend_catalog_files(zone->file);
	}
}

static void
send_clauses(void *consumer, struct bytes text)
{
	consumer_tell_supervisor(consumer, CHANNEL_CLAUSES, text);
}

/* Root reads none of the user's files. */
static bool
send_configuration(struct consumer *consumer, struct buf *errors)
{
	struct buf text = {0};

	if (!consumer->launch->wants_clauses)
		return true;
	nsd_generate_zones(consumer->config, &consumer->launch->endpoints, &text);
	nsd_probe_pattern_print(consumer->dir, &consumer->feed.source, &text);
	send_clauses(consumer, buf_bytes(&text));
	buf_free(&text);
	return nsd_pattern_files_read(consumer->dir, send_clauses, consumer, errors);
}

bool
consumer_prepare_nsd(struct consumer *consumer, struct buf *errors)
{
	struct buf cause = {0};

	stop_orphaned_nsd(consumer);
	prepare_catalogs(consumer);
	consumer_drop_false_timers(consumer);
	/* On a full disk, NSD starts with what it had, and the rest is done when there is room. */
	consumer->knows_zone_list = consumer_catch_up(consumer, &cause) &&
		consumer_drain(consumer, &cause) && consumer_write_zone_list(consumer, &cause);
	if (!consumer->knows_zone_list) {
		log_error("%s", buf_text(&cause));
		consumer_strike_wrong_lines(consumer);
	}
	ARRAY_FREE(&consumer->defined_offline.list);
	buf_free(&cause);
	buf_free(&consumer->removed_offline);
	return (!consumer->needs_publishing || consumer_write_patterns(consumer, NULL, errors)) &&
		send_configuration(consumer, errors);
}
