/* Works through the change queue. A chunk leaves it only after it has been carried out. */
#include "consumer/state.h"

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
files_kept_in(const struct consumer *consumer, const struct nsd_pattern_row *old,
	const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = consumer_style(consumer);
	const struct nsd_pattern *base = nsd_pattern_base(&style, &row->settings);

	if (old &&
		(nsd_pattern_is_secondary(
			 nsd_pattern_base(&style, &old->settings), &old->settings) ||
			!nsd_pattern_is_secondary(base, &row->settings)))
		return old->kept_in;
	const char *zonefile = consumer_zonefile(consumer, row);
	return zonefile ? zonefile : "";
}

static void
define(struct consumer *consumer, struct catz_db *db, const struct catz_chunk *chunk,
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
		if (exists && consumer->online && !same_primaries(&old.settings, &row.settings))
			catz_ids_add(&made->redirected, change.to);
		nsd_pattern_row_put(db, change.to,
			files_kept_in(consumer, exists ? &old : NULL, &row), change.settings);
		catz_ids_add(&made->changed, change.to);
		if (!consumer->online)
			catz_ids_add(&consumer->defined_offline, change.to);
	}
}

/*
 * Definitions in a row share one reconfig. They leave the queue with their rows: if NSD is not
 * told, needs_publishing or the next start sees to that before anything else.
 */
static bool
define_all(struct consumer *consumer, struct catz_chunk *chunk, struct buf *errors)
{
	struct catz_db *db = store_write(consumer->store);
	struct definitions made = {0};
	bool more;

	do {
		define(consumer, db, chunk, &made);
		catz_chunk_done(db, chunk);
	} while ((more = catz_chunk_next(db, chunk)) && is_definition(chunk));
	if (more && made.changed.list.count)
		consumer_lend(consumer, db, chunk, &made.changed);
	catz_profile_zones(db, &consumer->server_env->env, &made.redirected, &consumer->to_refresh);
	ARRAY_FREE(&made.redirected.list);
	bool done = store_commit(db, errors) &&
		(!made.changed.list.count || consumer_publish(consumer, &made.changed, errors));
	consumer->needs_publishing |= !done && consumer->lent.list.count;
	ARRAY_FREE(&made.changed.list);
	return done;
}

/* NSD keeps the unused patterns until its next reconfig, which does no harm. */
static bool
drop(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct catz_db *db = store_write(consumer->store);
	struct catz_ids dropped = {0};
	struct catz_change change;

	while (catz_change_next(&in, chunk->kind, &change)) {
		nsd_pattern_row_remove(db, change.from);
		catz_ids_add(&dropped, change.from);
	}
	catz_chunk_done(db, chunk);
	bool done = store_commit(db, errors) && consumer_write_patterns(consumer, &dropped, errors);
	ARRAY_FREE(&dropped.list);
	return done;
}

static bool
carry_out(struct consumer *consumer, struct catz_chunk *chunk, struct buf *errors)
{
	bool done;

	if (is_definition(chunk))
		return define_all(consumer, chunk, errors);
	/* The number of a lent pattern must not pass to another. */
	if (chunk->kind == CATZ_DROP)
		return consumer_end_lending(consumer, errors) && drop(consumer, chunk, errors);
	if (chunk->kind == CATZ_ADD)
		done = consumer_add(consumer, chunk, errors);
	else if (chunk->kind == CATZ_REMOVE)
		done = consumer_remove(consumer, chunk, false, errors);
	else
		done = consumer_move(consumer, chunk, errors);
	if (!done)
		return false;
	struct catz_db *db = store_write(consumer->store);
	catz_chunk_done(db, chunk);
	return store_commit(db, errors);
}

static bool
next_chunk(struct consumer *consumer, struct catz_chunk *chunk, bool *found, struct buf *errors)
{
	struct catz_db *db = store_read(consumer->store);

	*found = catz_chunk_next(db, chunk);
	return store_abort(db, errors);
}

bool
consumer_advance(struct consumer *consumer, bool *empty, struct buf *errors)
{
	struct catz_chunk chunk = {0};
	bool found = false;
	bool done = next_chunk(consumer, &chunk, &found, errors) &&
		(!found || carry_out(consumer, &chunk, errors));

	buf_free(&chunk.data);
	*empty = !found;
	if (!done || found)
		return done;
	if (consumer->lent.list.count && !consumer_end_lending(consumer, errors))
		return false;
	return consumer_retire_config(consumer, errors);
}

bool
consumer_drain(struct consumer *consumer, struct buf *errors)
{
	bool empty = false;

	while (!empty)
		if (!consumer_advance(consumer, &empty, errors))
			return false;
	return true;
}

/* NSD cannot take a zone from nsd.conf while it has a member of that name. */
bool
consumer_evict_ahead(struct consumer *consumer, struct buf *errors)
{
	struct catz_chunk chunk = {0};
	bool found = consumer->online, done = true;

	while (done && found)
		done = next_chunk(consumer, &chunk, &found, errors) &&
			(!found || chunk.kind != CATZ_REMOVE ||
				consumer_remove(consumer, &chunk, true, errors));
	buf_free(&chunk.data);
	return done;
}
