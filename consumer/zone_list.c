/* Reconciles NSD's zone list with the store. The operator's lines stay as they are. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "consumer/applier_private.h"
#include "nsd/zonelist.h"

/* Names as by dns_name_write(), sorted where they stand. */
struct name_set {
	ARRAY(const uint8_t *) names;
};

struct reconciling {
	struct applier *applier;
	struct catz_db *db;
	struct name_set removed;
	struct buf list;
	struct catz_zone zone;
	bool differs;
};

static int
compare_names(const void *a, const void *b)
{
	const uint8_t *left = *(const uint8_t *const *)a, *right = *(const uint8_t *const *)b;

	return bytes_compare((struct bytes){left, *left + 1U}, (struct bytes){right, *right + 1U});
}

static void
fill_set(struct name_set *set, const struct buf *names)
{
	for (size_t at = 0; at < names->len; at += names->data[at] + 1U)
		*ARRAY_PUSH(&set->names) = names->data + at;
	ARRAY_SORT(&set->names, compare_names);
}

static bool
set_has(const struct name_set *set, const struct dns_name *name)
{
	const uint8_t *written = &name->len;

	return ARRAY_FIND(&set->names, &written, compare_names) != NULL;
}

static bool
is_current(struct reconciling *state, const struct nsd_listed_zone *listed, struct dns_name *name)
{
	return !listed->unfinished && nsd_name_in(listed->name, name) &&
		catz_zone_get(state->db, name, &state->zone) && state->zone.profile &&
		state->zone.profile == nsd_pattern_id(listed->pattern) &&
		!set_has(&state->removed, name);
}

/* Keeps the lines that are right, and notes the members among them in `kept`. */
static void
keep_lines(struct reconciling *state, struct bytes old, struct buf *kept)
{
	struct nsd_listed_zone listed;
	struct dns_name name;

	for (struct reader in = reader_of(old); nsd_zonelist_next(&in, &listed);) {
		/* A line that a full disk cut short names no pattern. */
		bool keeps = listed.is_ours ? is_current(state, &listed, &name)
					    : !listed.unfinished ||
				config_pattern(
					configuration_config(state->applier->parts.configuration),
					listed.pattern);

		state->differs |= !keeps || listed.unfinished;
		if (!keeps)
			continue;
		buf_add(&state->list, listed.line.data, listed.line.len);
		buf_u8(&state->list, '\n');
		if (listed.is_ours)
			dns_name_write(kept, &name);
	}
}

/*
 * A member that was removed and added again is left to be added once NSD runs. NSD then has
 * forgotten its timers, and what its database held.
 */
static void
add_missing(struct reconciling *state, const struct name_set *kept)
{
	struct catz_change_writer changes;
	struct catz_zone *zone = &state->zone;
	struct catz_scan scan;

	catz_changes_open(&changes, state->db);
	catz_scan_start(&scan, state->db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(state->db, scan.row, zone)) {
		if (!zone->profile || set_has(kept, &zone->name))
			continue;
		if (set_has(&state->removed, &zone->name)) {
			catz_changes_add(&changes, CATZ_ADD,
				&(struct catz_change){.zone = zone->name, .to = zone->profile});
			continue;
		}
		buf_printf(&state->list, "add %s " NSD_PATTERN_PREFIX "%u\n", DNS_TEXT(&zone->name),
			zone->profile);
		state->differs = true;
	}
	catz_changes_close(&changes);
}

/* NSD does not start without it, and loses it when it rewrites the list on a full disk. */
static bool
has_header(const struct buf *list)
{
	return nsd_line_starts(buf_bytes(list), "# NSD zone list");
}

static bool
write_zone_list(struct applier *applier, struct buf *errors)
{
	const char *path = configuration_config(applier->parts.configuration)->server.zonelistfile;
	struct reconciling state = {.applier = applier};
	struct buf old = {0}, kept_names = {0};
	struct name_set kept = {0};
	struct stat info;

	if (!path || !nsd_zonelist_read(path, &old, errors))
		return !path;
	state.db = store_write(applier->parts.store);
	state.differs = stat(path, &info) == 0 && !has_header(&old);
	buf_puts(&state.list, NSD_ZONELIST_HEADER);
	fill_set(&state.removed, &applier->removed_offline);
	keep_lines(&state, buf_bytes(&old), &kept_names);
	fill_set(&kept, &kept_names);
	add_missing(&state, &kept);
	bool done = store_commit(state.db, errors) &&
		(!state.differs ||
			file_replace(path, buf_bytes(&state.list),
				old.len ? info.st_mode & 0777 : 0644, FILE_DURABLE, errors));
	ARRAY_FREE(&kept.names);
	ARRAY_FREE(&state.removed.names);
	catz_zone_free(&state.zone);
	buf_free(&state.list);
	buf_free(&kept_names);
	buf_free(&old);
	return done;
}

static bool
has_changed_hands(struct reconciling *state, const struct nsd_listed_zone *listed)
{
	struct nsd_pattern_style style = publisher_style(state->applier->parts.publisher);
	uint32_t id = nsd_pattern_id(listed->pattern);
	struct nsd_pattern_row row;
	struct dns_name name;

	return id && !is_current(state, listed, &name) &&
		nsd_pattern_row_get(state->db, id, &row) &&
		(catz_ids_have(&state->applier->defined_offline, id) ||
			nsd_pattern_is_outdated(&style, &row.settings));
}

static void
set_aside(const char *path)
{
	char *aside = xasprintf("%s.damaged", path);

	if (rename(path, aside) == 0)
		log_error("NSD cannot read the zone list: it is kept as %s", aside);
	free(aside);
}

/* In place, as NSD deletes a zone, which needs no room. They are added again once NSD runs. */
static void
strike_wrong_lines(struct applier *applier)
{
	const char *path = configuration_config(applier->parts.configuration)->server.zonelistfile;
	struct reconciling state = {.applier = applier};
	int fd = path ? open(path, O_WRONLY | O_CLOEXEC) : -1;
	struct nsd_listed_zone listed;

	if (fd < 0)
		return;
	if (file_read(path, &state.list) && !has_header(&state.list))
		set_aside(path);
	state.db = store_read(applier->parts.store);
	for (struct reader in = reader_of(buf_bytes(&state.list)); nsd_zonelist_next(&in, &listed);)
		if (has_changed_hands(&state, &listed) &&
			pwrite(fd, "del", 3, listed.line.data - state.list.data) != 3)
			log_error("cannot take a member out of %s", path);
	store_abort(state.db, NULL);
	close(fd);
	catz_zone_free(&state.zone);
	buf_free(&state.list);
}

bool
applier_prepare_zone_list(struct applier *applier, bool drained, struct buf *errors)
{
	applier->knows_zone_list = drained && write_zone_list(applier, errors);
	if (!applier->knows_zone_list)
		strike_wrong_lines(applier);
	ARRAY_FREE(&applier->defined_offline.list);
	buf_free(&applier->removed_offline);
	return applier->knows_zone_list;
}

/* Queues what puts a wrong line right, and notes the members that have a line in `listed`. */
static void
correct_lines(struct reconciling *state, struct catz_change_writer *changes, struct buf *listed)
{
	struct nsd_listed_zone line;
	struct catz_change change = {0};

	for (struct reader in = reader_of(buf_bytes(&state->list));
		nsd_zonelist_next(&in, &line);) {
		change.from = nsd_pattern_id(line.pattern);
		if (!change.from || line.unfinished || !nsd_name_in(line.name, &change.zone))
			continue;
		change.to = catz_zone_get(state->db, &change.zone, &state->zone)
			? state->zone.profile
			: 0;
		if (change.to != change.from)
			catz_changes_add(
				changes, change.to ? CATZ_LATE_MOVE : CATZ_REMOVE, &change);
		dns_name_write(listed, &change.zone);
	}
}

bool
zone_list_check(struct applier *applier, struct buf *errors)
{
	struct reconciling state = {.applier = applier};
	struct catz_zone *zone = &state.zone;
	struct catz_change_writer changes;
	struct name_set listed = {0};
	struct buf names = {0};
	struct catz_scan scan;

	if (!nsd_zonelist_read(
		    configuration_config(applier->parts.configuration)->server.zonelistfile,
		    &state.list, errors)) {
		buf_free(&state.list);
		return false;
	}
	state.db = store_write(applier->parts.store);
	catz_changes_open(&changes, state.db);
	correct_lines(&state, &changes, &names);
	fill_set(&listed, &names);
	catz_scan_start(&scan, state.db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(state.db, scan.row, zone))
		if (zone->profile && !set_has(&listed, &zone->name))
			catz_changes_add(&changes, CATZ_ADD,
				&(struct catz_change){.zone = zone->name, .to = zone->profile});
	catz_changes_close(&changes);
	ARRAY_FREE(&listed.names);
	catz_zone_free(zone);
	buf_free(&state.list);
	buf_free(&names);
	return store_commit(state.db, errors);
}
