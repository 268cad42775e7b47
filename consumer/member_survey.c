#include "consumer/member_survey.h"

#include <sys/stat.h>
#include <time.h>

#include "catz/db/changes.h"
#include "catz/db/zone.h"
#include "util/clock.h"

/* So many doubtful members are asked for in any case. The others follow if one has changed. */
#define SAMPLE 1000
/* Costs are microseconds of CPU time. At no more than this, every survey asks for all members. */
#define TRIFLING_COST 60000
#define MEMBERS_READ_PER_US 3
/* Only asking for all finds a member that failed to act on a NOTIFY. That gets 0.1% of the time. */
#define ALL_SHARE 1000
/* While very many members change, as in a first load, asking gets a tenth of xfrd's time. */
#define COSTLY_SHARE 10
#define SLACK_MS 1000
/* Its size tells roughly how many zones the zone list has. */
#define ZONE_LIST_LINE 28

/* A member to ask for. */
struct suspect {
	uint32_t rank; /* 0 for an unseen one, else random */
	uint32_t name_at;
};

struct job {
	struct member_surveyor *surveyor;
	const struct member_table *old;
	struct member_survey *survey;
	uint32_t now;
	int64_t sweep_cost;
	bool suspects_all;
	ARRAY(struct suspect) suspects;
	size_t asked; /* so many of those were asked for singly */
	struct buf names;
};

static void
keep_state(void *kept, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	(void)zone;
	*(struct nsd_zone_state *)kept = *state;
}

static bool
ask_xfrd(const struct nsd_link *nsd, const struct dns_name *zone, struct member_entry *entry)
{
	struct nsd_zone_state state = {0};

	if (!nsd_zone_states_read(nsd->socket, zone, keep_state, &state))
		return false;
	member_observe(entry, &state, time(NULL));
	return true;
}

bool
member_survey_one(
	const struct nsd_link *nsd, const struct dns_name *zone, struct member_entry *entry)
{
	struct soa_batch batch = {&nsd->feed, -1};
	enum soa_result result;

	if (!ask_xfrd(nsd, zone, entry))
		return false;
	if (entry->is_primary && soa_batch_ask(&batch, zone, 1, &result))
		member_observe_answer(entry, result, time(NULL));
	soa_batch_end(&batch);
	return true;
}

/* NSD lists the operator's own zones too. */
static int64_t
estimate_sweep(const struct job *job, size_t members)
{
	struct config_snapshot snapshot;
	struct stat list = {0};

	configuration_snapshot(job->surveyor->configuration, &snapshot);
	if (snapshot.config->server.zonelistfile)
		stat(snapshot.config->server.zonelistfile, &list);
	size_t listed = list.st_size / ZONE_LIST_LINE;
	size_t zones = snapshot.config->zones.count + (listed > members ? listed : members);
	configuration_release(&snapshot);
	return (int64_t)zones * NSD_COST_PER_ZONE_OF_ALL;
}

static int64_t
cost_of(const struct job *job, size_t members)
{
	int64_t singly = (int64_t)members * NSD_COST_OF_ONE_ZONE;

	return singly < job->sweep_cost ? singly : job->sweep_cost;
}

static void
add_member(struct job *job, const struct catz_zone *zone, const struct catz_claim *owner)
{
	uint64_t identity =
		catz_hash(CATZ_HASH_START ^ zone->profile ^ (uint64_t)owner->catalog << 32,
			dns_label_bytes(&owner->label));
	struct member_entry *entry = member_table_add(
		&job->survey->table, job->old, &zone->name, (identity ^ identity >> 32) << 1);

	if (!entry)
		return;
	entry->catalog = owner->catalog;
	if (!job->suspects_all && !member_is_doubtful(entry, job->now))
		return;
	bool is_unseen = entry->condition == MEMBER_UNSEEN;
	uint64_t mixed = (entry->key ^ job->now) * 0x9e3779b97f4a7c15ULL;
	*ARRAY_PUSH(&job->suspects) =
		(struct suspect){is_unseen ? 0 : mixed >> 32 | 1, job->names.len};
	dns_name_write(&job->names, &zone->name);
	/* NSD may still have the zone that this one is to replace. */
	if (is_unseen && !job->survey->queue_was_empty)
		entry->identity = 0;
}

size_t
member_survey_total(struct catz_db *db)
{
	struct catz_catalogs catalogs;
	size_t members = 0;

	catz_catalogs_read(db, &(struct catz_env){0}, &catalogs);
	for (size_t i = 0; i < catalogs.list.count; i++)
		members += catalogs.list.items[i].members;
	catz_catalogs_free(&catalogs);
	return members;
}

static bool
read_members(struct job *job)
{
	struct catz_db *db = store_read(job->surveyor->store);
	struct catz_zone zone = {0};
	struct catz_scan scan;
	size_t members = member_survey_total(db);

	job->sweep_cost = estimate_sweep(job, members);
	job->suspects_all = cost_of(job, members) <= TRIFLING_COST ||
		clock_ms() - job->surveyor->all_seen_at > cost_of(job, members) * ALL_SHARE / 1000;
	job->survey->queue_was_empty = !catz_changes_pending(db);
	member_table_init(&job->survey->table, members);
	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone))
		if (catz_zone_owner(&zone))
			add_member(job, &zone, catz_zone_owner(&zone));
	catz_zone_free(&zone);
	return store_abort(db, NULL);
}

static struct member_entry *
suspect_at(const struct job *job, size_t at, struct dns_name *zone)
{
	struct reader in = reader_of(buf_bytes(&job->names));

	read_bytes(&in, job->suspects.items[at].name_at);
	dns_name_read(&in, zone);
	return member_table_find(&job->survey->table, zone);
}

static void
note_change(struct job *job, enum member_condition was, enum member_condition is)
{
	job->survey->saw_changes |=
		member_answers(was) != member_answers(is) || member_fails(was) != member_fails(is);
}

static bool
ask_for(struct job *job, const struct dns_name *zone, struct member_entry *entry)
{
	enum member_condition was = entry->condition;
	bool done = ask_xfrd(job->surveyor->nsd, zone, entry);

	note_change(job, was, entry->condition);
	return done;
}

/* Sends a query for each of these suspects that is a primary, of which xfrd knows nothing. */
static void
query_primaries(struct job *job, size_t at, size_t end)
{
	struct soa_batch batch = {&job->surveyor->nsd->feed, -1};
	struct member_entry *entries[SOA_BATCH_SIZE];
	struct dns_name zones[SOA_BATCH_SIZE];
	enum soa_result results[SOA_BATCH_SIZE];

	for (bool answers = true; answers && at < end;) {
		size_t count = 0;

		for (; at < end && count < SOA_BATCH_SIZE; at++) {
			struct member_entry *entry = suspect_at(job, at, &zones[count]);

			if (entry->is_primary && member_is_doubtful(entry, job->now))
				entries[count++] = entry;
		}
		answers = soa_batch_ask(&batch, zones, count, results);
		for (size_t i = 0; i < count; i++) {
			enum member_condition was = entries[i]->condition;

			member_observe_answer(entries[i], results[i], job->now);
			note_change(job, was, entries[i]->condition);
		}
	}
	soa_batch_end(&batch);
}

/* A busy xfrd takes one command for each turn of its loop, which can last a third of a second. */
static int64_t
deadline_for(size_t members)
{
	return clock_ms() + SLACK_MS + 4 * (int64_t)members * NSD_COST_OF_ONE_ZONE / 1000;
}

/* Goes on from job->asked towards this suspect, as far as time allows. */
static bool
ask_singly(struct job *job, size_t end)
{
	int64_t deadline = deadline_for(end - job->asked);
	size_t first = job->asked;
	struct dns_name zone;

	while (job->asked < end && clock_ms() < deadline) {
		struct member_entry *entry = suspect_at(job, job->asked++, &zone);

		if (!entry->is_primary && !ask_for(job, &zone, entry))
			return false;
	}
	query_primaries(job, first, job->asked);
	if (job->suspects_all && job->asked == job->suspects.count)
		job->surveyor->all_seen_at = clock_ms();
	return true;
}

static void
take_state(void *context, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	struct job *job = context;
	struct member_entry *entry = member_table_find(&job->survey->table, zone);
	enum member_condition was = entry ? entry->condition : MEMBER_UNSEEN;

	if (!entry)
		return;
	member_observe(entry, state, time(NULL));
	note_change(job, was, entry->condition);
}

/* Sends one zonestatus for all zones. */
static bool
sweep(struct job *job)
{
	struct dns_name zone;

	if (!nsd_zone_states_read(job->surveyor->nsd->socket, NULL, take_state, job))
		return false;
	job->surveyor->all_seen_at = clock_ms();
	query_primaries(job, 0, job->suspects.count);
	for (size_t i = 0; job->survey->queue_was_empty && i < job->suspects.count; i++) {
		struct member_entry *entry = suspect_at(job, i, &zone);

		/* NSD was given this member, and does not list it. */
		if (entry->condition == MEMBER_UNSEEN && !entry->is_primary)
			entry->condition = MEMBER_NO_DATA;
	}
	return true;
}

static int
compare_ranks(const void *a, const void *b)
{
	const struct suspect *first = a, *second = b;

	return (first->rank > second->rank) - (first->rank < second->rank);
}

static bool
ask_nsd(struct job *job)
{
	struct member_surveyor *surveyor = job->surveyor;
	size_t count = job->suspects.count;
	int64_t sample_cost = (int64_t)SAMPLE * NSD_COST_OF_ONE_ZONE, cost = cost_of(job, count);

	job->survey->cost_ms = ((int64_t)job->survey->table.count / MEMBERS_READ_PER_US +
				       (cost < sample_cost ? cost : sample_cost)) /
		1000;
	if (cost == job->sweep_cost && cost <= sample_cost)
		return !count || sweep(job);
	ARRAY_SORT(&job->suspects, compare_ranks);
	if (!ask_singly(job, count < SAMPLE ? count : SAMPLE))
		return false;
	bool had_time = job->asked == SAMPLE;
	if (job->asked == count || clock_ms() < surveyor->costly_from ||
		(had_time && !job->survey->saw_changes && !job->suspects_all))
		return true;
	if (had_time && cost < job->sweep_cost && !ask_singly(job, count))
		return false;
	surveyor->costly_from =
		clock_ms() + (job->asked == count ? cost : job->sweep_cost) * COSTLY_SHARE / 1000;
	return job->asked == count || sweep(job);
}

bool
member_survey_take(struct member_surveyor *surveyor, const struct member_table *old,
	struct member_survey *survey)
{
	struct job job = {.surveyor = surveyor, .old = old, .survey = survey, .now = time(NULL)};

	*survey = (struct member_survey){0};
	bool done = read_members(&job) && ask_nsd(&job);
	ARRAY_FREE(&job.suspects);
	buf_free(&job.names);
	if (!done)
		member_table_free(&survey->table);
	return done;
}
