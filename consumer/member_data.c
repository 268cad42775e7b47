/*
 * Finds out where members are, and gets their data onto the disk. NSD only logs a write that fails.
 */
#include <errno.h>
#include <string.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "nsd/zonefile_apl.h"

struct place
member_data_place(const struct applier *applier, uint32_t profile)
{
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	struct catz_db *db = store_read(applier->parts.store);
	struct nsd_pattern_row row;
	struct place place = {0};

	if (profile && nsd_pattern_row_get(db, profile, &row))
		place = (struct place){nsd_pattern_zonefile(&style, &row.settings),
			nsd_pattern_is_secondary(
				nsd_pattern_base(&style, &row.settings), &row.settings)};
	store_abort(db, NULL);
	return place;
}

void
members_of_chunk(
	const struct applier *applier, const struct catz_chunk *chunk, struct members *members)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct reader in = reader_of(buf_bytes(&chunk->data));
	struct catz_change change;
	struct place place = {0};

	for (uint32_t from = 0; catz_change_next(&in, chunk->kind, &change); from = change.from) {
		if (change.from != from)
			place = member_data_place(applier, change.from);
		*ARRAY_PUSH(&members->list) = (struct member){.zone = change.zone,
			.from = change.from,
			.to = change.to,
			.keep_seconds = change.keep_seconds,
			.is_local = nsd_server_env_zone(server, &change.zone) != NULL,
			.at = {change.from, 0},
			.place = place};
	}
}

void
members_clear(struct members *members)
{
	for (size_t i = 0; i < members->strings.count; i++)
		free(members->strings.items[i]);
	ARRAY_FREE(&members->strings);
	members->list.count = 0;
}

void
members_free(struct members *members)
{
	members_clear(members);
	ARRAY_FREE(&members->list);
}

void
members_names(const struct members *members, struct buf *names)
{
	for (size_t i = 0; i < members->list.count; i++)
		dns_name_write(names, &members->list.items[i].zone);
}

static void
locate(const struct applier *applier, struct members *members, struct member *member)
{
	member->may_have_data = member->status.serving ||
		(member->status.secondary && nsd_link_has(applier->parts.nsd, NSD_FORGETS_SERIAL) &&
			!feed_lacks_data(&applier->parts.nsd->feed, &member->zone));
	member->is_ours = nsd_pattern_ref_of(member->status.pattern, &member->at);
	if (!member->is_ours)
		return;
	const struct pattern_copy *copy = pattern_copy_find(applier->copies, member->at);
	if (member->at.profile != member->from)
		member->place = member_data_place(applier, member->at.profile);
	if (copy && copy->zonefile && !copy->is_relocated)
		member->place.zonefile = *copy->zonefile
			? *ARRAY_PUSH(&members->strings) = xstrdup(copy->zonefile)
			: NULL;
	member->place.secondary = member->status.secondary;
}

bool
member_data_survey(const struct applier *applier, struct members *members, struct member *list,
	size_t count, struct buf *errors)
{
	struct nsd_pipeline pipeline = {.socket = applier->parts.nsd->socket, errors};

	for (size_t i = 0; i < count; i++)
		if (!list[i].is_local)
			nsd_pipeline_ask(&pipeline, &list[i].zone, &list[i].status);
	if (!nsd_pipeline_end(&pipeline))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!list[i].is_local)
			locate(applier, members, &list[i]);
	return true;
}

bool
member_data_bring_file(const struct applier *applier, const char *from, const char *to,
	const struct dns_name *zone, struct buf *errors)
{
	if (!to || !nsd_member_file_exists(from, zone))
		return true;
	/* Without %, the file may be the operator's, which the second of these spares. */
	return strchr(to, '%')
		? nsd_member_file_copy(from, to, zone, errors)
		: nsd_member_file_duplicate(configuration_server(applier->parts.configuration),
			  from, to, zone, true, errors);
}

void
member_data_blame(struct applier *applier, struct buf *cause)
{
	if (!applier->stuck_cause.len)
		buf_add(&applier->stuck_cause, cause->data, cause->len);
	buf_free(cause);
}

struct saving {
	struct applier *applier;
	struct members *members;
	struct buf *errors;
	/* Beside the members: the zonefile that each is being written to, or NULL. */
	const char **attempts;
};

static bool
write_zones(void *context, bool again)
{
	const struct saving *job = context;
	struct nsd_pipeline pipeline = {.socket = job->applier->parts.nsd->socket, job->errors};

	if (!publisher_send(job->applier->parts.publisher, NULL, again, job->errors))
		return false;
	for (size_t i = 0; i < job->members->list.count; i++)
		if (job->attempts[i])
			nsd_pipeline_send(
				&pipeline, "write %s", DNS_TEXT(&job->members->list.items[i].zone));
	return nsd_pipeline_end(&pipeline);
}

/* The file must have what NSD has served: nothing older, and nothing that a verifier refused. */
static bool
is_written(const struct saving *job, const struct member *member, const char *zonefile)
{
	struct nsd_zone_status now;
	struct buf ignored = {0};
	uint32_t serial;

	if (!nsd_member_file_serial(zonefile, &member->zone, &serial) ||
		xfr_serial_is_newer(member->status.serial, serial))
		return false;
	bool was_served = serial == member->status.serial ||
		(nsd_zone_status(job->applier->parts.nsd->socket, &member->zone, &now, &ignored) &&
			!xfr_serial_is_newer(serial, now.serial));
	buf_free(&ignored);
	return was_served;
}

static bool
write_and_check(const struct saving *job)
{
	struct buf cause = {0};
	bool has_work = false;

	for (size_t i = 0; i < job->members->list.count; i++)
		has_work |= job->attempts[i] != NULL;
	if (has_work &&
		!publisher_ensure(job->applier->parts.publisher, write_zones, (void *)job,
			NSD_FINISHED, job->errors))
		return false;
	for (size_t i = 0; i < job->members->list.count; i++) {
		struct member *member = &job->members->list.items[i];
		const char *zonefile = job->attempts[i];

		job->attempts[i] = NULL;
		/* Of a zone whose serial xfrd does not know, only the file can tell. */
		if (zonefile && (!member->status.serving || is_written(job, member, zonefile))) {
			member->saved_in = zonefile;
		} else if (zonefile) {
			if (nsd_member_file_is_writable(zonefile, &member->zone, &cause))
				buf_printf(&cause, "NSD did not write %s; its log says why",
					DNS_TEXT(&member->zone));
			member_data_blame(job->applier, &cause);
		}
	}
	return true;
}

static void
try_own_file(const struct saving *job, size_t index)
{
	struct member *member = &job->members->list.items[index];
	const char *zonefile = member->place.zonefile;
	struct buf cause = {0};
	uint32_t serial;

	/* Without %s, other zones may be written to the same file. */
	if (!zonefile || !strstr(zonefile, "%s"))
		return;
	bool is_writable = nsd_member_file_is_writable(zonefile, &member->zone, &cause);
	bool is_full = !is_writable && errno == ENOSPC;
	bool is_current = !member->may_have_data ||
		(member->status.serving &&
			nsd_member_file_serial(zonefile, &member->zone, &serial) &&
			serial == member->status.serial);

	if (is_current && (is_writable || is_full)) {
		member->saved_in = zonefile;
	} else if (is_writable) {
		job->attempts[index] = zonefile;
	} else if (is_full) {
		/* That passes, and the zones of a full disk would soon fill the catalog directory
		 * too. */
		member->is_stuck = true;
		member_data_blame(job->applier, &cause);
	}
	buf_free(&cause);
}

static void
try_temp_file(const struct saving *job, size_t index)
{
	struct applier *applier = job->applier;
	struct member *member = &job->members->list.items[index];
	const char *temp = applier->temp_zonefile;

	applier->has_temp_files = true;
	/* A primary's file is what it serves, and stays the operator's. */
	if (!member->place.secondary) {
		struct buf cause = {0};

		if (nsd_member_file_copy(member->place.zonefile, temp, &member->zone, &cause))
			member->saved_in = temp;
		member_data_blame(applier, &cause);
		return;
	}
	/* NSD writes an unchanged zone only if its file is missing. */
	if (!nsd_member_same_file(member->place.zonefile, temp, &member->zone))
		nsd_member_file_unlink(temp, &member->zone);
	publisher_set_temp_zonefile(applier->parts.publisher, member->at, temp);
	if (member->may_have_data)
		job->attempts[index] = temp;
	else
		member->saved_in = temp;
}

static bool
has_temp_zonefile(const struct saving *job, struct nsd_pattern_ref ref)
{
	for (size_t i = 0; i < job->members->list.count; i++) {
		const struct member *member = &job->members->list.items[i];

		if (member->needs_file && member->place.secondary && !member->saved_in &&
			!member->is_stuck && nsd_pattern_ref_equal(member->at, ref))
			return true;
	}
	return false;
}

/* A pattern has one zonefile, so if one of its zones needs the temporary one, all get it. */
static void
share_fate(const struct saving *job)
{
	struct nsd_pattern_ref last = {0};
	bool uses_temp = false;

	for (size_t i = 0; i < job->members->list.count; i++) {
		struct member *member = &job->members->list.items[i];

		if (!member->saved_in)
			continue;
		if (!nsd_pattern_ref_equal(member->at, last))
			uses_temp = has_temp_zonefile(job, last = member->at);
		if (uses_temp)
			member->saved_in = NULL;
	}
}

bool
member_data_save(struct applier *applier, struct members *members, struct buf *errors)
{
	struct saving job = {
		applier, members, errors, xcalloc(members->list.count + 1, sizeof(char *))};
	struct member *list = members->list.items;
	struct buf path = {0}, ignored = {0};

	for (size_t i = 0; i < members->list.count; i++)
		if (list[i].needs_file && list[i].place.secondary && !list[i].is_stuck)
			try_own_file(&job, i);
	bool done = write_and_check(&job);
	share_fate(&job);
	for (size_t i = 0; done && i < members->list.count; i++)
		if (list[i].needs_file && !list[i].saved_in && !list[i].is_stuck)
			try_temp_file(&job, i);
	done = done && write_and_check(&job);
	for (size_t i = 0; done && i < members->list.count; i++)
		if (list[i].saved_in && list[i].place.secondary)
			nsd_zonefile_spell_out(
				nsd_member_path(list[i].saved_in, &list[i].zone, &path), &ignored);
	buf_free(&path);
	buf_free(&ignored);
	free((void *)job.attempts);
	return done;
}
