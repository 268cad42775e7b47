/* Adds, removes and moves members in NSD, with their files. Each step may be repeated. */
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cmd/consumer/state.h"
#include "nsd/member_files.h"

#define WATCHED_NEWCOMERS 8

struct place {
	const char *zonefile; /* where NSD has a pattern's files now, or NULL */
	const char *kept_in; /* where it once had them */
	bool secondary;
};

/* One pass over the changes of a chunk. */
struct pass {
	struct consumer *consumer;
	const struct catz_chunk *chunk;
	bool evicting;
	struct catz_db *db;
	struct buf *errors;
	struct buf lines; /* for addzones or delzones */
	bool has_files, archives, path_changes;
	int64_t now;

	struct catz_change change;
	struct place from, to;
	bool is_local;
};

static struct place
place_of(const struct pass *pass, uint32_t id)
{
	const struct consumer *consumer = pass->consumer;
	struct nsd_pattern_style style = consumer_style(consumer);
	struct nsd_pattern_row row;

	if (!id || !nsd_pattern_row_get(pass->db, id, &row))
		return (struct place){0};
	return (struct place){catz_ids_have(&consumer->lent, id)
			? consumer->lent_zonefile
			: consumer_zonefile(consumer, &row),
		row.kept_in,
		nsd_pattern_is_secondary(nsd_pattern_base(&style, &row.settings), &row.settings)};
}

static bool
for_each(struct pass *pass, bool (*step)(struct pass *))
{
	struct reader in = reader_of(buf_bytes(&pass->chunk->data));
	uint32_t from = 0, to = 0;
	bool done = true;

	pass->db = store_read(pass->consumer->store);
	while (done && catz_change_next(&in, pass->chunk->kind, &pass->change)) {
		const struct nsd_local_zone *local =
			nsd_site_zone(pass->consumer->site, &pass->change.zone);

		if (pass->evicting && (!local || local->listed))
			continue;
		if (pass->change.from != from)
			pass->from = place_of(pass, from = pass->change.from);
		if (pass->change.to != to)
			pass->to = place_of(pass, to = pass->change.to);
		pass->is_local = local && !pass->evicting;
		done = step(pass);
	}
	return store_abort(pass->db, done ? pass->errors : NULL) && done;
}

void
consumer_lend(struct consumer *consumer, struct catz_db *db, const struct catz_chunk *chunk,
	struct catz_ids *lent)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	bool moves = chunk->kind == CATZ_EARLY_MOVE || chunk->kind == CATZ_LATE_MOVE;
	struct nsd_pattern_row row;
	struct catz_change change;

	while (consumer->online && catz_change_next(&in, chunk->kind, &change)) {
		uint32_t ids[] = {change.from, change.to};

		for (size_t i = 0; i < COUNT_OF(ids) && (moves || change.keep_seconds); i++) {
			if (catz_ids_have(&consumer->lent, ids[i]) ||
				!nsd_pattern_row_get(db, ids[i], &row) ||
				consumer_zonefile(consumer, &row))
				continue;
			catz_ids_add(&consumer->lent, ids[i]);
			catz_ids_add(lent, ids[i]);
		}
	}
}

static bool
lend(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors)
{
	struct catz_db *db = store_read(consumer->store);
	struct catz_ids lent = {0};

	consumer_lend(consumer, db, chunk, &lent);
	bool done = store_abort(db, errors) &&
		(!lent.list.count || consumer_publish(consumer, &lent, errors));
	ARRAY_FREE(&lent.list);
	return done;
}

bool
consumer_end_lending(struct consumer *consumer, struct buf *errors)
{
	char *dir = xasprintf("%s/moving", consumer->dir);
	struct catz_ids lent = consumer->lent;
	bool may_hold_files = lent.list.count || access(dir, F_OK) == 0;

	consumer->lent = (struct catz_ids){0};
	/* NSD must have read the files before it is told that there are none. */
	bool done = !may_hold_files ||
		(consumer_barrier(consumer, errors) &&
			(!lent.list.count || consumer_publish(consumer, &lent, errors)) &&
			file_remove_tree(dir, errors));
	consumer->needs_publishing |= !done;
	consumer->needs_cleaning |= !done;
	ARRAY_FREE(&lent.list);
	free(dir);
	return done;
}

static bool
send_lines(struct pass *pass, const char *command, struct buf *answer)
{
	struct bytes body = buf_bytes(&pass->lines);

	return !pass->consumer->online || !body.len ||
		nsd_control(pass->consumer->nsd, command, &body, answer, pass->errors);
}

/* NSD's last line counts the zones. An error line before it names a cause. */
static bool
check_answer(struct pass *pass, const struct buf *answer, const char *last, bool strict)
{
	struct reader in = reader_of(buf_bytes(answer));
	struct bytes line = {0};

	if (!pass->consumer->online || !pass->lines.len)
		return true;
	while (nsd_next_line(&in, &line) && !(strict && nsd_line_starts(line, "error")))
		;
	if (nsd_line_starts(line, last))
		return true;
	buf_printf(pass->errors, "NSD did not change its zones: %.*s", (int)line.len,
		line.len ? (const char *)line.data : "");
	/* A missing pattern is the one cause that can be mended here. */
	pass->consumer->needs_publishing = true;
	return false;
}

static bool
list_addition(struct pass *pass)
{
	struct consumer *consumer = pass->consumer;

	if (pass->is_local)
		return true;
	buf_puts(&pass->lines, CATZ_TEXT(&pass->change.zone));
	buf_printf(&pass->lines, " " NSD_PATTERN_PREFIX "%u\n", pass->change.to);
	if (consumer->online && pass->to.secondary &&
		consumer->newcomers.count < WATCHED_NEWCOMERS) {
		*ARRAY_PUSH(&consumer->newcomers) = pass->change.zone;
		consumer->newcomers_since = clock_ms();
	}
	return true;
}

bool
consumer_add(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors)
{
	struct pass pass = {.consumer = consumer, .chunk = chunk, .errors = errors};
	struct buf answer = {0};
	bool done = for_each(&pass, list_addition) && send_lines(&pass, "addzones", &answer) &&
		check_answer(&pass, &answer, "added ", true);

	buf_free(&answer);
	buf_free(&pass.lines);
	return done;
}

static bool
write_zone(struct pass *pass)
{
	return pass->is_local || !pass->consumer->online ||
		nsd_tell(pass->consumer->nsd, pass->errors, "write %s",
			CATZ_TEXT(&pass->change.zone));
}

static bool
list_removal(struct pass *pass)
{
	if (!pass->consumer->online)
		catz_name_write(&pass->consumer->removed_offline, &pass->change.zone);
	if (!pass->is_local)
		buf_printf(&pass->lines, "%s\n", CATZ_TEXT(&pass->change.zone));
	pass->has_files |= pass->from.zonefile || (pass->from.kept_in && *pass->from.kept_in);
	pass->archives |= pass->change.keep_seconds > 0;
	return !pass->change.keep_seconds || write_zone(pass);
}

static bool
archive(struct pass *pass)
{
	const char *zonefile = pass->from.zonefile ? pass->from.zonefile : pass->from.kept_in;

	pass->consumer->purge_at = 0;
	return !pass->change.keep_seconds ||
		nsd_archive_add(pass->consumer->site, zonefile, &pass->change.zone,
			pass->now + pass->change.keep_seconds, pass->errors);
}

/* All of its files but the one that it has now. */
static bool
remove_files(struct pass *pass)
{
	const char *places[] = {pass->from.zonefile, pass->from.kept_in};
	const struct catz_name *zone = &pass->change.zone;
	bool done = true;

	/* A primary's file is the operator's work, and without %s it serves other zones too. */
	if (!pass->from.secondary && (pass->change.to || (places[0] && !strstr(places[0], "%s"))))
		return true;
	if (places[0] && places[1] && strcmp(places[0], places[1]) == 0)
		places[1] = NULL;
	for (size_t i = 0; i < COUNT_OF(places) && done; i++)
		done = !places[i] || nsd_member_same_file(places[i], pass->to.zonefile, zone) ||
			nsd_member_files_remove(
				pass->consumer->site, places[i], zone, pass->errors);
	return done;
}

bool
consumer_remove(struct consumer *consumer, const struct catz_chunk *chunk, bool evicting,
	struct buf *errors)
{
	struct pass pass = {.consumer = consumer,
		.chunk = chunk,
		.evicting = evicting,
		.errors = errors,
		.now = time(NULL)};
	struct buf answer = {0};
	bool done = (evicting || lend(consumer, chunk, errors)) && for_each(&pass, list_removal) &&
		(!pass.archives ||
			(consumer_barrier(consumer, errors) && for_each(&pass, archive))) &&
		send_lines(&pass, "delzones", &answer) &&
		check_answer(&pass, &answer, "deleted ", false);

	/* NSD may still be about to write one of the files. */
	if (done && pass.has_files)
		done = consumer_barrier(consumer, errors) && for_each(&pass, remove_files);
	buf_free(&answer);
	buf_free(&pass.lines);
	return done;
}

static bool
save_for_move(struct pass *pass)
{
	pass->path_changes |=
		!nsd_member_same_file(pass->from.zonefile, pass->to.zonefile, &pass->change.zone) ||
		(pass->from.kept_in && *pass->from.kept_in &&
			!nsd_member_same_file(
				pass->from.kept_in, pass->to.zonefile, &pass->change.zone));
	/* NSD only logs a write that fails, and the move would then drop the zone's data. */
	return (!pass->consumer->online || !pass->from.secondary || !pass->from.zonefile ||
		       nsd_member_file_has_room(
			       pass->from.zonefile, &pass->change.zone, pass->errors)) &&
		write_zone(pass);
}

static bool
copy_for_move(struct pass *pass)
{
	return nsd_member_file_duplicate(pass->consumer->site,
		pass->from.zonefile ? pass->from.zonefile : pass->from.kept_in, pass->to.zonefile,
		&pass->change.zone, pass->to.secondary, pass->errors);
}

static bool
change_pattern(struct pass *pass)
{
	if (pass->is_local || !pass->consumer->online ||
		nsd_demand(pass->consumer->nsd, pass->errors,
			"changezone %s " NSD_PATTERN_PREFIX "%u", CATZ_TEXT(&pass->change.zone),
			pass->change.to))
		return true;
	pass->consumer->needs_publishing = true;
	return false;
}

/* changezone drops a zone's data and loads its file, so that is written first. */
bool
consumer_move(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors)
{
	struct pass pass = {.consumer = consumer, .chunk = chunk, .errors = errors};

	if (!lend(consumer, chunk, errors) || !for_each(&pass, save_for_move))
		return false;
	if (!pass.path_changes)
		return for_each(&pass, change_pattern);
	return consumer_barrier(consumer, errors) && for_each(&pass, copy_for_move) &&
		for_each(&pass, change_pattern) && consumer_barrier(consumer, errors) &&
		for_each(&pass, remove_files);
}
