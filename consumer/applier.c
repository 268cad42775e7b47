#include <time.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"

#define PURGE_SECONDS 3600
/*
 * Chunks share their reloads up to so many members. More would keep xfrd from transfers too long.
 */
#define BATCH_MEMBERS 10000

struct applier *
applier_new(struct applier_parts parts)
{
	struct applier made = {.parts = parts,
		.copies = publisher_copies(parts.publisher),
		.has_temp_files = true};
	struct catz_db *db = store_read(parts.store);
	struct nsd_pattern_row row;

	made.is_first_start = !nsd_pattern_row_from(db, 0, &row);
	store_abort(db, NULL);
	made.temp_dir = xasprintf(
		"%s/moving", configuration_config(parts.configuration)->server.catalog_dir);
	/* With a directory for each zone, no name can stand for another zone's file. */
	made.temp_zonefile = xasprintf("%s/%%s/@", made.temp_dir);
	handover_read_parked(&made);
	return xmemdup(&made, sizeof(made));
}

void
applier_free(struct applier *applier)
{
	members_free(&applier->batch);
	free(applier->temp_dir);
	free(applier->temp_zonefile);
	ARRAY_FREE(&applier->empty_profiles.list);
	ARRAY_FREE(&applier->new_profiles.list);
	ARRAY_FREE(&applier->defined_offline.list);
	buf_free(&applier->parked_local_zones);
	buf_free(&applier->new_catalogs);
	buf_free(&applier->unconfirmed);
	buf_free(&applier->stuck_cause);
	buf_free(&applier->removed_offline);
	free(applier);
}

static bool
is_definition(const struct catz_chunk *chunk)
{
	return chunk->kind == CATZ_DEFINE || chunk->kind == CATZ_REDEFINE;
}

static bool
is_move(const struct catz_chunk *chunk)
{
	return chunk->kind == CATZ_EARLY_MOVE || chunk->kind == CATZ_LATE_MOVE;
}

/* Files are taken along from there. Those of a primary are the operator's work, and stay. */
static const char *
files_kept_in(const struct applier *applier, const struct nsd_pattern_row *old,
	const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	const struct nsd_pattern *base = nsd_pattern_base(&style, &row->settings);

	if (old &&
		(nsd_pattern_is_secondary(
			 nsd_pattern_base(&style, &old->settings), &old->settings) ||
			!nsd_pattern_is_secondary(base, &row->settings)))
		return old->kept_in;
	const char *zonefile = publisher_zonefile(applier->parts.publisher, row);
	return zonefile ? zonefile : "";
}

/* Members that should have left a profile must not follow it to settings that were never theirs. */
static void
protect_stuck(struct applier *applier, uint32_t profile)
{
	for (const struct pattern_copy *copy = NULL;
		(copy = pattern_copy_next(applier->copies, profile, copy));)
		if (copy->leaving.len)
			publisher_freeze(applier->parts.publisher, copy->ref);
}

/* Gives whether a profile that may have members has changed. */
static bool
define(struct applier *applier, struct catz_db *db, const struct catz_chunk *chunk)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct nsd_pattern_row old, row;
	struct catz_change change;
	bool edits = false;

	while (catz_change_next(&in, chunk->kind, &change)) {
		bool exists = nsd_pattern_row_get(db, change.to, &old);

		if (exists && bytes_equal(old.written, change.settings))
			continue;
		if (!catz_settings_read(change.settings, &row.settings)) {
			db->damaged = true;
			break;
		}
		protect_stuck(applier, change.to);
		nsd_pattern_row_put(db, change.to,
			files_kept_in(applier, exists ? &old : NULL, &row), change.settings);
		publisher_touch(applier->parts.publisher, change.to);
		edits |= exists;
		if (!applier->parts.nsd->online) {
			catz_ids_add(&applier->defined_offline, change.to);
		} else if (!exists) {
			catz_ids_add(&applier->empty_profiles, change.to);
			catz_ids_add(&applier->new_profiles, change.to);
		}
	}
	return edits;
}

/*
 * Definitions in a row share one reconfig, and new profiles wait for that of their first members.
 * They leave the queue with their rows: if NSD is not told, the publisher or the next start sees to
 * that before anything else.
 */
static bool
define_all(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	struct catz_db *db = store_write(applier->parts.store);
	bool edits = !applier->parts.nsd->online;

	do {
		edits |= define(applier, db, chunk);
		catz_chunk_done(db, chunk);
	} while (catz_chunk_next(db, chunk) && is_definition(chunk));
	if (applier->parts.nsd->online && !pattern_copies_save(applier->copies, errors)) {
		store_abort(db, NULL);
		return false;
	}
	return store_commit(db, errors) &&
		(!edits || publisher_publish(applier->parts.publisher, NULL, NSD_QUEUED, errors));
}

static void
drop_copies(struct applier *applier, uint32_t profile)
{
	for (struct pattern_copy *copy = pattern_copy_next(applier->copies, profile, NULL), *next;
		copy; copy = next) {
		next = pattern_copy_next(applier->copies, profile, copy);
		if (!copy->is_frozen)
			pattern_copy_remove(applier->copies, copy);
	}
}

static bool
drop(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	bool online = applier->parts.nsd->online;
	struct catz_change change;

	for (struct reader in = reader_of(buf_bytes(&chunk->data));
		catz_change_next(&in, chunk->kind, &change);)
		protect_stuck(applier, change.from);
	if (online && !pattern_copies_save(applier->copies, errors))
		return false;
	struct catz_db *db = store_write(applier->parts.store);
	for (struct reader in = reader_of(buf_bytes(&chunk->data));
		catz_change_next(&in, chunk->kind, &change);) {
		nsd_pattern_row_remove(db, change.from);
		/* While NSD is not running, its zone list still names the copies. */
		if (online)
			drop_copies(applier, change.from);
		catz_ids_remove(&applier->empty_profiles, change.from);
		publisher_touch(applier->parts.publisher, change.from);
	}
	catz_chunk_done(db, chunk);
	return store_commit(db, errors) &&
		publisher_publish(applier->parts.publisher, NULL, NSD_QUEUED, errors);
}

/* Reads the members of the chunk and of those like it that follow. Gives the number of chunks. */
static size_t
read_batch(const struct applier *applier, const struct catz_chunk *first, struct members *members)
{
	struct catz_chunk next = {.key = first->key};
	size_t chunks = 1;

	for (members_of_chunk(applier, first, members); members->list.count < BATCH_MEMBERS;
		chunks++) {
		struct catz_db *db = store_read(applier->parts.store);
		bool follows = catz_chunk_next(db, &next) && next.batch == first->batch &&
			next.kind == first->kind;

		if (!store_abort(db, NULL) || !follows)
			break;
		members_of_chunk(applier, &next, members);
	}
	buf_free(&next.data);
	return chunks;
}

static bool
change_members(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	struct members *members = &applier->batch;
	size_t chunks = read_batch(applier, chunk, members);
	bool done = (is_move(chunk)               ? members_move
			: chunk->kind == CATZ_ADD ? members_add
						  : members_remove)(applier, members, errors);

	members_clear(members);
	zone_list_watch_room(applier, true);
	if (!done)
		return false;
	struct catz_db *db = store_write(applier->parts.store);
	do
		catz_chunk_done(db, chunk);
	while (--chunks && catz_chunk_next(db, chunk));
	if (!store_commit(db, errors))
		return false;
	applier->parts.nsd->in_doubt = applier->additions_arrived = false;
	return true;
}

static bool
carry_out(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	if (!parked_open(applier, errors))
		return false;
	if (is_definition(chunk))
		return define_all(applier, chunk, errors);
	return (chunk->kind == CATZ_DROP ? drop : change_members)(applier, chunk, errors);
}

/* The last probe shows that all of it is in force, or that NSD hangs. */
static bool
finish(struct applier *applier, bool *queued, struct buf *errors)
{
	const struct config *config = configuration_config(applier->parts.configuration);
	struct nsd_link *nsd = applier->parts.nsd;

	ARRAY_FREE(&applier->new_profiles.list);
	if (!nsd_link_remove_probes(nsd, config->server.zonelistfile, errors) ||
		!zone_list_check(applier, queued, errors))
		return false;
	if (*queued)
		return true;
	if (!follow_up_finish(applier, queued, errors))
		return false;
	nsd->in_doubt = false;
	return *queued || !nsd->is_unconfirmed || nsd_link_barrier(nsd, NSD_SERVED, errors);
}

bool
applier_advance(struct applier *applier, bool *empty, struct buf *errors)
{
	struct catz_db *db = store_read(applier->parts.store);
	struct catz_chunk chunk = {0};
	bool queued = catz_chunk_next(db, &chunk), done = store_abort(db, errors);

	if (done && queued)
		done = carry_out(applier, &chunk, errors);
	else if (done && applier->parts.nsd->online)
		done = finish(applier, &queued, errors);
	if (!queued)
		members_free(&applier->batch);
	buf_free(&chunk.data);
	*empty = !queued;
	return done;
}

bool
applier_drain(struct applier *applier, struct buf *errors)
{
	bool empty = false;

	while (!empty)
		if (!applier_advance(applier, &empty, errors))
			return false;
	return true;
}

enum task_result
applier_purge_task(void *context, int64_t *due, struct buf *errors)
{
	struct applier *applier = context;
	const struct config *config = configuration_config(applier->parts.configuration);
	struct buf cause = {0};
	int64_t now = time(NULL);

	(void)due, (void)errors;
	if (now < applier->purge_at)
		return TASK_IDLE;
	int64_t next = nsd_archive_purge(config->server.catalog_dir, now, &cause);
	applier->purge_at = next && next < now + PURGE_SECONDS ? next : now + PURGE_SECONDS;
	if (cause.len)
		log_error("%s", buf_text(&cause));
	buf_free(&cause);
	return TASK_IDLE;
}
