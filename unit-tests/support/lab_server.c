#include "unit-tests/support/lab_server.h"

#include <string.h>

#include "catz/db/profile.h"
#include "catz/db/zone.h"
#include "unit-tests/support/lab.h"

static struct lab_zone *
find_zone(const struct lab_server *server, const struct dns_name *name)
{
	for (size_t i = 0; i < server->zones.count; i++)
		if (dns_name_equal(&server->zones.items[i].name, name))
			return &server->zones.items[i];
	return NULL;
}

const struct lab_zone *
lab_server_zone(const struct lab_server *server, const char *name)
{
	struct dns_name wanted = lab_name(name);

	return find_zone(server, &wanted);
}

static struct buf *
slot_of(struct lab_server *server, uint32_t id)
{
	assert_in_range(id, 1, 1000000);
	while (server->profiles.count <= id)
		(void)ARRAY_PUSH(&server->profiles);
	return &server->profiles.items[id];
}

static struct bytes
settings_of(struct lab_server *server, uint32_t id)
{
	struct bytes settings = buf_bytes(slot_of(server, id));

	if (!settings.len)
		fail_msg("profile %u is used but not defined", id);
	return settings;
}

static void
note(struct lab_server *server, char event, const struct lab_zone *zone, uint32_t seconds)
{
	*ARRAY_PUSH(&server->events) =
		xasprintf(seconds ? "%c%s/%u" : "%c%s", event, DNS_TEXT(&zone->name), seconds);
}

static void
change_settings(struct lab_server *server, struct lab_zone *zone)
{
	if (zone->changed)
		fail_msg("%s had settings of neither version", DNS_TEXT(&zone->name));
	zone->changed = true;
	note(server, '~', zone, 0);
}

static void
play_zone(struct lab_server *server, enum catz_change_kind kind, const struct catz_change *change)
{
	struct lab_zone *zone = find_zone(server, &change->zone);

	assert_int_equal(zone ? zone->profile : 0, change->from);
	if (!zone) {
		assert_int_equal(kind, CATZ_ADD);
		settings_of(server, change->to);
		zone = ARRAY_PUSH(&server->zones);
		*zone = (struct lab_zone){change->zone, change->to, true};
		note(server, '+', zone, 0);
	} else if (kind == CATZ_REMOVE) {
		note(server, '-', zone, change->keep_seconds);
		*zone = server->zones.items[--server->zones.count];
	} else {
		assert_int_not_equal(change->from, change->to);
		if (!bytes_equal(
			    settings_of(server, change->from), settings_of(server, change->to)))
			change_settings(server, zone);
		zone->profile = change->to;
		note(server, '>', zone, 0);
	}
}

static void
play_profile(
	struct lab_server *server, enum catz_change_kind kind, const struct catz_change *change)
{
	uint32_t id = kind == CATZ_DROP ? change->from : change->to;
	struct buf *slot = slot_of(server, id);

	assert_int_equal(slot->len == 0, kind == CATZ_DEFINE);
	assert_false(bytes_equal(buf_bytes(slot), change->settings));
	slot->len = 0;
	buf_add(slot, change->settings.data, change->settings.len);
	for (size_t i = 0; i < server->zones.count; i++) {
		if (server->zones.items[i].profile != id)
			continue;
		if (kind == CATZ_DROP)
			fail_msg("profile %u is dropped while in use", id);
		change_settings(server, &server->zones.items[i]);
	}
}

static void
compare_with_tables(struct lab_server *server, struct catz_db *db)
{
	struct catz_profile profile = {0};
	struct catz_zone zone = {0};
	struct catz_scan scan;
	size_t served = 0, defined = 0;

	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone)) {
		const struct lab_zone *own = find_zone(server, &zone.name);

		assert_int_equal(own ? own->profile : 0, zone.profile);
		served += own != NULL;
	}
	assert_int_equal(served, server->zones.count);
	for (size_t id = 0; id < server->profiles.count; id++) {
		if (!server->profiles.items[id].len)
			continue;
		assert_true(catz_profile_get(db, id, &profile) && profile.members);
		assert_true(bytes_equal(buf_bytes(&profile.settings), settings_of(server, id)));
		defined++;
	}
	catz_scan_start(&scan, db, CATZ_PROFILES, (struct bytes){0});
	while (catz_scan_next(&scan))
		defined--;
	assert_int_equal(defined, 0);
	catz_profile_free(&profile);
	catz_zone_free(&zone);
}

void
lab_server_play(struct lab_server *server, struct catz_db *db)
{
	uint64_t pending = catz_changes_pending(db);
	struct catz_chunk chunk = {0};
	struct catz_change change;

	for (uint32_t batch = UINT32_MAX; catz_chunk_next(db, &chunk); batch = chunk.batch) {
		struct reader in = reader_of(buf_bytes(&chunk.data));

		for (size_t i = 0; chunk.batch != batch && i < server->zones.count; i++)
			server->zones.items[i].changed = false;
		for (; catz_change_next(&in, chunk.kind, &change); pending--)
			(change.zone.len ? play_zone : play_profile)(server, chunk.kind, &change);
		catz_chunk_done(db, &chunk);
	}
	assert_int_equal(pending, 0);
	assert_int_equal(catz_changes_pending(db), 0);
	compare_with_tables(server, db);
	buf_free(&chunk.data);
}

bool
lab_server_saw(const struct lab_server *server, char event, const char *zone)
{
	for (size_t i = 0; i < server->events.count; i++)
		if (server->events.items[i][0] == event &&
			strcmp(server->events.items[i] + 1, zone) == 0)
			return true;
	return false;
}

void
lab_server_forget_events(struct lab_server *server)
{
	for (size_t i = 0; i < server->events.count; i++)
		free(server->events.items[i]);
	ARRAY_FREE(&server->events);
}

void
lab_server_free(struct lab_server *server)
{
	for (size_t i = 0; i < server->profiles.count; i++)
		buf_free(&server->profiles.items[i]);
	ARRAY_FREE(&server->profiles);
	ARRAY_FREE(&server->zones);
	lab_server_forget_events(server);
}
