/* Adds members to NSD, and removes them with their files. */
#include <string.h>
#include <time.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"

/* The transfers of up to so many new members are awaited, which saves reloads. */
#define FEW_NEWCOMERS 500
/* With more patterns and zones in the configuration, a reconfig costs more than a transfer. */
#define CHEAP_RECONFIG 5000

struct adding {
	struct applier *applier;
	const struct members *members;
	struct buf *errors;
	struct buf secondaries; /* their names, if reloads may be prompted for them */
	size_t secondary_count;
	bool has_transfers; /* theirs have come, and a reload has been prompted since */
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
static bool
hide_zonefiles(const struct adding *job)
{
	struct publisher *publisher = job->applier->parts.publisher;
	const struct member *list = job->members->list.items;
	size_t count = job->members->list.count;
	bool hides = false;

	if (publisher_reconfig_cost(publisher) > CHEAP_RECONFIG)
		return false;
	for (size_t i = 0; i < count; i++)
		if (list[i].target.profile && list[i].saved_in)
			return false;
	for (size_t i = 0; i < count; i++) {
		if (!list[i].target.profile || !list[i].place.secondary || !list[i].place.zonefile)
			continue;
		publisher_set_temp_zonefile(publisher, list[i].target, "");
		hides = true;
	}
	return hides;
}

static void
list_additions(const struct members *members, bool again, struct zone_lines *lines)
{
	char zone[DNS_NAME_TEXT_MAX], pattern[NSD_PATTERN_NAME_MAX] = "";
	struct nsd_pattern_ref named = {0};

	for (size_t i = 0; i < members->list.count; i++) {
		const struct member *member = &members->list.items[i];

		if (!member->target.profile)
			continue;
		if (!nsd_pattern_ref_equal(named, member->target))
			nsd_pattern_name(named = member->target, pattern);
		buf_puts(&lines->additions, dns_name_text(&member->zone, zone));
		buf_u8(&lines->additions, ' ');
		buf_puts(&lines->additions, pattern);
		buf_u8(&lines->additions, '\n');
		/* xfrd passes on the addition only of a zone that it lacks. */
		if (again)
			buf_printf(&lines->deletions, "%s\n", zone);
	}
}

/* The reload that gives the patterns their zonefiles back, or deletes the probe, loads the data. */
static bool
send_additions(struct adding *job, const struct zone_lines *lines, bool again, bool has_probe)
{
	const struct applier_parts *parts = &job->applier->parts;

	consumer_defer_exit();
	bool hides = hide_zonefiles(job);
	bool done = publisher_send(parts->publisher, lines, again, job->errors);
	if (done && job->secondary_count) {
		newcomers_expect(parts->newcomers, &job->secondaries, job->secondary_count);
		job->has_transfers = job->secondary_count <= FEW_NEWCOMERS &&
			newcomers_await_transfers(parts->newcomers);
	}
	publisher_end_temp_zonefiles(parts->publisher);
	done = done && publisher_send(parts->publisher, NULL, false, job->errors);
	consumer_allow_exit();
	if (job->has_transfers && !hides && !has_probe)
		nsd_link_prompt_reload(parts->nsd);
	return done;
}

static bool
add_zones(void *context, bool again)
{
	struct adding *job = context;
	struct applier *applier = job->applier;
	struct nsd_link *nsd = applier->parts.nsd;
	struct zone_lines lines = {0};

	/* If they have arrived, the reload that failed was another, and they must be left alone. */
	if (applier->additions_arrived)
		return publisher_send(applier->parts.publisher, NULL, again, job->errors);
	list_additions(job->members, again, &lines);
	bool has_probe = nsd_link_share_probe(nsd, NSD_QUEUED, &lines.additions);
	bool done = send_additions(job, &lines, again, has_probe) &&
		(!has_probe || nsd_link_await_probe(nsd, &applier->additions_arrived, job->errors));
	buf_free(&lines.additions);
	buf_free(&lines.deletions);
	return done;
}

/* A new member that is served is as good as a probe, and takes no further reloads. */
static bool
add_and_confirm(struct adding *job)
{
	const struct applier_parts *parts = &job->applier->parts;

	if (!pattern_copies_save(job->applier->copies, job->errors) ||
		!publisher_ensure(parts->publisher, add_zones, job, NSD_QUEUED, job->errors))
		return false;
	if (parts->nsd->is_unconfirmed && job->has_transfers)
		parts->nsd->is_unconfirmed = !newcomers_await_load(parts->newcomers);
	return true;
}

/*
 * Files that another consumer has left are the members' data. Any others may be of an older zone.
 */
static bool
trusts_file(const struct applier *applier, const struct member *member)
{
	return member->saved_in && applier->is_first_start &&
		catz_ids_have(&applier->new_profiles, member->to) &&
		nsd_member_file_is_its_own(member->saved_in, &member->zone);
}

bool
members_add(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct config *config = configuration_config(applier->parts.configuration);
	struct adding job = {.applier = applier, members, errors};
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
		if (place.secondary && nsd_member_file_exists(place.zonefile, &member->zone))
			member->saved_in = place.zonefile;
		if (trusts_file(applier, member)) {
			*ARRAY_PUSH(&with_data.list) =
				(struct member){.zone = member->zone, .to = member->to};
			continue;
		}
		member->target = moves_open_pattern(applier, member->to, &member->zone);
		count++;
		if (place.secondary && config->server.prompt_reloads) {
			dns_name_write(&job.secondaries, &member->zone);
			job.secondary_count++;
		}
	}
	bool done = (!count || add_and_confirm(&job)) &&
		(!with_data.list.count || members_add_with_data(applier, &with_data, errors));
	members_free(&with_data);
	buf_free(&job.secondaries);
	return done;
}

struct removing {
	struct applier *applier;
	const struct members *members;
	enum nsd_wait wait;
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
	nsd_link_share_probe(job->applier->parts.nsd, job->wait, &second.additions);
	bool done = publisher_send(publisher, &first, again, job->errors) &&
		publisher_send(publisher, &second, false, job->errors);
	buf_free(&first.additions);
	buf_free(&second.deletions);
	buf_free(&second.additions);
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
		done = member_data_survey(applier, members, &list[i], 1, errors);
		list[i].needs_file = list[i].is_ours && list[i].may_have_data;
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
	struct removing job = {applier, members, has_files ? NSD_SERVED : NSD_QUEUED, errors};
	return publisher_ensure(applier->parts.publisher, delete_zones, &job, job.wait, errors) &&
		remove_all_files(applier, members, errors);
}
