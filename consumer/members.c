/* Adds members to NSD, and removes them with their files. */
#include <string.h>
#include <time.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "util/clock.h"

/* Up to so many new members are spared the wait for xfrd-reload-timeout. */
#define FEW_NEWCOMERS 8
/* The first transfer is looked for after so long, and after each of three longer pauses. */
#define FIRST_PAUSE_MS 4
#define LAST_PAUSE_MS 256
/* With more patterns and zones in the configuration, a reconfig costs more than a transfer. */
#define CHEAP_RECONFIG 5000

struct adding {
	struct applier *applier;
	const struct members *members;
	struct buf *errors;
	const struct dns_name *newcomer; /* the last secondary, if there are few */
};

static bool
is_handed_over(const struct applier *applier, const struct dns_name *zone)
{
	struct dns_name name;

	for (const struct pattern_copy *copy = NULL;
		(copy = pattern_copy_next(applier->copies, 0, copy));)
		for (struct reader in = reader_of(buf_bytes(&copy->leaving));
			dns_name_next(&in, &name);)
			if (dns_name_equal(&name, zone))
				return true;
	return false;
}

/*
 * When a new zone's file is missing, the reload makes xfrd forget the transfer that it has just
 * made, and repeat it. So the pattern has no zonefile while such zones are added.
 */
static void
hide_zonefiles(const struct adding *job)
{
	struct publisher *publisher = job->applier->parts.publisher;
	const struct member *list = job->members->list.items;
	size_t count = job->members->list.count;

	if (publisher_reconfig_cost(publisher) > CHEAP_RECONFIG)
		return;
	for (size_t i = 0; i < count; i++)
		if (list[i].target.profile && list[i].saved_in)
			return;
	for (size_t i = 0; i < count; i++)
		if (list[i].target.profile && list[i].place.secondary && list[i].place.zonefile)
			publisher_set_temp_zonefile(publisher, list[i].target, "");
}

static bool
send_additions(const struct adding *job, bool again)
{
	struct applier *applier = job->applier;
	struct nsd_link *nsd = applier->parts.nsd;
	bool may_be_lost = nsd_link_has(nsd, NSD_LOSES_COMMANDS);
	struct zone_lines lines = {0};

	for (size_t i = 0; i < job->members->list.count; i++) {
		const struct member *member = &job->members->list.items[i];

		if (!member->target.profile)
			continue;
		buf_printf(&lines.additions, "%s %s\n", DNS_TEXT(&member->zone),
			NSD_PATTERN_NAME(member->target));
		/* xfrd passes on the addition only of a zone that it lacks. */
		if (again)
			buf_printf(&lines.deletions, "%s\n", DNS_TEXT(&member->zone));
	}
	if (may_be_lost || job->newcomer)
		nsd_link_list_probe(nsd, &lines.additions);
	consumer_defer_exit();
	hide_zonefiles(job);
	bool done = publisher_send(applier->parts.publisher, &lines, again, job->errors);
	publisher_end_temp_zonefiles(applier->parts.publisher);
	done = done && publisher_send(applier->parts.publisher, NULL, false, job->errors);
	consumer_allow_exit();
	done = done &&
		(!(may_be_lost || job->newcomer) ||
			nsd_link_await_probe(nsd, &applier->additions_arrived, job->errors));
	buf_free(&lines.additions);
	buf_free(&lines.deletions);
	return done;
}

/* The reload that deletes the probe then loads the transfer too. */
static void
await_first_transfer(const struct adding *job)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	for (int pause = FIRST_PAUSE_MS; pause <= LAST_PAUSE_MS; pause *= 4) {
		clock_sleep(pause);
		if (!nsd_zone_status(
			    job->applier->parts.nsd->socket, job->newcomer, &status, &ignored) ||
			status.committed || !status.transferring)
			break;
	}
	buf_free(&ignored);
}

static bool
add_zones(void *context, bool again)
{
	const struct adding *job = context;

	/* If they have arrived, the reload that failed was another, and they must be left alone. */
	if (job->applier->additions_arrived)
		return publisher_send(job->applier->parts.publisher, NULL, again, job->errors);
	if (!send_additions(job, again))
		return false;
	if (job->newcomer && !again)
		await_first_transfer(job);
	return true;
}

/* Files that another consumer has left are the members' data. Any others may be of an older zone.
 */
static bool
trusts_file(const struct applier *applier, const struct member *member)
{
	return member->saved_in && member->place.secondary && strstr(member->saved_in, "%s") &&
		applier->is_first_start && catz_ids_have(&applier->new_profiles, member->to);
}

bool
members_add(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct config *config = configuration_config(applier->parts.configuration);
	struct adding job = {applier, members, errors, NULL};
	struct members with_data = {0};
	struct place place = {0};
	size_t count = 0;

	for (size_t i = 0; applier->parts.nsd->online && i < members->list.count; i++) {
		struct member *member = &members->list.items[i];

		if (!i || member->to != member[-1].to)
			place = member_data_place(applier, member->to);
		if (member->is_local || is_handed_over(applier, &member->zone))
			continue;
		member->place = place;
		if (nsd_member_file_exists(place.zonefile, &member->zone))
			member->saved_in = place.zonefile;
		if (trusts_file(applier, member)) {
			*ARRAY_PUSH(&with_data.list) =
				(struct member){.zone = member->zone, .to = member->to};
			continue;
		}
		member->target = moves_open_pattern(applier, member->to, &member->zone);
		job.newcomer = place.secondary ? &member->zone : job.newcomer;
		count++;
	}
	if (count > FEW_NEWCOMERS || !config->server.prompt_reloads)
		job.newcomer = NULL;
	bool done = (!count ||
			    (pattern_copies_save(applier->copies, errors) &&
				    publisher_ensure(applier->parts.publisher, add_zones, &job,
					    NSD_QUEUED, errors))) &&
		(!with_data.list.count || members_add_with_data(applier, &with_data, errors));
	members_free(&with_data);
	return done;
}

struct removing {
	struct applier *applier;
	const struct members *members;
	struct buf *errors;
};

/* xfrd passes on the deletion only of a zone that it has. The probes' pattern admits no client. */
static bool
delete_zones(void *context, bool again)
{
	const struct removing *job = context;
	struct publisher *publisher = job->applier->parts.publisher;
	struct zone_lines first = {0}, second = {0};

	for (size_t i = 0; i < job->members->list.count; i++) {
		const struct member *member = &job->members->list.items[i];

		if (!member->is_local && again)
			buf_printf(&first.additions, "%s " NSD_PROBE_PATTERN "\n",
				DNS_TEXT(&member->zone));
		if (!member->is_local)
			buf_printf(&second.deletions, "%s\n", DNS_TEXT(&member->zone));
	}
	bool done = publisher_send(publisher, &first, again, job->errors) &&
		publisher_send(publisher, &second, false, job->errors);
	buf_free(&first.additions);
	buf_free(&second.deletions);
	return done;
}

/* A removal waits if its data cannot be kept, since the operator has asked for that. */
static bool
archive(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct member *list = members->list.items;
	int64_t now = time(NULL);
	bool done = true;

	for (size_t i = 0; done && i < members->list.count; i++) {
		if (!list[i].keep_seconds || list[i].is_local || !applier->parts.nsd->online)
			continue;
		done = member_data_survey(applier, members, &list[i], errors);
		list[i].needs_file = list[i].is_ours && list[i].status.serving;
	}
	done = done && member_data_save(applier, members, errors);
	publisher_end_temp_zonefiles(applier->parts.publisher);
	for (size_t i = 0; done && i < members->list.count; i++) {
		const char *zonefile = list[i].saved_in ? list[i].saved_in : list[i].place.zonefile;

		if (list[i].needs_file && !list[i].saved_in) {
			buf_add(errors, applier->stuck_cause.data, applier->stuck_cause.len);
			return false;
		}
		if (!list[i].keep_seconds)
			continue;
		applier->purge_at = 0;
		done = nsd_archive_add(
			server, zonefile, &list[i].zone, now + list[i].keep_seconds, errors);
	}
	return done;
}

/* Without %s, a primary's file serves other zones too. */
static bool
remove_files(const struct applier *applier, struct place place, const struct dns_name *zone,
	struct buf *errors)
{
	return !place.zonefile || (!place.secondary && !strstr(place.zonefile, "%s")) ||
		nsd_member_files_remove(configuration_server(applier->parts.configuration),
			place.zonefile, zone, errors);
}

/* A member that is on the lists of a copy may have its file where that says. */
static bool
leave_copy(struct applier *applier, struct pattern_copy *copy, const struct dns_name_set *removed,
	struct buf *errors)
{
	struct buf *lists[] = {&copy->members, &copy->leaving};
	struct dns_name zone;

	for (size_t i = 0; i < COUNT_OF(lists); i++) {
		for (struct reader in = reader_of(buf_bytes(lists[i]));
			copy->ref.profile && (copy->zonefile || i) && dns_name_next(&in, &zone);) {
			if (!dns_name_set_has(removed, &zone))
				continue;
			struct place place = copy->zonefile
				? (struct place){copy->zonefile, false}
				: member_data_place(applier, copy->ref.profile);
			if (!remove_files(applier, place, &zone, errors))
				return false;
		}
		copy->is_changed |= dns_name_set_strike(removed, lists[i]);
	}
	return true;
}

static bool
remove_all_files(struct applier *applier, const struct members *members, struct buf *errors)
{
	struct catz_db *db = store_read(applier->parts.store);
	struct dns_name_set removed = {0};
	struct nsd_pattern_row row = {0};
	struct buf names = {0};
	bool done = true;

	for (size_t i = 0; done && i < members->list.count; i++) {
		const struct member *member = &members->list.items[i];
		const struct pattern_copy *own = pattern_copy_find(
			applier->copies, (struct nsd_pattern_ref){member->from, 0});
		const char *others[] = {member->saved_in, own ? own->zonefile : NULL,
			nsd_pattern_row_get(db, member->from, &row) ? row.kept_in : NULL};

		done = remove_files(applier, member->place, &member->zone, errors);
		for (size_t j = 0; done && j < COUNT_OF(others); j++)
			done = nsd_member_same_file(
				       others[j], member->place.zonefile, &member->zone) ||
				remove_files(applier,
					(struct place){others[j], member->place.secondary},
					&member->zone, errors);
	}
	done = store_abort(db, done ? errors : NULL) && done;
	members_names(members, &names);
	dns_name_set_fill(&removed, &names);
	for (size_t i = 0; done && i < applier->copies->list.count; i++)
		done = leave_copy(applier, applier->copies->list.items[i], &removed, errors);
	dns_name_set_free(&removed);
	buf_free(&names);
	return done;
}

bool
members_remove(struct applier *applier, struct members *members, struct buf *errors)
{
	bool has_files = applier->copies->list.count > 0;

	if (!applier->parts.nsd->online)
		members_names(members, &applier->removed_offline);
	if (!archive(applier, members, errors))
		return false;
	for (size_t i = 0; i < members->list.count; i++)
		has_files |=
			members->list.items[i].place.zonefile || members->list.items[i].saved_in;
	/* Until it has deleted them, NSD may be about to write one of the files. */
	return publisher_ensure(applier->parts.publisher, delete_zones,
		       &(struct removing){applier, members, errors},
		       has_files ? NSD_SERVED : NSD_QUEUED, errors) &&
		remove_all_files(applier, members, errors);
}
