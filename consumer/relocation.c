/* Takes the members' files along when a profile gets another zonefile. */
#include <string.h>

#include "consumer/publisher_private.h"
#include "nsd/member_files.h"
#include "nsd/pipeline.h"
#include "nsd/zone_sweep.h"

static bool
is_secondary(const struct publisher *publisher, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(publisher);

	return nsd_pattern_is_secondary(nsd_pattern_base(&style, &row->settings), &row->settings);
}

/* A pattern that is gone may come back, and a primary's files are the operator's work. */
static bool
must_relocate(const struct publisher *publisher, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(publisher);
	const struct nsd_pattern *base = nsd_pattern_base(&style, &row->settings);
	const char *zonefile = publisher_zonefile(publisher, row);

	if (zonefile)
		return strcmp(zonefile, row->kept_in) != 0;
	return base && *row->kept_in && (base->secondary || row->settings.secondary);
}

/* Whether some of a profile's members have their files elsewhere than it says. */
static bool
has_strays(const struct publisher *publisher, uint32_t profile)
{
	for (const struct pattern_copy *copy = NULL;
		(copy = pattern_copy_next(&publisher->copies, profile, copy));)
		if (copy->zonefile)
			return true;
	return false;
}

static void
find_profiles(struct publisher *publisher, struct catz_db *db, struct relocation *relocation)
{
	const struct catz_ids *ids = &publisher->touched;
	struct catz_ids all = {0};
	struct nsd_pattern_row row;

	if (publisher->is_behind) {
		pattern_writer_list(publisher, &all);
		ids = &all;
	}
	for (size_t i = 0; i < ids->list.count; i++)
		if (nsd_pattern_row_get(db, ids->list.items[i], &row) &&
			must_relocate(publisher, &row))
			catz_ids_add(&relocation->profiles, row.id);
	ARRAY_FREE(&all.list);
}

/* Before a start, zone_list.c then keeps those in a copy whose files cannot be brought. */
static void
leave_behind(struct publisher *publisher, const struct nsd_pattern_row *row)
{
	for (struct pattern_copy *copy =
			pattern_copy_edit(&publisher->copies, (struct nsd_pattern_ref){row->id, 0});
		copy; copy = pattern_copy_next(&publisher->copies, row->id, copy))
		if (!copy->zonefile)
			pattern_copy_set_zonefile(
				pattern_copy_edit(&publisher->copies, copy->ref), row->kept_in);
}

/* If a profile's files cannot all be taken along, its members are dealt with one by one. */
bool
relocation_begin(struct publisher *publisher, struct relocation *relocation, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(publisher->parts.configuration);
	struct catz_db *db = store_read(publisher->parts.store);
	bool online = publisher->parts.nsd->online, done = true;
	struct catz_ids given_up = {0};
	struct nsd_pattern_row row;
	struct buf ignored = {0};
	struct dns_name zone;

	find_profiles(publisher, db, relocation);
	catz_profile_zones(db, &server->env, &relocation->profiles, &relocation->zones);
	for (struct reader in = reader_of(buf_bytes(&relocation->zones));
		done && dns_name_next(&in, &zone);) {
		if (!nsd_pattern_row_get(db, read_u32(&in), &row) ||
			catz_ids_have(&given_up, row.id))
			continue;
		bool secondary = is_secondary(publisher, &row);
		done = (!online || (secondary && !has_strays(publisher, row.id))) &&
			nsd_member_file_duplicate(server, row.kept_in,
				publisher_zonefile(publisher, &row), &zone, secondary,
				online || secondary ? &ignored : errors);
		if (!done && (online || secondary)) {
			if (online)
				edit_guard_freeze_all(publisher, row.id);
			else
				leave_behind(publisher, &row);
			catz_ids_add(&given_up, row.id);
			done = true;
		}
	}
	ARRAY_FREE(&given_up.list);
	buf_free(&ignored);
	return store_abort(db, done ? errors : NULL) && done;
}

struct sweeping {
	struct publisher *publisher;
	struct catz_db *db;
	struct catz_zone zone;
	struct buf current; /* the zones whose files have what they serve */
};

/*
 * NSD reads a file under a new name again at its next reload, and then serves it even if the zone
 * has expired. So an expired zone loses its file, and the others read theirs now.
 */
static void
settle_file(void *context, const struct dns_name *zone, const struct nsd_zone_status *status)
{
	struct sweeping *job = context;
	struct nsd_pattern_row row;
	uint32_t serial;

	if (!status->serving || !catz_zone_get(job->db, zone, &job->zone) ||
		!nsd_pattern_row_get(job->db, job->zone.profile, &row) ||
		has_strays(job->publisher, row.id))
		return;
	const char *zonefile = publisher_zonefile(job->publisher, &row);

	if (status->expired)
		nsd_member_file_unlink(zonefile, zone);
	else if (nsd_member_file_serial(zonefile, zone, &serial) && serial == status->serial)
		dns_name_write(&job->current, zone);
}

static void
settle_files(struct publisher *publisher, struct catz_db *db, const struct relocation *relocation)
{
	struct sweeping job = {.publisher = publisher, .db = db};
	struct buf names = {0};
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(&relocation->zones)); dns_name_next(&in, &zone);
		read_u32(&in))
		dns_name_write(&names, &zone);
	nsd_zone_sweep(publisher->parts.nsd->socket, &names, settle_file, &job);
	nsd_send_for_each(publisher->parts.nsd->socket, "reload", &job.current);
	buf_free(&job.current);
	catz_zone_free(&job.zone);
	buf_free(&names);
}

static bool
remove_old_files(
	struct publisher *publisher, const struct relocation *relocation, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(publisher->parts.configuration);
	struct catz_db *db = store_read(publisher->parts.store);
	struct nsd_pattern_row row;
	struct dns_name zone;
	bool done = true;

	if (publisher->parts.nsd->online)
		settle_files(publisher, db, relocation);
	for (struct reader in = reader_of(buf_bytes(&relocation->zones));
		done && dns_name_next(&in, &zone);)
		if (nsd_pattern_row_get(db, read_u32(&in), &row) && is_secondary(publisher, &row) &&
			!has_strays(publisher, row.id) &&
			!nsd_member_same_file(
				row.kept_in, publisher_zonefile(publisher, &row), &zone))
			done = nsd_member_files_remove(server, row.kept_in, &zone, errors);
	return store_abort(db, done ? errors : NULL) && done;
}

bool
relocation_finish(
	struct publisher *publisher, const struct relocation *relocation, struct buf *errors)
{
	struct nsd_pattern_row row;

	if (!relocation->profiles.list.count)
		return true;
	if (!remove_old_files(publisher, relocation, errors))
		return false;
	struct catz_db *db = store_write(publisher->parts.store);
	for (size_t i = 0; i < relocation->profiles.list.count; i++) {
		if (!nsd_pattern_row_get(db, relocation->profiles.list.items[i], &row))
			continue;
		const char *zonefile = publisher_zonefile(publisher, &row);
		nsd_pattern_row_put(db, row.id, zonefile ? zonefile : "", row.written);
		catz_ids_add(&publisher->touched, row.id);
	}
	/* Only the rows beside the patterns change, so NSD need not know. */
	bool done = store_commit(db, errors) && pattern_writer_write(publisher, false, errors);
	if (done && publisher->is_sent)
		publisher->touched.list.count = 0;
	return done;
}

void
relocation_free(struct relocation *relocation)
{
	ARRAY_FREE(&relocation->profiles.list);
	buf_free(&relocation->zones);
}
