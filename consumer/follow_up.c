/* Finishes what moves leave behind, once the queue is empty: stuck members and unused copies. */
#include <string.h>

#include "consumer/applier_private.h"
#include "util/clock.h"

#define FIRST_RETRY_MS 500
#define LONGEST_RETRY_MS 30000
#define WATCHED_OCTETS 200
#define MOVES_AT_ONCE 2000

bool
retry_is_due(struct retry *retry)
{
	int64_t now = clock_ms();

	if (now < retry->at)
		return false;
	retry->delay = retry->delay ? 2 * retry->delay : FIRST_RETRY_MS;
	retry->delay = retry->delay < LONGEST_RETRY_MS ? retry->delay : LONGEST_RETRY_MS;
	retry->at = now + retry->delay;
	return true;
}

void
follow_up_note_unconfirmed(struct applier *applier, const struct dns_name *zone)
{
	if (applier->unconfirmed.len > WATCHED_OCTETS)
		return;
	dns_name_write(&applier->unconfirmed, zone);
	applier->notice_retry = (struct retry){0};
}

/* Moves zones to where the store has them, and removes those that it lacks. */
static bool
bring_into_line(struct applier *applier, struct reader *names, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	struct catz_db *db = store_read(applier->parts.store);
	struct members moving = {0}, going = {0};
	struct catz_zone zone = {0};
	struct dns_name name;

	for (size_t i = 0; i < MOVES_AT_ONCE && dns_name_next(names, &name); i++) {
		uint32_t to = catz_zone_get(db, &name, &zone) ? zone.profile : 0;

		*ARRAY_PUSH(&(to ? &moving : &going)->list) = (struct member){.zone = name,
			.to = to,
			.is_local = nsd_server_env_zone(server, &name) != NULL};
	}
	catz_zone_free(&zone);
	bool done = store_abort(db, errors) &&
		(!moving.list.count || members_move(applier, &moving, errors)) &&
		(!going.list.count || members_remove(applier, &going, errors));
	members_free(&moving);
	members_free(&going);
	return done;
}

static bool
bring_all_into_line(struct applier *applier, const struct buf *list, struct buf *errors)
{
	struct buf names = {0};
	bool done = true;

	/* The moves change the list. */
	buf_add(&names, list->data, list->len);
	for (struct reader in = reader_of(buf_bytes(&names)); done && in.left && !in.failed;)
		done = bring_into_line(applier, &in, errors);
	buf_free(&names);
	return done;
}

static void
list_leaving(const struct applier *applier, struct buf *names)
{
	handover_list_due(applier, names);
	for (size_t i = 0; i < applier->copies->list.count; i++) {
		const struct pattern_copy *copy = applier->copies->list.items[i];

		if (copy->ref.profile)
			buf_add(names, copy->leaving.data, copy->leaving.len);
	}
}

bool
applier_has_moved_all(const struct applier *applier, struct buf *errors)
{
	struct dns_name first = {0}, zone;
	struct buf names = {0};
	size_t count = 0;

	list_leaving(applier, &names);
	for (struct reader in = reader_of(buf_bytes(&names)); dns_name_next(&in, &zone); count++)
		first = count ? first : zone;
	buf_free(&names);
	if (!count)
		return true;
	buf_printf(errors, "member %s", DNS_TEXT(&first));
	if (count > 1)
		buf_printf(errors, " and %zu more", count - 1);
	buf_puts(errors, " cannot be changed, so the old settings still apply: ");
	if (applier->stuck_cause.len)
		buf_add(errors, applier->stuck_cause.data, applier->stuck_cause.len);
	else
		buf_puts(errors, "the next try is still to come");
	return false;
}

void
applier_report_stuck(struct applier *applier)
{
	struct buf cause = {0};

	if (applier_has_moved_all(applier, &cause)) {
		applier->stuck_retry = (struct retry){0};
		applier->stuck_cause.len = 0;
	}
	if (trouble_set(applier->parts.trouble, "stuck", cause.len ? buf_text(&cause) : NULL) &&
		cause.len)
		log_error("%s; trying again", buf_text(&cause));
	buf_free(&cause);
}

/* Takes up the moves that got stuck, that wait since a handover, or that a crash has cut short. */
static bool
retry_moves(struct applier *applier, struct buf *errors)
{
	struct buf names = {0};

	for (size_t i = 0; i < applier->copies->list.count; i++) {
		const struct pattern_copy *copy = applier->copies->list.items[i];

		if (copy->state == COPY_LOADING)
			buf_add(&names, copy->members.data, copy->members.len);
	}
	bool done = bring_all_into_line(applier, &names, errors);
	names.len = 0;
	for (size_t i = 0; done && i < applier->copies->list.count; i++) {
		struct pattern_copy *copy = applier->copies->list.items[i];

		if (copy->state == COPY_LOADING)
			pattern_copy_edit(applier->copies, copy->ref)->state = COPY_PARKED;
	}
	list_leaving(applier, &names);
	if (done && names.len && retry_is_due(&applier->stuck_retry)) {
		applier->stuck_cause.len = 0;
		done = bring_all_into_line(applier, &names, errors);
	}
	buf_free(&names);
	applier_report_stuck(applier);
	return done;
}

/* The store has each member of a frozen pattern under the same profile still. */
static bool
queue_moves_from_frozen(struct applier *applier, bool *queued, struct buf *errors)
{
	struct catz_change_writer changes;
	struct catz_change change = {0};
	struct catz_ids profiles = {0};
	struct buf zones = {0};

	for (size_t i = 0; i < applier->copies->list.count; i++) {
		const struct pattern_copy *copy = applier->copies->list.items[i];

		if (copy->is_frozen && !copy->moves_queued && copy->ref.profile)
			catz_ids_add(&profiles, copy->ref.profile);
	}
	if (!profiles.list.count)
		return true;
	struct catz_db *db = store_write(applier->parts.store);
	catz_profile_zones(db, configuration_env(applier->parts.configuration), &profiles, &zones);
	catz_changes_open(&changes, db);
	for (struct reader in = reader_of(buf_bytes(&zones)); dns_name_next(&in, &change.zone);) {
		change.from = change.to = read_u32(&in);
		catz_changes_add(&changes, CATZ_LATE_MOVE, &change);
	}
	catz_changes_close(&changes);
	*queued = store_commit(db, errors);
	for (size_t i = 0; *queued && i < applier->copies->list.count; i++)
		applier->copies->list.items[i]->moves_queued =
			applier->copies->list.items[i]->is_frozen;
	ARRAY_FREE(&profiles.list);
	buf_free(&zones);
	return *queued;
}

static bool
is_unused(const struct pattern_copy *copy)
{
	if (copy->leaving.len)
		return false;
	if (copy->is_frozen)
		return copy->moves_queued || !copy->ref.profile;
	return copy->ref.copy ? !copy->members.len : pattern_copy_is_plain(copy);
}

/* NSD must drop a frozen pattern before its name comes back, or it would take that for an edit. */
static bool
remove_unused_copies(struct applier *applier, struct buf *errors)
{
	struct pattern_copies *copies = applier->copies;
	struct publisher *publisher = applier->parts.publisher;
	bool retires = false;

	for (size_t i = 0; i < copies->list.count; i++) {
		struct pattern_copy *copy = copies->list.items[i];

		copy->is_retired = copy->is_frozen && !copy->ref.copy && is_unused(copy);
		if (copy->is_retired)
			publisher_touch(publisher, copy->ref.profile);
		retires |= copy->is_retired;
	}
	if (retires && !publisher_publish(publisher, NULL, NSD_QUEUED, errors))
		return false;
	for (size_t i = copies->list.count; i--;) {
		struct pattern_copy *copy = copies->list.items[i];

		if (!is_unused(copy))
			continue;
		if (copy->ref.copy || copy->is_frozen)
			publisher_touch(publisher, copy->ref.profile);
		pattern_copy_remove(copies, copy);
	}
	return publisher_publish(publisher, NULL, NSD_QUEUED, errors) &&
		pattern_copies_save(copies, errors);
}

static bool
remove_temp_files(struct applier *applier, struct buf *errors)
{
	for (size_t i = 0; i < applier->copies->list.count; i++) {
		const char *zonefile = applier->copies->list.items[i]->zonefile;

		if (zonefile && strcmp(zonefile, applier->temp_zonefile) == 0)
			return true;
	}
	applier->has_temp_files =
		applier->has_temp_files && !file_remove_tree(applier->temp_dir, errors);
	return !applier->has_temp_files;
}

/* NSD cannot be told how old a zone is, so the status says so until a primary has confirmed it. */
static void
report_unconfirmed(struct applier *applier)
{
	struct buf kept = {0}, text = {0}, ignored = {0};
	struct nsd_zone_status status;
	struct dns_name zone;

	if (!applier->unconfirmed.len || !retry_is_due(&applier->notice_retry))
		return;
	buf_puts(&text,
		"a move has started the expiry timer anew, or dropped expired or unreadable data, "
		"of members that no primary has confirmed since, such as");
	for (struct reader in = reader_of(buf_bytes(&applier->unconfirmed));
		dns_name_next(&in, &zone);) {
		if (nsd_zone_status(applier->parts.nsd->socket, &zone, &status, &ignored) &&
			(!status.secondary ||
				(status.serving && !status.refreshing && !status.expired)))
			continue;
		dns_name_write(&kept, &zone);
		buf_printf(&text, " %s", DNS_TEXT(&zone));
	}
	trouble_set(applier->parts.notices, "expiry", kept.len ? buf_text(&text) : NULL);
	buf_free(&applier->unconfirmed);
	applier->unconfirmed = kept;
	buf_free(&text);
	buf_free(&ignored);
}

bool
follow_up_finish(struct applier *applier, bool *queued, struct buf *errors)
{
	if (!retry_moves(applier, errors) || !parked_open(applier, errors) ||
		!queue_moves_from_frozen(applier, queued, errors))
		return false;
	if (*queued)
		return true;
	report_unconfirmed(applier);
	return remove_unused_copies(applier, errors) && remove_temp_files(applier, errors);
}
