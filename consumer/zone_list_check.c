/* While NSD runs: compares its zone list with the store, and has NSD mend what a full disk has
 * torn. */
#include <string.h>

#include "consumer/applier_private.h"
#include "nsd/zone_states.h"
#include "nsd/zonelist.h"

/* With less free than this, NSD may have lost a line. */
#define SOME_ROOM 8192
/* For each zone while the list is rewritten: a probe's line, and two of its own. */
#define ROOM_FOR_A_ZONE 192
/* NSD is asked about so many members that the list lacks. The rest are just added. */
#define ASKED_MAX 1000
#define PROBES_AT_ONCE 2000

struct checking {
	struct applier *applier;
	struct catz_db *db;
	struct catz_change_writer changes;
	struct catz_zone zone;
	bool has_queued, is_damaged;
	size_t zones; /* in the store */
};

static const char *
list_path(const struct applier *applier)
{
	return configuration_config(applier->parts.configuration)->server.zonelistfile;
}

static bool
has_room(const struct applier *applier, size_t zones)
{
	uint64_t octets = SOME_ROOM + (uint64_t)zones * ROOM_FOR_A_ZONE;
	struct buf ignored = {0};
	bool has = !list_path(applier) || file_has_room(list_path(applier), octets, &ignored);

	buf_free(&ignored);
	return has;
}

void
zone_list_watch_room(struct applier *applier, bool written)
{
	bool lacks_room = applier->parts.nsd->online && !has_room(applier, 0);

	if (lacks_room ? written : applier->list_lacks_room)
		applier->knows_zone_list = false;
	applier->list_lacks_room = lacks_room;
}

void
applier_note_lost_line(struct applier *applier)
{
	applier->list_lacks_line = true;
	applier->knows_zone_list = false;
}

static void
queue(struct checking *job, enum catz_change_kind kind, const struct catz_change *change)
{
	catz_changes_add(&job->changes, kind, change);
	job->has_queued = true;
}

/* Queues what puts a wrong line right, and notes the members that have a line in `listed`. */
static void
check_lines(struct checking *job, struct bytes list, struct buf *listed)
{
	struct nsd_listed_zone line;
	struct catz_change change = {0};
	struct nsd_pattern_ref ref;

	for (struct reader in = reader_of(list); nsd_zonelist_next(&in, &line);) {
		job->is_damaged |= line.unfinished;
		if (line.unfinished || !nsd_pattern_ref_of(line.pattern, &ref) ||
			!nsd_name_in(line.name, &change.zone))
			continue;
		bool has_pattern = !ref.copy || pattern_copy_find(job->applier->copies, ref);
		change.from = ref.profile;
		change.to =
			catz_zone_get(job->db, &change.zone, &job->zone) ? job->zone.profile : 0;
		/* Zones that have been handed over are moved anyway. */
		if (!has_pattern || (change.from && change.to != change.from))
			queue(job, change.to ? CATZ_LATE_MOVE : CATZ_REMOVE, &change);
		dns_name_write(listed, &change.zone);
	}
	job->is_damaged |= list.len && memchr(list.data, '\0', list.len);
}

static void
check_members(struct checking *job, const struct dns_name_set *listed)
{
	const struct catz_zone *zone = &job->zone;
	struct nsd_zone_status status;
	struct buf ignored = {0};
	struct catz_scan scan;
	size_t asked = 0;

	catz_scan_start(&scan, job->db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(job->db, scan.row, &job->zone)) {
		job->zones++;
		if (!zone->profile || dns_name_set_has(listed, &zone->name))
			continue;
		/* Once lines are known to be lost, the next check after the mending sees to the
		 * rest. */
		if (asked++ >= ASKED_MAX && job->is_damaged)
			continue;
		if (asked <= ASKED_MAX &&
			nsd_zone_status(
				job->applier->parts.nsd->socket, &zone->name, &status, &ignored) &&
			status.known)
			job->is_damaged = true;
		else
			queue(job, CATZ_ADD,
				&(struct catz_change){.zone = zone->name, .to = zone->profile});
	}
	buf_free(&ignored);
}

static bool
compare(struct checking *job, struct buf *errors)
{
	struct buf list = {0}, names = {0};
	struct dns_name_set listed = {0};
	bool done = nsd_zonelist_read(list_path(job->applier), &list, errors);

	job->is_damaged = job->applier->list_lacks_line;
	if (done) {
		job->db = store_write(job->applier->parts.store);
		catz_changes_open(&job->changes, job->db);
		check_lines(job, buf_bytes(&list), &names);
		dns_name_set_fill(&listed, &names);
		check_members(job, &listed);
		catz_changes_close(&job->changes);
		done = store_commit(job->db, errors);
	}
	job->zones += configuration_server(job->applier->parts.configuration)->zones.count;
	dns_name_set_free(&listed);
	catz_zone_free(&job->zone);
	buf_free(&list);
	buf_free(&names);
	return done;
}

static bool
send_probes(struct applier *applier, size_t count, bool adds, struct buf *errors)
{
	struct buf lines = {0}, answer = {0};
	struct dns_name probe;
	bool done = true;

	for (size_t i = 1; done && i <= count; i++) {
		nsd_link_name_probe(&probe, i);
		buf_printf(&lines, "%s%s\n", DNS_TEXT(&probe), adds ? " " NSD_PROBE_PATTERN : "");
		if (i % PROBES_AT_ONCE && i < count)
			continue;
		struct bytes body = buf_bytes(&lines);
		done = nsd_control(applier->parts.nsd->socket, adds ? "addzones" : "delzones",
			&body, &answer, errors);
		lines.len = answer.len = 0;
	}
	buf_free(&lines);
	buf_free(&answer);
	return done;
}

static void
count_zone(void *count, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	(void)zone, (void)state;
	++*(size_t *)count;
}

/*
 * NSD remembers where each line stands, so nobody else can mend the list while it runs. It writes
 * all of it anew once it has more deleted lines than zones. Only xfrd knows how many that is.
 */
static bool
have_rewritten(struct applier *applier, struct buf *errors)
{
	size_t zones = 0;

	nsd_zone_states_read(applier->parts.nsd->socket, NULL, count_zone, &zones);
	size_t count = zones + zones / 8 + 16;

	if (!has_room(applier, zones))
		return true;
	log_notice("a full disk has damaged the zone list %s: having NSD write it anew",
		list_path(applier));
	applier->list_lacks_line = false;
	return send_probes(applier, count, true, errors) &&
		send_probes(applier, count, false, errors);
}

bool
zone_list_check(struct applier *applier, bool *queued, struct buf *errors)
{
	struct checking job = {.applier = applier};

	zone_list_watch_room(applier, false);
	if (applier->knows_zone_list &&
		(!applier->list_is_damaged || applier->list_lacks_room ||
			!retry_is_due(&applier->list_retry)))
		return true;
	if (!compare(&job, errors))
		return false;
	if (job.is_damaged && !job.has_queued && has_room(applier, job.zones)) {
		if (!have_rewritten(applier, errors))
			return false;
		job = (struct checking){.applier = applier};
		if (!compare(&job, errors))
			return false;
	}
	*queued = job.has_queued;
	applier->knows_zone_list = true;
	applier->list_is_damaged = job.is_damaged;
	if (!job.is_damaged)
		applier->list_retry = (struct retry){0};
	char *cause = xasprintf("the zone list %s has lost lines: No space left on device",
		job.is_damaged ? list_path(applier) : "");
	if (trouble_set(applier->parts.trouble, "zone list", job.is_damaged ? cause : NULL) &&
		job.is_damaged)
		log_error("%s", cause);
	free(cause);
	return true;
}
