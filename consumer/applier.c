#include <time.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"

#define PURGE_SECONDS 3600

struct applier *
applier_new(struct applier_parts parts)
{
	return xmemdup(&(struct applier){.parts = parts}, sizeof(struct applier));
}

void
applier_free(struct applier *applier)
{
	buf_free(&applier->removed_offline);
	ARRAY_FREE(&applier->defined_offline.list);
	free(applier);
}

struct definitions {
	struct catz_ids changed;
	struct catz_ids redirected; /* whose zones should ask their new primaries at once */
};

static bool
is_definition(const struct catz_chunk *chunk)
{
	return chunk->kind == CATZ_DEFINE || chunk->kind == CATZ_REDEFINE;
}

static bool
same_primaries(const struct catz_settings *a, const struct catz_settings *b)
{
	return a->properties[CATZ_PRIMARIES].set == b->properties[CATZ_PRIMARIES].set &&
		bytes_equal(
			a->properties[CATZ_PRIMARIES].items, b->properties[CATZ_PRIMARIES].items) &&
		(a->properties[CATZ_PRIMARIES].set || bytes_equal(a->pattern, b->pattern));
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

static void
define(struct applier *applier, struct catz_db *db, const struct catz_chunk *chunk,
	struct definitions *made)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct nsd_pattern_row old, row;
	struct catz_change change;

	while (catz_change_next(&in, chunk->kind, &change)) {
		bool exists = nsd_pattern_row_get(db, change.to, &old);

		if (exists && bytes_equal(old.written, change.settings))
			continue;
		if (!catz_settings_read(change.settings, &row.settings)) {
			db->damaged = true;
			return;
		}
		if (exists && applier->parts.nsd->online &&
			!same_primaries(&old.settings, &row.settings))
			catz_ids_add(&made->redirected, change.to);
		nsd_pattern_row_put(db, change.to,
			files_kept_in(applier, exists ? &old : NULL, &row), change.settings);
		catz_ids_add(&made->changed, change.to);
		if (!applier->parts.nsd->online)
			catz_ids_add(&applier->defined_offline, change.to);
	}
}

/* Otherwise a zone whose old primary was down would sit out its back-off. */
static void
refresh_members(struct applier *applier, struct catz_db *db, const struct catz_ids *profiles)
{
	struct buf zones = {0};
	struct dns_name zone;

	catz_profile_zones(db, configuration_env(applier->parts.configuration), profiles, &zones);
	for (struct reader in = reader_of(buf_bytes(&zones)); in.left; read_u32(&in)) {
		dns_name_read(&in, &zone);
		member_refresh_request(applier->parts.member_refresh, &zone, false);
	}
	buf_free(&zones);
}

/*
 * Definitions in a row share one reconfig. They leave the queue with their rows: if NSD is not
 * told, the publisher or the next start sees to that before anything else.
 */
static bool
define_all(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	struct catz_db *db = store_write(applier->parts.store);
	struct definitions made = {0};
	bool more;

	do {
		define(applier, db, chunk, &made);
		catz_chunk_done(db, chunk);
	} while ((more = catz_chunk_next(db, chunk)) && is_definition(chunk));
	if (more && made.changed.list.count)
		members_add_temp_zonefiles(applier, db, chunk, &made.changed);
	refresh_members(applier, db, &made.redirected);
	ARRAY_FREE(&made.redirected.list);
	bool done = store_commit(db, errors) &&
		(!made.changed.list.count ||
			publisher_publish(applier->parts.publisher, &made.changed, errors));
	if (!done && made.changed.list.count)
		publisher_set_behind(applier->parts.publisher);
	ARRAY_FREE(&made.changed.list);
	return done;
}

/* NSD keeps the unused patterns until its next reconfig, which does no harm. */
static bool
drop(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct catz_db *db = store_write(applier->parts.store);
	struct catz_ids dropped = {0};
	struct catz_change change;

	while (catz_change_next(&in, chunk->kind, &change)) {
		nsd_pattern_row_remove(db, change.from);
		catz_ids_add(&dropped, change.from);
	}
	catz_chunk_done(db, chunk);
	bool done = store_commit(db, errors) &&
		publisher_write(applier->parts.publisher, &dropped, errors);
	ARRAY_FREE(&dropped.list);
	return done;
}

static bool
carry_out(struct applier *applier, struct catz_chunk *chunk, struct buf *errors)
{
	bool done;

	if (is_definition(chunk))
		return define_all(applier, chunk, errors);
	/* The number of a pattern with a temporary zonefile must not pass to another. */
	if (chunk->kind == CATZ_DROP)
		return publisher_end_temp_zonefiles(applier->parts.publisher, errors) &&
			drop(applier, chunk, errors);
	if (chunk->kind == CATZ_ADD)
		done = members_add(applier, chunk, errors);
	else if (chunk->kind == CATZ_REMOVE)
		done = members_remove(applier, chunk, false, errors);
	else
		done = members_move(applier, chunk, errors);
	if (!done)
		return false;
	applier->parts.nsd->in_doubt = false;
	struct catz_db *db = store_write(applier->parts.store);
	catz_chunk_done(db, chunk);
	return store_commit(db, errors);
}

static bool
next_chunk(struct applier *applier, struct catz_chunk *chunk, bool *found, struct buf *errors)
{
	struct catz_db *db = store_read(applier->parts.store);

	*found = catz_chunk_next(db, chunk);
	return store_abort(db, errors);
}

bool
applier_advance(struct applier *applier, bool *empty, struct buf *errors)
{
	struct catz_chunk chunk = {0};
	bool found = false;
	bool done = next_chunk(applier, &chunk, &found, errors) &&
		(!found || carry_out(applier, &chunk, errors));

	buf_free(&chunk.data);
	*empty = !found;
	if (!done || found)
		return done;
	struct nsd_link *nsd = applier->parts.nsd;
	nsd->in_doubt = false;
	if (!nsd->online)
		return true;
	if (!nsd_link_remove_probes(nsd,
		    configuration_config(applier->parts.configuration)->server.zonelistfile,
		    errors) ||
		!publisher_end_temp_zonefiles(applier->parts.publisher, errors))
		return false;
	if (applier->knows_zone_list)
		return true;
	*empty = false;
	return applier->knows_zone_list = zone_list_check(applier, errors);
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

/* NSD cannot take a zone from nsd.conf while it has a member of that name. */
bool
applier_evict_ahead(struct applier *applier, struct buf *errors)
{
	struct catz_chunk chunk = {0};
	bool found = applier->parts.nsd->online, done = true;

	while (done && found)
		done = next_chunk(applier, &chunk, &found, errors) &&
			(!found || chunk.kind != CATZ_REMOVE ||
				members_remove(applier, &chunk, true, errors));
	buf_free(&chunk.data);
	return done;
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
