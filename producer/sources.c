#include "producer/sources.h"

#include <stdatomic.h>
#include <string.h>

#include "catz/db/profile.h"
#include "catz/settings.h"
#include "catz/update/profile_zones.h"
#include "producer/upstreams.h"
#include "util/clock.h"

#define PATTERN_LINE "\tpattern: "
/* Past so many octets of names, reading the zone list is cheaper than asking NSD about each. */
#define ASKED_MAX 4096
/* Past so many octets of keys, going through all zones is cheaper than looking each up. */
#define WATCHED_MAX ((size_t)1 << 20)
#define POLL_MS 500
/* If NSD has none of so many zones in a row that its list lacks, the rest are taken for deleted
 * too. */
#define DOUBTED_MAX 1000

/* The operator's pattern that a profile had when its members were last wished. */
struct known_profile {
	bool known;
	const struct nsd_pattern *pattern;
};

struct sources {
	struct sources_parts parts;
	atomic_bool are_published;
	bool all;
	struct buf asked, members; /* names */
	struct buf profiles; /* numbers */
	struct dns_name coming; /* an asked zone that NSD is about to get; or absent */
	const struct nsd_pattern *coming_pattern;
	ARRAY(struct known_profile) by_profile;
	size_t unknown_upstreams; /* their number when all zones were last wished */
	struct buf unconfirmed; /* the name and serial of those that a primary may yet confirm */
	int64_t next_poll;
	/* While the update of the last wishes for all zones runs. */
	struct nsd_produced_plan *plan;
	size_t doubted; /* since the last that had only lost its line */
};

/* The state of one pass that gathers wishes. */
struct wishing {
	struct sources *sources;
	struct nsd_produced_plan *plan;
	struct produced_update *update;
	struct catz_db *db;
	struct catz_catalogs catalogs;
	struct catz_zone zone;
	struct catz_profile profile;
	struct produced_wish wish;
};

static void
watch(void *context, enum catz_table table, struct bytes key)
{
	struct sources *sources = context;

	if (sources->all ||
		(table != CATZ_ZONES && table != CATZ_PROFILES && table != CATZ_CATALOGS))
		return;
	sources->are_published = false;
	if (table == CATZ_ZONES) {
		buf_u8(&sources->members, key.len);
		buf_add(&sources->members, key.data, key.len);
	} else if (table == CATZ_PROFILES) {
		buf_add(&sources->profiles, key.data, key.len);
	} else if (!sources->profiles.len) {
		/* No profile has this number. The catalog may have been an unknown upstream. */
		buf_u32(&sources->profiles, 0);
	}
	sources->all = sources->members.len + sources->profiles.len > WATCHED_MAX;
}

struct sources *
sources_new(struct sources_parts parts)
{
	struct sources *sources = xcalloc(1, sizeof(*sources));

	sources->parts = parts;
	sources->all = true;
	store_watch(parts.consumed, watch, sources);
	return sources;
}

void
sources_note_zones(struct sources *sources, struct bytes zones)
{
	if (zones.len)
		sources->are_published = false;
	sources->all |= sources->asked.len + zones.len > ASKED_MAX;
	if (!sources->all)
		buf_add(&sources->asked, zones.data, zones.len);
}

void
sources_note_coming(
	struct sources *sources, const struct dns_name *zone, const struct nsd_pattern *pattern)
{
	struct buf name = {0};

	dns_name_write(&name, zone);
	sources_note_zones(sources, buf_bytes(&name));
	sources->coming = *zone;
	sources->coming_pattern = pattern;
	buf_free(&name);
}

void
sources_note_all(struct sources *sources)
{
	sources->are_published = false;
	sources->all = true;
}

void
sources_mark_published(struct sources *sources)
{
	sources->are_published = true;
}

bool
sources_are_published(const struct sources *sources)
{
	return sources->are_published;
}

bool
sources_have_news(const struct sources *sources)
{
	return sources->all || sources->asked.len || sources->members.len || sources->profiles.len;
}

/* A refresh that finds nothing new causes no NOTIFY, so NSD has to be asked. */
void
sources_poll(struct sources *sources, int64_t *due)
{
	struct dns_name name;

	if (!sources->unconfirmed.len)
		return;
	if (clock_ms() >= sources->next_poll) {
		sources->next_poll = clock_ms() + POLL_MS;
		for (struct reader in = reader_of(buf_bytes(&sources->unconfirmed)); in.left;) {
			dns_name_read(&in, &name);
			if (upstream_is_confirmed(sources->parts.nsd, &name, read_u32(&in)))
				sources_note_all(sources);
		}
	}
	task_due_by(due, sources->next_poll);
}

void
sources_forget(struct sources *sources)
{
	sources->all = false;
	sources->coming.len = 0;
	buf_free(&sources->asked);
	buf_free(&sources->members);
	buf_free(&sources->profiles);
}

static const struct nsd_pattern *
pattern_named(const struct config *config, struct bytes name)
{
	char *text = xasprintf("%.*s", (int)name.len, name.len ? (const char *)name.data : "");
	const struct nsd_pattern *pattern = config_pattern(config, text);

	free(text);
	return pattern;
}

static struct known_profile
read_profile(struct wishing *state, uint32_t id)
{
	struct catz_settings settings;

	if (!catz_profile_get(state->db, id, &state->profile) ||
		!catz_settings_read(buf_bytes(&state->profile.settings), &settings))
		return (struct known_profile){0};
	return (struct known_profile){true, pattern_named(state->plan->config, settings.pattern)};
}

/* Numbers are dense, except for those that were adopted from a zone list. */
static bool
is_remembered(uint32_t id)
{
	return id <= CATZ_DEFAULT_LIMITS.members;
}

static const struct nsd_pattern *
pattern_of_profile(struct wishing *state, uint32_t id)
{
	struct sources *sources = state->sources;

	if (!is_remembered(id))
		return read_profile(state, id).pattern;
	while (sources->by_profile.count <= id)
		(void)ARRAY_PUSH(&sources->by_profile);
	if (!sources->by_profile.items[id].known)
		sources->by_profile.items[id] = read_profile(state, id);
	return sources->by_profile.items[id].pattern;
}

/* Adds the wish for state->zone, and gives true, if that is a member of a consumed catalog. */
static bool
wish_member(struct wishing *state)
{
	const struct catz_claim *owner = catz_zone_owner(&state->zone);
	const struct catz_catalog *catalog =
		owner ? catz_catalog_by_id(&state->catalogs, owner->catalog) : NULL;
	struct produced_wish *wish = &state->wish;

	if (!catalog)
		return false;
	wish->zone = state->zone.name;
	wish->listing = nsd_produced_listing(
		state->plan, pattern_of_profile(state, state->zone.profile), &wish->zone);
	wish->upstream = catalog->name;
	wish->label = owner->label;
	/* An old version may have an old label, which is no reset. */
	if (produced_upstream_is_unknown(state->update, &catalog->name))
		wish->label.len = 0;
	if (wish->listing || !state->update->is_whole)
		produced_wishes_add(&state->update->wishes, wish);
	return true;
}

/* xfrd has changed its own list before it answers a command, so this is the command's result. */
static bool
ask_for_pattern(const struct sources *sources, const struct config *config,
	const struct dns_name *zone, const struct nsd_pattern **pattern)
{
	char *command = xasprintf("zonestatus %s", DNS_TEXT(zone));
	struct buf answer = {0}, ignored = {0};
	struct bytes line;
	bool answered = nsd_control(sources->parts.nsd->socket, command, NULL, &answer, &ignored) &&
		(nsd_line_starts(buf_bytes(&answer), "zone:") ||
			strstr(buf_text(&answer), " not configured\n"));

	*pattern = NULL;
	for (struct reader in = reader_of(buf_bytes(&answer)); nsd_next_line(&in, &line);)
		if (nsd_line_starts(line, PATTERN_LINE))
			*pattern = pattern_named(config,
				(struct bytes){line.data + strlen(PATTERN_LINE),
					line.len - strlen(PATTERN_LINE)});
	buf_free(&answer);
	buf_free(&ignored);
	free(command);
	return answered;
}

/* False if all zones must be read instead: NSD is silent, or a catalog has come or gone. */
static bool
wish_zone(struct wishing *state, const struct dns_name *zone, bool asks)
{
	const struct nsd_local_zone *local = nsd_server_env_zone(
		configuration_server(state->sources->parts.configuration), zone);
	const struct nsd_pattern *pattern = local ? local->pattern : NULL;

	if (!local || local->listed) {
		if (catz_zone_get(state->db, zone, &state->zone) && wish_member(state))
			return true;
		if (dns_name_equal(zone, &state->sources->coming))
			pattern = state->sources->coming_pattern;
		else if (asks &&
			!ask_for_pattern(state->sources, state->plan->config, zone, &pattern))
			return false;
	}
	produced_wishes_add(&state->update->wishes,
		&(struct produced_wish){.zone = *zone,
			.listing = nsd_produced_listing(state->plan, pattern, zone)});
	return !produced_target_find(&state->plan->targets, zone) &&
		!(pattern && config_produces(pattern));
}

static bool
wish_zones(struct wishing *state, const struct buf *zones, bool asks)
{
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(zones)); in.left;) {
		dns_name_read(&in, &zone);
		if (!wish_zone(state, &zone, asks))
			return false;
	}
	return true;
}

/* A profile can get another pattern in place, and then no row of its members changes. */
static void
note_repatterned(struct wishing *state)
{
	struct sources *sources = state->sources;
	struct catz_ids changed = {0};
	struct buf zones = {0};
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(&sources->profiles)); in.left;) {
		uint32_t id = read_u32(&in);

		if (!is_remembered(id))
			catz_ids_add(&changed, id);
		if (id >= sources->by_profile.count || !sources->by_profile.items[id].known)
			continue;
		struct known_profile now = read_profile(state, id);

		if (now.known && now.pattern != sources->by_profile.items[id].pattern)
			catz_ids_add(&changed, id);
		sources->by_profile.items[id] = now;
	}
	catz_profile_zones(
		state->db, configuration_env(sources->parts.configuration), &changed, &zones);
	for (struct reader in = reader_of(buf_bytes(&zones)); in.left; read_u32(&in)) {
		dns_name_read(&in, &zone);
		dns_name_write(&sources->members, &zone);
	}
	ARRAY_FREE(&changed.list);
	buf_free(&zones);
}

/* Tells each target that could list a member of this catalog. */
static void
note_awaited(struct nsd_produced_plan *plan, const struct catz_configured *upstream)
{
	for (size_t i = 0; i < upstream->policy->patterns.count; i++) {
		struct bytes name = buf_bytes(&upstream->policy->patterns.items[i].name);
		const struct produced_listing *listing = nsd_produced_listing(
			plan, pattern_named(plan->config, name), &upstream->name);

		if (listing)
			produced_target_find(&plan->targets, &listing->target->name)->awaited =
				upstream->name;
	}
}

/* After the loss of the consumer's store, a catalog is empty until NSD has fetched it. */
static void
check_upstream(struct wishing *state, const struct catz_configured *upstream)
{
	struct sources *sources = state->sources;
	const struct catz_catalog *catalog =
		catz_catalog_by_name(&state->catalogs, &upstream->name);
	enum upstream_state found =
		upstream_state_of(state->update->db, sources->parts.nsd, &upstream->name, catalog);

	if (found == UPSTREAM_KNOWN)
		return;
	*ARRAY_PUSH(&state->update->unknown_upstreams) = upstream->name;
	note_awaited(state->plan, upstream);
	if (found == UPSTREAM_UNCONFIRMED) {
		dns_name_write(&sources->unconfirmed, &upstream->name);
		buf_u32(&sources->unconfirmed, catalog->applied_serial);
	}
}

static void
begin(struct wishing *state)
{
	const struct sources_parts *parts = &state->sources->parts;
	const struct catz_env *env = configuration_env(parts->configuration);

	state->db = store_read(parts->consumed);
	catz_catalogs_read(state->db, env, &state->catalogs);
	state->sources->unconfirmed.len = 0;
	for (size_t i = 0; i < state->plan->targets.list.count; i++)
		state->plan->targets.list.items[i].awaited.len = 0;
	for (size_t i = 0; state->update->db && i < env->catalogs.count; i++)
		check_upstream(state, &env->catalogs.items[i]);
}

static bool
end(struct wishing *state, struct buf *errors)
{
	produced_wishes_finish(&state->update->wishes);
	sources_forget(state->sources);
	catz_catalogs_free(&state->catalogs);
	catz_zone_free(&state->zone);
	catz_profile_free(&state->profile);
	return store_abort(state->db, errors);
}

bool
sources_wish_noted(
	struct sources *sources, struct nsd_produced_plan *plan, struct produced_update *update)
{
	struct wishing state = {.sources = sources, .plan = plan, .update = update};

	if (sources->all)
		return false;
	begin(&state);
	note_repatterned(&state);
	/* Only a reading of all zones shows which of the members that were kept are gone. */
	bool enough = update->unknown_upstreams.count == sources->unknown_upstreams &&
		wish_zones(&state, &sources->asked, true) &&
		wish_zones(&state, &sources->members, false);

	return end(&state, NULL) && enough;
}

/* A full disk drops lines from the zone list, and NSD goes on serving their zones. */
static bool
has_lost_line(void *context, const struct dns_name *zone)
{
	struct sources *sources = context;
	const struct nsd_pattern *pattern;

	if (sources->doubted++ >= DOUBTED_MAX)
		return false;
	if (!ask_for_pattern(sources, sources->plan->config, zone, &pattern) ||
		!nsd_produced_listing(sources->plan, pattern, zone))
		return false;
	sources->doubted = 0;
	applier_note_lost_line(sources->parts.applier);
	return true;
}

bool
sources_wish_all(struct sources *sources, struct nsd_produced_plan *plan, struct bytes zonelist,
	struct produced_update *update, struct buf *errors)
{
	struct wishing state = {.sources = sources, .plan = plan, .update = update};
	struct catz_scan scan;

	produced_wishes_free(&update->wishes);
	update->unknown_upstreams.count = 0;
	update->is_whole = true;
	/* A running NSD goes on serving the zones of a list that has been moved or deleted. */
	update->lacks_zone_list = !zonelist.len && sources->parts.nsd->online;
	update->has_lost_line = sources->parts.nsd->online ? has_lost_line : NULL;
	update->context = sources;
	sources->plan = plan;
	sources->doubted = 0;
	ARRAY_FREE(&sources->by_profile);
	begin(&state);
	sources->unknown_upstreams = update->unknown_upstreams.count;
	if (plan->targets.list.count) {
		nsd_produced_wish_local(plan, zonelist, &update->wishes);
		catz_scan_start(&scan, state.db, CATZ_ZONES, (struct bytes){0});
		while (catz_scan_next(&scan) && catz_zone_decode(state.db, scan.row, &state.zone))
			wish_member(&state);
	}
	return end(&state, errors);
}
