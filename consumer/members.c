/* Adds, removes and moves members in NSD, with their files. Each step may be repeated. */
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"

struct place {
	const char *zonefile; /* where NSD has a pattern's files now, or NULL */
	const char *kept_in; /* where it once had them */
	bool secondary;
};

/* One pass over the changes of a chunk. */
struct pass {
	struct applier *applier;
	const struct catz_chunk *chunk;
	bool evicting;
	struct catz_db *db;
	struct buf *errors;
	struct buf names, additions; /* for delzones and addzones */
	struct dns_name witness;
	bool has_files, archives, path_changes;
	int64_t now;

	struct catz_change change;
	struct place from, to;
	bool is_local;
};

static struct place
place_of(const struct pass *pass, uint32_t id)
{
	const struct applier *applier = pass->applier;
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	struct nsd_pattern_row row;

	if (!id || !nsd_pattern_row_get(pass->db, id, &row))
		return (struct place){0};
	const char *temp = publisher_temp_zonefile(applier->parts.publisher, id);
	return (struct place){temp ? temp : publisher_zonefile(applier->parts.publisher, &row),
		row.kept_in,
		nsd_pattern_is_secondary(nsd_pattern_base(&style, &row.settings), &row.settings)};
}

static bool
for_each(struct pass *pass, bool (*step)(struct pass *))
{
	struct reader in = reader_of(buf_bytes(&pass->chunk->data));
	uint32_t from = 0, to = 0;
	bool done = true;

	pass->db = store_read(pass->applier->parts.store);
	while (done && catz_change_next(&in, pass->chunk->kind, &pass->change)) {
		const struct nsd_local_zone *local = nsd_server_env_zone(
			configuration_server(pass->applier->parts.configuration),
			&pass->change.zone);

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
members_add_temp_zonefiles(struct applier *applier, struct catz_db *db,
	const struct catz_chunk *chunk, struct catz_ids *ids)
{
	struct reader in = reader_of(buf_bytes(&chunk->data));
	bool moves = chunk->kind == CATZ_EARLY_MOVE || chunk->kind == CATZ_LATE_MOVE;
	struct nsd_pattern_row row;
	struct catz_change change;

	while (applier->parts.nsd->online && catz_change_next(&in, chunk->kind, &change)) {
		uint32_t both[] = {change.from, change.to};

		for (size_t i = 0; i < COUNT_OF(both) && (moves || change.keep_seconds); i++) {
			if (publisher_temp_zonefile(applier->parts.publisher, both[i]) ||
				!nsd_pattern_row_get(db, both[i], &row) ||
				publisher_zonefile(applier->parts.publisher, &row))
				continue;
			publisher_add_temp_zonefile(applier->parts.publisher, both[i]);
			catz_ids_add(ids, both[i]);
		}
	}
}

static bool
publish_temp_zonefiles(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors)
{
	struct catz_db *db = store_read(applier->parts.store);
	struct catz_ids ids = {0};

	members_add_temp_zonefiles(applier, db, chunk, &ids);
	bool done = store_abort(db, errors) &&
		(!ids.list.count || publisher_publish(applier->parts.publisher, &ids, errors));
	ARRAY_FREE(&ids.list);
	return done;
}

/* NSD's last line counts the zones. An error line before it names a cause. */
static bool
send_lines(struct pass *pass, const char *command, const struct buf *lines, const char *last,
	bool strict)
{
	struct bytes body = buf_bytes(lines), line = {0};
	struct buf answer = {0};

	if (!pass->applier->parts.nsd->online || !body.len)
		return true;
	bool done = nsd_control(
		pass->applier->parts.nsd->socket, command, &body, &answer, pass->errors);
	struct reader in = reader_of(buf_bytes(&answer));
	while (nsd_next_line(&in, &line) && !(strict && nsd_line_starts(line, "error")))
		;
	if (done && !nsd_line_starts(line, last)) {
		buf_printf(pass->errors, "NSD did not change its zones: %.*s", (int)line.len,
			line.len ? (const char *)line.data : "");
		/* A missing pattern is the one cause that can be mended here. */
		publisher_set_behind(pass->applier->parts.publisher);
		done = false;
	}
	buf_free(&answer);
	return done;
}

static bool
send_additions(struct pass *pass)
{
	return send_lines(pass, "addzones", &pass->additions, "added ", true);
}

static bool
send_deletions(struct pass *pass)
{
	return send_lines(pass, "delzones", &pass->names, "deleted ", false);
}

static void
end_pass(struct pass *pass)
{
	buf_free(&pass->names);
	buf_free(&pass->additions);
}

static bool
list_addition(struct pass *pass)
{
	struct applier *applier = pass->applier;

	if (pass->is_local)
		return true;
	buf_puts(&pass->additions, DNS_TEXT(&pass->change.zone));
	if (nsd_link_has(applier->parts.nsd, NSD_LOSES_COMMANDS))
		buf_printf(&pass->names, "%s\n", DNS_TEXT(&pass->change.zone));
	buf_printf(&pass->additions, " " NSD_PATTERN_PREFIX "%u\n", pass->change.to);
	if (applier->parts.nsd->online && pass->to.secondary)
		member_refresh_watch(applier->parts.member_refresh, &pass->change.zone);
	return true;
}

/* If the witness is there, the failed reload was another, and the members must be left alone. */
static bool
add_zones(void *context, bool again)
{
	struct pass *pass = context;

	if (again && feed_has_zone(&pass->applier->parts.nsd->feed, &pass->witness))
		return true;
	return (!again || send_deletions(pass)) && send_additions(pass);
}

bool
members_add(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors)
{
	struct pass pass = {.applier = applier, .chunk = chunk, .errors = errors};

	if (nsd_link_has(applier->parts.nsd, NSD_LOSES_COMMANDS)) {
		/* The same for each try, so that it also tells of those that have failed. */
		nsd_link_name_probe(
			&pass.witness, catz_hash(CATZ_HASH_START, buf_bytes(&chunk->data)));
		buf_printf(&pass.names, "%s\n", DNS_TEXT(&pass.witness));
		buf_printf(&pass.additions, "%s " NSD_PROBE_PATTERN "\n", DNS_TEXT(&pass.witness));
	}
	bool done = for_each(&pass, list_addition) &&
		nsd_link_ensure(applier->parts.nsd, add_zones, &pass, false, errors) &&
		(!pass.witness.len ||
			nsd_send(applier->parts.nsd->socket, errors, "delzone %s",
				DNS_TEXT(&pass.witness)));
	applier->parts.nsd->has_stray_probes |= !done;
	end_pass(&pass);
	return done;
}

/* NSD only logs a write that fails, and the zone's data would then be dropped. */
static bool
write_zone(struct pass *pass)
{
	const struct dns_name *zone = &pass->change.zone;

	if (pass->is_local || !pass->applier->parts.nsd->online ||
		(pass->chunk->kind == CATZ_REMOVE && !pass->change.keep_seconds))
		return true;
	return (!pass->from.secondary || !pass->from.zonefile ||
		       nsd_member_file_has_room(pass->from.zonefile, zone, pass->errors)) &&
		nsd_send(
			pass->applier->parts.nsd->socket, pass->errors, "write %s", DNS_TEXT(zone));
}

static bool
write_zones(void *pass, bool again)
{
	(void)again;
	return for_each(pass, write_zone);
}

static bool
list_removal(struct pass *pass)
{
	const struct dns_name *zone = &pass->change.zone;

	if (!pass->applier->parts.nsd->online)
		dns_name_write(&pass->applier->removed_offline, zone);
	if (!pass->is_local)
		buf_printf(&pass->names, "%s\n", DNS_TEXT(zone));
	if (!pass->is_local && nsd_link_has(pass->applier->parts.nsd, NSD_LOSES_COMMANDS))
		buf_printf(&pass->additions, "%s " NSD_PROBE_PATTERN "\n", DNS_TEXT(zone));
	pass->has_files |= pass->from.zonefile || (pass->from.kept_in && *pass->from.kept_in);
	pass->archives |= pass->change.keep_seconds > 0;
	return true;
}

/* xfrd passes on the deletion only of a zone that it has. The probes' pattern admits no client. */
static bool
delete_zones(void *pass, bool again)
{
	return (!again || send_additions(pass)) && send_deletions(pass);
}

static bool
archive(struct pass *pass)
{
	const char *zonefile = pass->from.zonefile ? pass->from.zonefile : pass->from.kept_in;

	pass->applier->purge_at = 0;
	return !pass->change.keep_seconds ||
		nsd_archive_add(configuration_server(pass->applier->parts.configuration), zonefile,
			&pass->change.zone, pass->now + pass->change.keep_seconds, pass->errors);
}

/* All of its files but the one that it has now. */
static bool
remove_files(struct pass *pass)
{
	const char *places[] = {pass->from.zonefile, pass->from.kept_in};
	const struct dns_name *zone = &pass->change.zone;
	bool done = true;

	/* A primary's file is the operator's work, and without %s it serves other zones too. */
	if (!pass->from.secondary && (pass->change.to || (places[0] && !strstr(places[0], "%s"))))
		return true;
	if (places[0] && places[1] && strcmp(places[0], places[1]) == 0)
		places[1] = NULL;
	for (size_t i = 0; i < COUNT_OF(places) && done; i++)
		done = !places[i] || nsd_member_same_file(places[i], pass->to.zonefile, zone) ||
			nsd_member_files_remove(
				configuration_server(pass->applier->parts.configuration), places[i],
				zone, pass->errors);
	return done;
}

bool
members_remove(
	struct applier *applier, const struct catz_chunk *chunk, bool evicting, struct buf *errors)
{
	struct pass pass = {.applier = applier,
		.chunk = chunk,
		.evicting = evicting,
		.errors = errors,
		.now = time(NULL)};
	bool done = (evicting || publish_temp_zonefiles(applier, chunk, errors)) &&
		for_each(&pass, list_removal);

	if (done && evicting && !pass.names.len)
		return true;
	if (done && pass.archives)
		done = nsd_link_ensure(applier->parts.nsd, write_zones, &pass, true, errors) &&
			for_each(&pass, archive);
	/* Until it has deleted them, NSD may be about to write one of the files. */
	done = done &&
		nsd_link_ensure(applier->parts.nsd, delete_zones, &pass, pass.has_files, errors) &&
		(!pass.has_files || for_each(&pass, remove_files));
	end_pass(&pass);
	return done;
}

static bool
compare_paths(struct pass *pass)
{
	pass->path_changes |=
		!nsd_member_same_file(pass->from.zonefile, pass->to.zonefile, &pass->change.zone) ||
		(pass->from.kept_in && *pass->from.kept_in &&
			!nsd_member_same_file(
				pass->from.kept_in, pass->to.zonefile, &pass->change.zone));
	return true;
}

static bool
copy_for_move(struct pass *pass)
{
	return nsd_member_file_duplicate(configuration_server(pass->applier->parts.configuration),
		pass->from.zonefile ? pass->from.zonefile : pass->from.kept_in, pass->to.zonefile,
		&pass->change.zone, pass->to.secondary, pass->errors);
}

static bool
change_pattern(struct pass *pass)
{
	if (pass->is_local || !pass->applier->parts.nsd->online ||
		nsd_send_checked(pass->applier->parts.nsd->socket, pass->errors,
			"changezone %s " NSD_PATTERN_PREFIX "%u", DNS_TEXT(&pass->change.zone),
			pass->change.to))
		return true;
	publisher_set_behind(pass->applier->parts.publisher);
	return false;
}

static bool
change_patterns(void *pass, bool again)
{
	(void)again;
	return for_each(pass, change_pattern);
}

/* changezone drops a zone's data and loads its file, so that is written first. */
bool
members_move(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors)
{
	struct pass pass = {.applier = applier, .chunk = chunk, .errors = errors};

	return publish_temp_zonefiles(applier, chunk, errors) && for_each(&pass, compare_paths) &&
		nsd_link_ensure(
			applier->parts.nsd, write_zones, &pass, pass.path_changes, errors) &&
		(!pass.path_changes || for_each(&pass, copy_for_move)) &&
		nsd_link_ensure(
			applier->parts.nsd, change_patterns, &pass, pass.path_changes, errors) &&
		(!pass.path_changes || for_each(&pass, remove_files));
}
