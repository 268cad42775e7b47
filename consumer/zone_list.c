/* Before NSD starts: makes its zone list agree with the store. The operator's lines stay. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "nsd/pattern_edit.h"
#include "nsd/zonelist.h"

struct reconciling {
	struct applier *applier;
	struct catz_db *db;
	struct dns_name_set removed;
	struct buf list;
	struct buf
		old_files; /* each a name, and a block with the zonefile that it no longer needs */
	struct catz_zone zone;
	bool differs;
};

static bool
is_current(struct reconciling *state, const struct nsd_listed_zone *listed, struct dns_name *name)
{
	return !listed->unfinished && nsd_name_in(listed->name, name) &&
		catz_zone_get(state->db, name, &state->zone) && state->zone.profile &&
		state->zone.profile == nsd_pattern_id(listed->pattern) &&
		!dns_name_set_has(&state->removed, name);
}

static void
add_line(struct reconciling *state, const struct dns_name *zone, struct nsd_pattern_ref ref)
{
	buf_printf(&state->list, "add %s %s\n", DNS_TEXT(zone), NSD_PATTERN_NAME(ref));
	state->differs = true;
}

/* The zonefile of the pattern that a line names, if its members' files may not be where the store
 * says. */
static const char *
stray_zonefile(const struct applier *applier, const struct nsd_listed_zone *listed)
{
	struct nsd_pattern_ref ref;
	const struct pattern_copy *copy = nsd_pattern_ref_of(listed->pattern, &ref) && ref.profile
		? pattern_copy_find(applier->copies, ref)
		: NULL;

	if (!copy || (copy->is_frozen && !nsd_body_is_secondary(buf_bytes(&copy->body))))
		return NULL;
	if (copy->zonefile)
		return *copy->zonefile ? copy->zonefile : NULL;
	struct place place =
		copy->leaving.len ? member_data_place(applier, ref.profile) : (struct place){0};
	return place.secondary ? place.zonefile : NULL;
}

/* Gives a member's file its proper name. If it cannot have that, it gets a new copy and a line. */
static bool
stays_in_copy(struct reconciling *state, const char *zonefile, const struct dns_name *zone)
{
	struct applier *applier = state->applier;
	struct pattern_copy *copy = NULL;
	struct buf ignored = {0};

	if (!catz_zone_get(state->db, zone, &state->zone) || !state->zone.profile ||
		dns_name_set_has(&state->removed, zone))
		return false;
	uint32_t profile = state->zone.profile;
	struct place place = member_data_place(applier, profile);
	bool is_brought = !place.secondary ||
		member_data_bring_file(applier, zonefile, place.zonefile, zone, &ignored);
	buf_free(&ignored);
	if (is_brought) {
		if (!nsd_member_same_file(zonefile, place.zonefile, zone)) {
			dns_name_write(&state->old_files, zone);
			buf_block(&state->old_files, zonefile, strlen(zonefile) + 1);
		}
		return false;
	}
	while ((copy = pattern_copy_next(applier->copies, profile, copy)) &&
		(copy->is_retired || strcmp(copy->zonefile, zonefile) != 0))
		;
	if (!copy) {
		copy = pattern_copy_add(applier->copies, profile);
		pattern_copy_set_zonefile(copy, zonefile);
	}
	dns_name_write(&copy->members, zone);
	add_line(state, zone, copy->ref);
	return true;
}

/* Keeps the lines that are right, and notes the members among them in `kept`. */
static void
keep_lines(struct reconciling *state, struct bytes old, struct buf *kept)
{
	const struct config *config = configuration_config(state->applier->parts.configuration);
	struct nsd_listed_zone listed;
	struct nsd_pattern_ref ref;
	struct dns_name name;

	for (struct reader in = reader_of(old); nsd_zonelist_next(&in, &listed);) {
		const char *stray = stray_zonefile(state->applier, &listed);

		if (stray && !listed.unfinished && nsd_name_in(listed.name, &name) &&
			stays_in_copy(state, stray, &name)) {
			dns_name_write(kept, &name);
			continue;
		}
		/* A line that a full disk cut short names no pattern. Copies end with a start. */
		bool keeps = listed.is_ours
			? is_current(state, &listed, &name) &&
				nsd_pattern_ref_of(listed.pattern, &ref) && !ref.copy
			: !listed.unfinished || config_pattern(config, listed.pattern);

		state->differs |= !keeps || listed.unfinished;
		if (!keeps)
			continue;
		buf_add(&state->list, listed.line.data, listed.line.len);
		buf_u8(&state->list, '\n');
		if (listed.is_ours)
			dns_name_write(kept, &name);
	}
}

/* The copies that there were are marked as retired. They go if the new list is written. */
static void
end_copies(const struct reconciling *state, bool written)
{
	struct applier *applier = state->applier;
	struct buf ignored = {0};
	struct dns_name zone;

	for (size_t i = applier->copies->list.count; i--;) {
		struct pattern_copy *copy = applier->copies->list.items[i];

		publisher_set_behind(applier->parts.publisher);
		if (copy->is_retired == written)
			pattern_copy_remove(applier->copies, copy);
		else
			copy->is_retired = false;
	}
	for (struct reader in = reader_of(buf_bytes(&state->old_files));
		written && dns_name_next(&in, &zone);)
		nsd_member_files_remove(configuration_server(applier->parts.configuration),
			(const char *)read_block(&in).data, &zone, &ignored);
	buf_free(&ignored);
}

/*
 * A member that was removed and added again is left to be added once NSD runs. NSD then has
 * forgotten its timers, and what its database held.
 */
static void
add_missing(struct reconciling *state, const struct dns_name_set *kept)
{
	struct catz_change_writer changes;
	struct catz_zone *zone = &state->zone;
	struct catz_scan scan;

	catz_changes_open(&changes, state->db);
	catz_scan_start(&scan, state->db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(state->db, scan.row, zone)) {
		if (!zone->profile || dns_name_set_has(kept, &zone->name))
			continue;
		if (dns_name_set_has(&state->removed, &zone->name)) {
			catz_changes_add(&changes, CATZ_ADD,
				&(struct catz_change){.zone = zone->name, .to = zone->profile});
			continue;
		}
		add_line(state, &zone->name, (struct nsd_pattern_ref){zone->profile, 0});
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
	struct dns_name_set kept = {0};
	struct stat info;

	if (!path || !nsd_zonelist_read(path, &old, errors))
		return !path;
	state.db = store_write(applier->parts.store);
	state.differs =
		stat(path, &info) == 0 && (!has_header(&old) || memchr(old.data, '\0', old.len));
	buf_puts(&state.list, NSD_ZONELIST_HEADER);
	dns_name_set_fill(&state.removed, &applier->removed_offline);
	for (size_t i = 0; i < applier->copies->list.count; i++) {
		applier->copies->list.items[i]->is_retired = true;
		applier->copies->list.items[i]->is_changed = false;
	}
	keep_lines(&state, buf_bytes(&old), &kept_names);
	dns_name_set_fill(&kept, &kept_names);
	add_missing(&state, &kept);
	bool done = store_commit(state.db, errors) &&
		pattern_copies_save(applier->copies, errors) &&
		(!state.differs ||
			file_replace(path, buf_bytes(&state.list),
				old.len ? info.st_mode & 0777 : 0644, FILE_DURABLE, errors));
	end_copies(&state, done);
	buf_free(&state.old_files);
	dns_name_set_free(&kept);
	dns_name_set_free(&state.removed);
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
	applier->parked_local_zones.len = 0;
	handover_save_parked(applier, errors);
	ARRAY_FREE(&applier->defined_offline.list);
	buf_free(&applier->removed_offline);
	return applier->knows_zone_list;
}
