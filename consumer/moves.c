/*
 * Moves members to another pattern with their data. changezone drops what NSD has of a zone, loads
 * its file, and asks for an AXFR before xfrd knows the serial. So a secondary is written first, and
 * arrives in a parked pattern. parked.c gives that its primaries.
 */
#include <string.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "nsd/pattern_edit.h"

/*
 * A profile with so many copies parks a small one again, so that single moves do not pile them up.
 */
#define MANY_COPIES 4
#define SMALL_COPY_OCTETS 2000

struct moving {
	struct applier *applier;
	struct members *members;
	struct buf *errors;
};

static void
join(struct applier *applier, struct pattern_copy *copy, const struct dns_name *zone)
{
	dns_name_write(&pattern_copy_edit(applier->copies, copy->ref)->members, zone);
}

struct nsd_pattern_ref
moves_open_pattern(struct applier *applier, uint32_t profile, const struct dns_name *zone)
{
	struct pattern_copy *copy = pattern_copy_next(applier->copies, profile, NULL);

	catz_ids_remove(&applier->empty_profiles, profile);
	if (!copy || copy->ref.copy || pattern_copy_is_plain(copy))
		return (struct nsd_pattern_ref){profile, 0};
	while (copy && !pattern_copy_is_plain(copy))
		copy = pattern_copy_next(applier->copies, profile, copy);
	if (!copy) {
		copy = pattern_copy_add(applier->copies, profile);
		publisher_touch(applier->parts.publisher, profile);
	}
	join(applier, copy, zone);
	return copy->ref;
}

/* Parking breaks off transfers, and xfrd crashes if one of the zones waits for its turn. */
static bool
is_idle(const struct applier *applier, const struct pattern_copy *copy)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};
	struct dns_name zone;
	bool idle = true;

	for (struct reader in = reader_of(buf_bytes(&copy->members));
		idle && dns_name_next(&in, &zone);)
		idle = nsd_zone_status(applier->parts.nsd->socket, &zone, &status, &ignored) &&
			!status.transferring;
	buf_free(&ignored);
	return idle;
}

/* A pattern has one zonefile, and those who leave it need theirs for the last write. */
static bool
is_being_left(const struct members *members, const struct pattern_copy *copy)
{
	for (size_t i = 0; i < members->list.count; i++)
		if (nsd_pattern_ref_equal(members->list.items[i].at, copy->ref))
			return true;
	return false;
}

static struct pattern_copy *
choose_parking(struct applier *applier, const struct members *batch, uint32_t profile,
	const char *zonefile)
{
	struct pattern_copy *copy = NULL, *smallest = NULL;
	size_t count = 0;

	for (; (copy = pattern_copy_next(applier->copies, profile, copy)); count++) {
		if (copy->state == COPY_LOADING && strcmp(copy->zonefile, zonefile) == 0)
			return copy;
		if (copy->ref.copy && pattern_copy_is_plain(copy) &&
			(!smallest || copy->members.len < smallest->members.len))
			smallest = copy;
	}
	if (!count && catz_ids_have(&applier->empty_profiles, profile))
		copy = pattern_copy_edit(applier->copies, (struct nsd_pattern_ref){profile, 0});
	else if (count >= MANY_COPIES && smallest && smallest->members.len < SMALL_COPY_OCTETS &&
		!is_being_left(batch, smallest) && is_idle(applier, smallest))
		copy = smallest;
	else
		copy = pattern_copy_add(applier->copies, profile);
	catz_ids_remove(&applier->empty_profiles, profile);
	copy->state = COPY_LOADING;
	copy->is_vetted = true;
	pattern_copy_set_zonefile(copy, zonefile);
	publisher_touch(applier->parts.publisher, profile);
	return copy;
}

static void
park(struct applier *applier, const struct members *batch, struct member *member)
{
	member->parking = choose_parking(applier, batch, member->to, member->saved_in);
	member->target = member->parking->ref;
	join(applier, member->parking, &member->zone);
}

/* A zone that was the operator's keeps its data only if that comes from the same primary. */
static bool
keeps_lineage(const struct applier *applier, const struct member *member)
{
	struct nsd_pattern_style style = publisher_style(applier->parts.publisher);
	const struct pattern_copy *copy = pattern_copy_find(applier->copies, member->at);
	struct nsd_pattern_row row;
	struct buf body = {0};

	if (member->at.profile || !copy)
		return member->at.profile != 0;
	struct catz_db *db = store_read(applier->parts.store);
	if (nsd_pattern_row_get(db, member->to, &row))
		nsd_pattern_print_body(&style, &row.settings, &body);
	store_abort(db, NULL);
	bool shares = nsd_bodies_share_primary(buf_bytes(&copy->body), buf_bytes(&body));
	buf_free(&body);
	return shares;
}

static bool
has_expired(const struct member *member)
{
	return member->status.serving && member->status.expired;
}

/* Decides whether the member goes anywhere, and whether its data must be on disk for that. */
static bool
plan(struct applier *applier, struct member *member)
{
	if (member->is_local)
		return false;
	struct pattern_copy *copy = pattern_copy_find(applier->copies, member->at);
	if (member->is_ours && member->at.profile == member->to && !(copy && copy->is_frozen)) {
		/* xfrd has it there. If the main process may not, it goes there once more. */
		member->saved_in = member->place.zonefile;
		member->parking = copy && copy->state == COPY_LOADING ? copy : NULL;
		if (member->parking || (applier->parts.nsd->in_doubt && !member->place.secondary))
			member->target = member->at;
		return false;
	}
	if (!member->is_ours)
		return !member->status.known;
	if (has_expired(member) || !keeps_lineage(applier, member))
		return true;
	struct place to = member_data_place(applier, member->to);
	member->needs_file = to.secondary
		? member->place.secondary ||
			nsd_member_file_exists(member->place.zonefile, &member->zone)
		: member->may_have_data && to.zonefile && strchr(to.zonefile, '%');
	/*
	 * Nothing is written for a move that cannot be made: NSD would forget the zone's own file.
	 */
	if (member->needs_file && !to.secondary &&
		!nsd_member_file_exists(to.zonefile, &member->zone)) {
		struct buf cause = {0};

		member->is_stuck = !nsd_member_file_is_writable(to.zonefile, &member->zone, &cause);
		member_data_blame(applier, &cause);
	}
	return true;
}

/* A file that the operator has put there stays. An older one that NSD wrote is from an earlier
 * move. */
static bool
bring_file_to_primary(struct applier *applier, const struct member *member, const char *zonefile)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	const char *from = member->saved_in ? member->saved_in : member->place.zonefile;
	struct buf cause = {0};
	uint32_t serial, saved;

	bool has_data = member->needs_file && nsd_member_file_exists(from, &member->zone);
	bool is_outdated = has_data && nsd_member_file_serial(zonefile, &member->zone, &serial) &&
		nsd_member_file_serial(from, &member->zone, &saved) &&
		xfr_serial_is_newer(saved, serial);
	if (!member->at.profile || has_expired(member) ||
		(nsd_member_file_exists(zonefile, &member->zone) && !is_outdated))
		return true;
	bool done = has_data
		? nsd_member_file_copy(from, zonefile, &member->zone, &cause)
		: nsd_member_file_duplicate(server, from, zonefile, &member->zone, false, &cause);
	member_data_blame(applier, &cause);
	return done;
}

/* NSD would take a file for fresh, so an expired zone must find none. */
static void
drop_expired_data(struct applier *applier, struct member *member, const char *zonefile)
{
	struct buf ignored = {0};

	log_notice("member %s has expired, and is moved without its data", DNS_TEXT(&member->zone));
	member->saved_in = applier->temp_zonefile;
	nsd_member_file_unlink(applier->temp_zonefile, &member->zone);
	nsd_member_files_remove(configuration_server(applier->parts.configuration), zonefile,
		&member->zone, &ignored);
	buf_free(&ignored);
}

void
moves_get_stuck(struct member *member)
{
	member->is_stuck = true;
	member->target = (struct nsd_pattern_ref){0};
}

static void
choose_target(struct applier *applier, const struct members *batch, struct member *member)
{
	struct place to = member_data_place(applier, member->to);

	if (has_expired(member) && member->at.profile)
		drop_expired_data(
			applier, member, to.secondary ? to.zonefile : member->place.zonefile);
	if (member->is_stuck || (member->needs_file && !member->saved_in) ||
		(!to.secondary && member->is_ours &&
			!bring_file_to_primary(applier, member, to.zonefile)))
		moves_get_stuck(member);
	else if (to.secondary && member->saved_in)
		park(applier, batch, member);
	else
		member->target = moves_open_pattern(applier, member->to, &member->zone);
}

static bool
change_patterns(void *context, bool again)
{
	const struct moving *job = context;

	return moves_send(job->applier, job->members, again, job->errors);
}

/* Removes the member's files, but for those that it has now or will have. */
static bool
remove_old_files(const struct applier *applier, const struct member *member, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct place from = member_data_place(applier, member->from);
	const char *to = member_data_place(applier, member->to).zonefile;
	const char *parked = member->parking ? member->parking->zonefile : NULL;
	/*
	 * A primary's file is the operator's work, and so is that of a zone that was handed over.
	 */
	const char *old[] = {from.secondary && member->from != member->to ? from.zonefile : NULL,
		member->place.secondary && member->at.profile ? member->place.zonefile : NULL,
		member->place.secondary ? member->saved_in : NULL};
	bool done = true;

	if (!member->target.profile && member->is_ours)
		parked = member->place.zonefile;
	for (size_t i = 0; done && i < COUNT_OF(old); i++)
		done = !old[i] || nsd_member_same_file(old[i], to, &member->zone) ||
			nsd_member_same_file(old[i], parked, &member->zone) ||
			nsd_member_files_remove(server, old[i], &member->zone, errors);
	return done;
}

static void
note_departure(
	const struct applier *applier, struct nsd_pattern_ref ref, const struct member *member)
{
	struct pattern_copy *copy = pattern_copy_find(applier->copies, ref);
	struct nsd_pattern_ref now = member->target.profile ? member->target : member->at;

	if (copy &&
		(!nsd_pattern_ref_equal(now, ref) || !(member->target.profile || member->is_ours)))
		dns_name_write(&copy->departed, &member->zone);
}

/* Takes the members off the lists of the copies that they have left, and lists the stuck ones. */
static void
update_lists(struct applier *applier, const struct members *members)
{
	struct dns_name_set all = {0};
	struct buf names = {0};

	for (size_t i = 0; i < members->list.count; i++) {
		const struct member *member = &members->list.items[i];

		note_departure(applier, member->at, member);
		if (member->parking)
			note_departure(applier, member->parking->ref, member);
	}
	members_names(members, &names);
	dns_name_set_fill(&all, &names);
	for (size_t i = 0; i < applier->copies->list.count; i++) {
		struct pattern_copy *copy = applier->copies->list.items[i];
		struct dns_name_set departed = {0};

		dns_name_set_fill(&departed, &copy->departed);
		copy->is_changed |=
			copy->departed.len && dns_name_set_strike(&departed, &copy->members);
		copy->is_changed |= dns_name_set_strike(&all, &copy->leaving);
		dns_name_set_free(&departed);
		buf_free(&copy->departed);
	}
	for (size_t i = 0; i < members->list.count; i++) {
		const struct member *member = &members->list.items[i];

		if (!member->is_stuck)
			continue;
		struct pattern_copy *copy = pattern_copy_edit(applier->copies, member->at);
		dns_name_write(&copy->leaving, &member->zone);
	}
	dns_name_set_free(&all);
	buf_free(&names);
}

static bool
finish(struct applier *applier, struct members *members, struct buf *errors)
{
	bool done = true, is_any_stuck = false;

	for (size_t i = 0; done && i < members->list.count; i++) {
		const struct member *member = &members->list.items[i];
		const char *own = member->place.zonefile;

		if (member->parking && member->parking->state == COPY_LOADING)
			pattern_copy_edit(applier->copies, member->parking->ref)->state =
				COPY_PARKED;
		is_any_stuck |= member->is_stuck;
		if (member->is_stuck || member->is_local)
			continue;
		/* A file that many zones share is no version of this one. */
		if (member->parking && member->is_ours && !member->place.secondary && own &&
			!strchr(own, '%'))
			member_refresh_request(applier->parts.member_refresh, &member->zone, true);
		if (member->parking && member->status.serving &&
			(member->status.refreshing || member->status.expired))
			follow_up_note_unconfirmed(applier, &member->zone);
		done = remove_old_files(applier, member, errors);
	}
	update_lists(applier, members);
	if (is_any_stuck)
		applier_report_stuck(applier);
	return done && pattern_copies_save(applier->copies, errors);
}

static bool
carry_out(const struct moving *job)
{
	struct applier *applier = job->applier;
	bool has_work = false;

	for (size_t i = 0; i < job->members->list.count; i++)
		has_work |= job->members->list.items[i].target.profile != 0;
	return pattern_copies_save(applier->copies, job->errors) &&
		(!has_work ||
			publisher_ensure(applier->parts.publisher, change_patterns, (void *)job,
				NSD_FINISHED, job->errors)) &&
		finish(applier, job->members, job->errors);
}

/* While NSD is not running, only the files move. zone_list.c does the rest. */
static bool
move_files(struct applier *applier, struct members *members, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	bool done = true;

	for (size_t i = 0; done && i < members->list.count; i++) {
		struct member *member = &members->list.items[i];
		struct place to = member_data_place(applier, member->to);

		done = nsd_member_file_duplicate(server, member->place.zonefile, to.zonefile,
			       &member->zone, to.secondary, errors) &&
			remove_old_files(applier, member, errors);
	}
	return done;
}

bool
members_move(struct applier *applier, struct members *members, struct buf *errors)
{
	struct moving job = {applier, members, errors};

	if (!applier->parts.nsd->online)
		return move_files(applier, members, errors);
	if (!member_data_survey(applier, members, members->list.items, members->list.count, errors))
		return false;
	bool *moves = xcalloc(members->list.count + 1, sizeof(*moves));
	for (size_t i = 0; i < members->list.count; i++)
		moves[i] = plan(applier, &members->list.items[i]);
	bool done = member_data_save(applier, members, errors);
	for (size_t i = 0; done && i < members->list.count; i++)
		if (moves[i])
			choose_target(applier, members, &members->list.items[i]);
	done = done && carry_out(&job);
	publisher_end_temp_zonefiles(applier->parts.publisher);
	free(moves);
	return done;
}

bool
members_add_with_data(struct applier *applier, struct members *members, struct buf *errors)
{
	/* After a crash they may be there already. */
	if (!member_data_survey(applier, members, members->list.items, members->list.count, errors))
		return false;
	for (size_t i = 0; i < members->list.count; i++) {
		struct member *member = &members->list.items[i];

		if (plan(applier, member) && !member->is_ours) {
			member->saved_in = member_data_place(applier, member->to).zonefile;
			park(applier, members, member);
		}
	}
	return carry_out(&(struct moving){applier, members, errors});
}
