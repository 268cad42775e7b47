/* Gives parked patterns their primaries, and their members' files their proper names. */
#include <string.h>

#include "consumer/applier_private.h"
#include "nsd/member_files.h"
#include "nsd/zone_sweep.h"
#include "util/clock.h"

/* A burst of transfers is over by then. */
#define BLOCKED_QUIETLY_MS 5000

struct arrival {
	struct applier *applier;
	const char *zonefile; /* that the zones were loaded from */
	bool waits;
};

static void
check_arrival(void *context, const struct dns_name *zone, const struct nsd_zone_status *status)
{
	struct arrival *arrival = context;

	arrival->waits |= status->waits_for_slot;
	if (arrival->waits || !status->secondary || status->serving ||
		!nsd_member_file_exists(arrival->zonefile, zone))
		return;
	log_error("NSD cannot load the file of member %s, which needs a transfer now",
		DNS_TEXT(zone));
	follow_up_note_unconfirmed(arrival->applier, zone);
}

/* Whether xfrd would crash if these zones got other primaries now. */
static bool
has_backlog(struct applier *applier, const struct buf *zones, const char *zonefile)
{
	struct arrival arrival = {applier, zonefile, false};

	nsd_zone_sweep(applier->parts.nsd->socket, zones, check_arrival, &arrival);
	return arrival.waits;
}

/*
 * Gives the members' files their proper names too. If one cannot have it, all stay where they are:
 * NSD would load an older file at that name over what it serves.
 */
static bool
relocate(const struct applier *applier, const struct pattern_copy *copy, struct buf *cause)
{
	const char *to = member_data_place(applier, copy->ref.profile).zonefile;
	struct dns_name zone;
	bool done = true;

	if (!to || strcmp(to, copy->zonefile) == 0)
		return true;
	for (struct reader in = reader_of(buf_bytes(&copy->members));
		done && dns_name_next(&in, &zone);)
		done = member_data_bring_file(applier, copy->zonefile, to, &zone, cause);
	return done;
}

/*
 * NSD reads a file under a new name at its next reload. Later, that could revive an expired zone.
 */
static void
read_again(const struct applier *applier, const struct pattern_copy *copy, const char *zonefile)
{
	struct buf zones = {0};
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(&copy->members)); dns_name_next(&in, &zone);)
		if (nsd_member_file_exists(copy->zonefile, &zone) &&
			nsd_member_file_exists(zonefile, &zone))
			dns_name_write(&zones, &zone);
	nsd_send_for_each(applier->parts.nsd->socket, "reload", &zones);
	buf_free(&zones);
}

static bool
finish_opening(struct applier *applier, struct pattern_copy *copy, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(applier->parts.configuration);
	const char *to = member_data_place(applier, copy->ref.profile).zonefile;
	struct dns_name zone;
	bool done = true;

	if (copy->is_opening) {
		if (copy->is_relocated && to && strcmp(to, copy->zonefile) != 0)
			read_again(applier, copy, to);
		nsd_send_for_each(applier->parts.nsd->socket, "transfer", &copy->members);
		pattern_copy_edit(applier->copies, copy->ref)->state = COPY_OPEN;
		copy->is_opening = false;
	}
	if (!copy->is_relocated)
		return true;
	for (struct reader in = reader_of(buf_bytes(&copy->members));
		done && dns_name_next(&in, &zone);)
		done = nsd_member_same_file(copy->zonefile, to, &zone) ||
			nsd_member_files_remove(server, copy->zonefile, &zone, errors);
	if (done)
		pattern_copy_set_zonefile(copy, NULL);
	return done;
}

static void
report_blocked(struct applier *applier, bool blocked)
{
	int64_t now = clock_ms();

	if (!blocked || !applier->blocked_since)
		applier->blocked_since = blocked ? now : 0;
	trouble_set(applier->parts.trouble, "parked",
		blocked && now > applier->blocked_since + BLOCKED_QUIETLY_MS
			? "moved members cannot follow their primaries until NSD has a free slot "
			  "for transfers (xfrd-tcp-max)"
			: NULL);
}

static void
report_files(struct applier *applier, struct buf *cause)
{
	char *text = xasprintf(
		"moved members keep their files in another directory: %s", buf_text(cause));

	if (trouble_set(applier->parts.notices, "files", cause->len ? text : NULL) && cause->len)
		log_warning("%s", text);
	free(text);
}

/* Gives how far NSD must have come before old files go. */
static enum nsd_wait
begin_opening(struct applier *applier, bool *blocked)
{
	bool retries = retry_is_due(&applier->relocation_retry), has_strays = false;
	enum nsd_wait wait = NSD_QUEUED;
	struct buf cause = {0};

	for (size_t i = 0; i < applier->copies->list.count; i++) {
		struct pattern_copy *copy = applier->copies->list.items[i];
		bool parked = copy->state == COPY_PARKED;

		if (copy->is_frozen || !copy->zonefile || copy->state == COPY_LOADING)
			continue;
		if (parked && !copy->is_opening &&
			has_backlog(applier, &copy->members, copy->zonefile)) {
			*blocked = true;
			continue;
		}
		cause.len = parked || retries ? 0 : cause.len;
		copy->is_relocated |= (parked || retries) && relocate(applier, copy, &cause);
		if (cause.len)
			report_files(applier, &cause);
		has_strays |= !copy->is_relocated;
		copy->is_opening = copy->is_vetted = parked;
		if (parked || copy->is_relocated)
			publisher_touch(applier->parts.publisher, copy->ref.profile);
		const char *to = member_data_place(applier, copy->ref.profile).zonefile;
		if (copy->is_relocated && (!to || strcmp(to, copy->zonefile) != 0))
			wait = NSD_SERVED;
	}
	if (!has_strays) {
		applier->relocation_retry = (struct retry){0};
		trouble_set(applier->parts.notices, "files", NULL);
	}
	buf_free(&cause);
	return wait;
}

/* Zones that have gone from a catalog to nsd.conf. */
static bool
open_local_zones(struct applier *applier, bool *blocked, struct buf *errors)
{
	struct buf *zones = &applier->parked_local_zones;

	if (!zones->len)
		return true;
	if (has_backlog(applier, zones, NULL))
		return *blocked = true;
	publisher_park_local_zones(applier->parts.publisher, (struct bytes){0});
	if (!publisher_publish(applier->parts.publisher, NULL, NSD_QUEUED, errors))
		return false;
	nsd_send_for_each(applier->parts.nsd->socket, "transfer", zones);
	zones->len = 0;
	return handover_save_parked(applier, errors);
}

bool
parked_open(struct applier *applier, struct buf *errors)
{
	bool blocked = false, opens = false;

	if (!applier->parts.nsd->online)
		return true;
	enum nsd_wait wait = begin_opening(applier, &blocked);
	for (size_t i = 0; i < applier->copies->list.count; i++)
		opens |= applier->copies->list.items[i]->is_opening ||
			applier->copies->list.items[i]->is_relocated;
	bool done = !opens || publisher_publish(applier->parts.publisher, NULL, wait, errors);
	for (size_t i = 0; done && opens && i < applier->copies->list.count; i++)
		done = finish_opening(applier, applier->copies->list.items[i], errors);
	done = done && (!opens || pattern_copies_save(applier->copies, errors)) &&
		open_local_zones(applier, &blocked, errors);
	report_blocked(applier, blocked);
	return done;
}
