/*
 * Zones that pass between the operator and a catalog. NSD can only delete the one and add the
 * other, so both go into one reload, with the file written before it. A zone that the operator
 * gives up waits in a frozen pattern of profile 0, with the settings that it had, until it is
 * moved.
 */
#include <string.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "nsd/pattern_edit.h"

#define WOULD_LOSE_DATA "zone %s would lose its data between the operator and a catalog: "

static char *
parked_path(const struct applier *applier)
{
	return xasprintf("%s/parked-zones", applier->copies->dir);
}

void
handover_read_parked(struct applier *applier)
{
	char *path = parked_path(applier);
	struct buf names = {0};
	struct dns_name name;

	file_read(path, &names);
	for (struct reader in = reader_of(buf_bytes(&names)); dns_name_next(&in, &name);)
		dns_name_write(&applier->parked_local_zones, &name);
	buf_free(&names);
	free(path);
}

bool
handover_save_parked(const struct applier *applier, struct buf *errors)
{
	char *path = parked_path(applier);
	bool done = applier->parked_local_zones.len
		? file_replace(path, buf_bytes(&applier->parked_local_zones), NSD_FILE_MODE,
			  FILE_PLAIN, errors)
		: file_remove(path, errors);

	free(path);
	return done;
}

/* A secondary's file is what the other side will serve. An expired one must not, and goes. */
static bool
check_file(const struct member *member, const char *zonefile, struct buf *errors)
{
	struct buf cause = {0};
	uint32_t serial;

	if (!member->status.serving)
		return true;
	if (member->status.expired) {
		log_notice("zone %s has expired, and changes hands without its data",
			DNS_TEXT(&member->zone));
		nsd_member_file_unlink(zonefile, &member->zone);
		return true;
	}
	bool is_usable = nsd_member_file_is_writable(zonefile, &member->zone, &cause) ||
		(nsd_member_file_serial(zonefile, &member->zone, &serial) &&
			serial == member->status.serial);
	if (!is_usable)
		buf_printf(errors, WOULD_LOSE_DATA "%s", DNS_TEXT(&member->zone), buf_text(&cause));
	buf_free(&cause);
	return is_usable;
}

/* Zones whose paths differ only by their names can share a pattern. The caller frees the result. */
static char *
zonefile_of(const struct nsd_pattern *pattern, const struct dns_name *zone, const char *text)
{
	struct buf buf = {0};
	const char *path = nsd_zonefile_path(pattern->zonefile, zone, text, &buf);
	const char *plain = DNS_TEXT(zone), *name = strstr(strrchr(path, '/'), plain);
	char *zonefile = name && !strchr(path, '%')
		? xasprintf("%.*s%%s%s", (int)(name - path), path, name + strlen(plain))
		: xstrdup(path);

	buf_free(&buf);
	return zonefile;
}

static struct pattern_copy *
waiting_place(struct applier *applier, const struct nsd_pattern *pattern, const char *zonefile)
{
	struct buf options = {0}, body = {0};
	struct pattern_copy *copy = NULL;

	nsd_body_of(pattern, &options);
	nsd_body_print(
		buf_bytes(&options), &(struct nsd_pattern_edit){.zonefile = zonefile}, &body);
	while ((copy = pattern_copy_next(applier->copies, 0, copy)) &&
		!bytes_equal(buf_bytes(&copy->body), buf_bytes(&body)))
		;
	if (!copy) {
		copy = pattern_copy_add(applier->copies, 0);
		copy->is_frozen = true;
		copy->state = pattern->secondary ? COPY_PARKED : COPY_OPEN;
		buf_add(&copy->body, body.data, body.len);
		pattern_copy_set_zonefile(copy, zonefile);
		publisher_touch(applier->parts.publisher, 0);
	}
	buf_free(&options);
	buf_free(&body);
	return pattern_copy_edit(applier->copies, copy->ref);
}

/* Adds the zone to those that wait, if NSD still has it as the operator's and with data. */
static bool
hand_over(struct applier *applier, const struct dns_name *zone, const struct nsd_pattern *pattern,
	const char *text, struct members *members, struct buf *errors)
{
	struct member member = {.zone = *zone};

	if (!pattern->zonefile || pattern->policy)
		return true;
	if (!member_data_survey(applier, members, &member, 1, errors))
		return false;
	if (!member.status.known || member.is_ours)
		return true;
	char *zonefile = *ARRAY_PUSH(&members->strings) = zonefile_of(pattern, zone, text);
	if (!check_file(&member, zonefile, errors))
		return false;
	if (member.status.secondary && (!member.may_have_data || member.status.expired))
		return true;
	struct pattern_copy *copy = waiting_place(applier, pattern, zonefile);
	dns_name_write(&copy->leaving, zone);
	member.target = copy->ref;
	member.needs_file = member.status.secondary;
	*ARRAY_PUSH(&members->list) = member;
	applier->stuck_retry = (struct retry){0};
	return true;
}

struct handing {
	struct applier *applier;
	struct members *members;
	struct buf *errors;
};

static bool
had_catalog(const struct config *previous, const struct dns_name *name)
{
	for (size_t i = 0; i < previous->zones.count; i++)
		if (previous->zones.items[i].pattern.policy &&
			dns_name_equal(&previous->zones.items[i].name, name))
			return true;
	return false;
}

static bool
note_new_catalogs(struct applier *applier, const struct config *previous)
{
	const struct config *config = configuration_config(applier->parts.configuration);
	size_t before = applier->new_catalogs.len;

	for (size_t i = 0; i < config->zones.count; i++)
		if (config->zones.items[i].pattern.policy &&
			!had_catalog(previous, &config->zones.items[i].name))
			dns_name_write(&applier->new_catalogs, &config->zones.items[i].name);
	return applier->new_catalogs.len > before;
}

/* For a zone that no catalog is known to want, nothing is refused and no file is touched. */
static bool
can_wait(struct applier *applier, const struct nsd_zone *zone)
{
	struct nsd_zone_status status;
	struct buf path = {0}, ignored = {0};
	bool can = zone->pattern.secondary && zone->pattern.zonefile &&
		nsd_zone_status(applier->parts.nsd->socket, &zone->name, &status, &ignored) &&
		!status.expired &&
		nsd_member_file_is_writable(nsd_zonefile_path(zone->pattern.zonefile, &zone->name,
						    zone->pattern.name, &path),
			&zone->name, &ignored);

	buf_free(&path);
	buf_free(&ignored);
	return can;
}

/* Finds the zones of the previous nsd.conf that a catalog waits for, or that a new one may list. */
static bool
find_arriving(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	const struct config *previous = configuration_previous(applier->parts.configuration);
	struct catz_db *db = store_read(applier->parts.store);
	struct catz_zone row = {0};
	bool done = true, has_new_catalog = previous && note_new_catalogs(applier, previous);

	for (size_t i = 0; done && previous && i < previous->zones.count; i++) {
		const struct nsd_zone *zone = &previous->zones.items[i];

		if (!nsd_server_env_zone(server, &zone->name) &&
			(catz_zone_get(db, &zone->name, &row) ||
				(has_new_catalog && can_wait(applier, zone))))
			done = hand_over(applier, &zone->name, &zone->pattern, zone->pattern.name,
				members, errors);
	}
	catz_zone_free(&row);
	return store_abort(db, done ? errors : NULL) && done;
}

static bool
shares_primary(
	const struct applier *applier, struct nsd_pattern_ref at, const struct nsd_pattern *pattern)
{
	const struct pattern_copy *copy = pattern_copy_find(applier->copies, at);
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	struct catz_db *db = store_read(applier->parts.store);
	struct buf ours = {0}, theirs = {0};
	struct nsd_pattern_row row;

	if (copy && copy->is_frozen)
		buf_add(&ours, copy->body.data, copy->body.len);
	else if (nsd_pattern_row_get(db, at.profile, &row))
		nsd_pattern_print_body(&style, &row.settings, &ours);
	store_abort(db, NULL);
	nsd_body_of(pattern, &theirs);
	bool shares = nsd_bodies_share_primary(buf_bytes(&ours), buf_bytes(&theirs));
	buf_free(&ours);
	buf_free(&theirs);
	return shares;
}

/* The new nsd.conf takes a fixed file away from a pattern if one of its zones has that file. */
static const char *
zonefile_before(const struct applier *applier, uint32_t profile)
{
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	struct catz_db *db = store_read(applier->parts.store);
	struct nsd_pattern_row row;

	style.config = style.previous ? style.previous : style.config;
	const char *zonefile = nsd_pattern_row_get(db, profile, &row)
		? nsd_pattern_zonefile(&style, &row.settings)
		: NULL;

	store_abort(db, NULL);
	return zonefile;
}

static bool
is_file_of(const struct nsd_local_zone *local, const char *zonefile)
{
	struct buf path = {0};
	bool is = zonefile && local->file &&
		strcmp(nsd_member_path(zonefile, &local->name, &path), local->file) == 0;

	buf_free(&path);
	return is;
}

/*
 * Its data stays if the operator's zone has the same file, and with the same primary needs no AXFR.
 */
static bool
give_way(struct applier *applier, const struct nsd_local_zone *local, struct members *members,
	struct buf *errors)
{
	struct member member = {.zone = local->name};

	if (!member_data_survey(applier, members, &member, 1, errors))
		return false;
	if (!member.is_ours)
		return true;
	if (!member.place.zonefile)
		member.place.zonefile = zonefile_before(applier, member.at.profile);
	bool has_same_file = is_file_of(local, member.place.zonefile);
	if (has_same_file && !check_file(&member, member.place.zonefile, errors))
		return false;
	member.needs_file = member.may_have_data && !member.status.expired;
	if (!has_same_file && member.needs_file &&
		nsd_member_file_exists(member.place.zonefile, &member.zone) &&
		is_file_of(local, member_data_place(applier, member.at.profile).zonefile)) {
		buf_printf(errors, WOULD_LOSE_DATA "it could not be brought to %s yet",
			DNS_TEXT(&member.zone), local->file);
		return false;
	}
	if (has_same_file && !local->pattern->policy && member.needs_file &&
		shares_primary(applier, member.at, local->pattern))
		dns_name_write(&applier->parked_local_zones, &member.zone);
	*ARRAY_PUSH(&members->list) = member;
	return true;
}

/* NSD cannot take a zone from nsd.conf while it has a member of that name. */
static bool
find_leaving(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct catz_db *db = store_read(applier->parts.store);
	struct catz_zone row = {0};
	/* With changes on their way, NSD may have a member that the store has not. */
	bool is_behind =
		catz_changes_pending(db) > 0 || pattern_copy_next(applier->copies, 0, NULL);
	bool done = true;

	for (size_t i = 0; done && i < server->zones.count; i++) {
		const struct nsd_local_zone *local = &server->zones.items[i];

		if (!local->listed &&
			((catz_zone_get(db, &local->name, &row) && row.profile) || is_behind))
			done = give_way(applier, local, members, errors);
	}
	catz_zone_free(&row);
	return store_abort(db, done ? errors : NULL) && done;
}

bool
applier_publish_config(struct applier *applier, struct buf *errors)
{
	struct publisher *publisher = applier->parts.publisher;
	struct members members = {0};
	struct zone_lines lines = {0};
	size_t parked_before = applier->parked_local_zones.len;
	bool done = !applier->parts.nsd->online ||
		(find_leaving(applier, &members, errors) &&
			find_arriving(applier, &members, errors));

	for (size_t i = 0; i < members.list.count; i++) {
		const struct member *member = &members.list.items[i];

		if (member->needs_file || !member->status.secondary)
			dns_name_write(&lines.last_writes, &member->zone);
		if (member->is_ours)
			buf_printf(&lines.deletions, "%s\n", DNS_TEXT(&member->zone));
		else
			buf_printf(&lines.additions, "%s %s\n", DNS_TEXT(&member->zone),
				NSD_PATTERN_NAME(member->target));
	}
	publisher_park_local_zones(publisher,
		applier->parts.nsd->online ? buf_bytes(&applier->parked_local_zones)
					   : (struct bytes){0});
	done = done &&
		(applier->parked_local_zones.len == parked_before ||
			handover_save_parked(applier, errors)) &&
		publisher_publish(
			publisher, &lines, members.list.count ? NSD_FINISHED : NSD_QUEUED, errors);
	if (!done)
		applier->parked_local_zones.len = parked_before;
	/* NSD may have deleted the members, and then refused the configuration. */
	applier->knows_zone_list &= done || !lines.deletions.len;
	members_free(&members);
	buf_free(&lines.last_writes);
	buf_free(&lines.deletions);
	buf_free(&lines.additions);
	return done;
}

static bool
change_patterns(void *context, bool again)
{
	const struct handing *job = context;

	return moves_send(job->applier, job->members, again, job->errors);
}

bool
applier_take_over(
	struct applier *applier, struct bytes zones, struct buf *taken, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct catz_db *db = store_read(applier->parts.store);
	struct members members = {0};
	struct catz_zone row = {0};
	struct dns_name name;
	bool done = true;

	for (struct reader in = reader_of(zones); done && dns_name_next(&in, &name);) {
		const struct nsd_local_zone *local = nsd_server_env_zone(server, &name);

		if (local && local->listed && local->file && catz_zone_get(db, &name, &row)) {
			/* Its path was made from the name as the operator spelled it. */
			struct nsd_pattern pattern = *local->pattern;

			pattern.zonefile = (char *)local->file;
			done = hand_over(applier, &name, &pattern, "", &members, errors);
		}
	}
	catz_zone_free(&row);
	done = store_abort(db, done ? errors : NULL) && done &&
		(!members.list.count ||
			publisher_ensure(applier->parts.publisher, change_patterns,
				&(struct handing){applier, &members, errors}, NSD_FINISHED,
				errors));
	if (done)
		members_names(&members, taken);
	members_free(&members);
	return done;
}

/* After a restart of the consumer, any catalog may be a new one. */
static const struct dns_name *
unread_catalog(const struct applier *applier, struct catz_db *db)
{
	const struct catz_env *env = configuration_env(applier->parts.configuration);
	const struct dns_name *unread = NULL;
	struct dns_name_set added = {0};
	struct catz_catalog row;

	dns_name_set_fill(&added, &applier->new_catalogs);
	for (size_t i = 0; !unread && i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;

		if ((!added.names.count || dns_name_set_has(&added, name)) &&
			!(catz_catalog_get(db, name, &row) && row.loaded))
			unread = name;
	}
	dns_name_set_free(&added);
	return unread;
}

void
handover_list_due(const struct applier *applier, struct buf *due)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct catz_db *db = store_read(applier->parts.store);
	const struct dns_name *awaited = NULL;
	struct catz_zone row = {0};
	struct dns_name zone;
	size_t kept = 0;

	for (const struct pattern_copy *copy = NULL;
		(copy = pattern_copy_next(applier->copies, 0, copy));) {
		awaited = unread_catalog(applier, db);
		for (struct reader in = reader_of(buf_bytes(&copy->leaving));
			dns_name_next(&in, &zone);)
			if (awaited && !nsd_server_env_zone(server, &zone) &&
				!catz_zone_get(db, &zone, &row))
				kept++;
			else
				dns_name_write(due, &zone);
	}
	char *notice = kept ? xasprintf("%zu zones that nsd.conf no longer has are served, with "
					"their old access lists, until catalog %s has been read",
				      kept, DNS_TEXT(awaited))
			    : NULL;

	if (trouble_set(applier->parts.notices, "handover", notice) && notice)
		log_notice("%s", notice);
	free(notice);
	catz_zone_free(&row);
	store_abort(db, NULL);
}
