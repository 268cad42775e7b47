#include "consumer/member_states.h"

#include <pthread.h>
#include <time.h>

#include "catz/db/changes.h"
#include "util/clock.h"

/* This leaves time for the survey itself, within the minute. */
#define PERIOD_MS 50000
#define FEW_MEMBERS 2000

struct catalog_status {
	struct dns_name name;
	uint64_t ticket; /* the last that was drawn before NSD was asked */
	bool is_wanted;
	struct nsd_zone_status status;
};

struct member_states {
	struct member_surveyor surveyor; /* only for the thread */
	pthread_t thread;

	pthread_mutex_t mutex; /* for the rest. Only the thread replaces the survey */
	pthread_cond_t asked, answered;
	bool was_started, is_running, is_ending;
	uint64_t last_ticket, served_ticket, survey_ticket;
	int64_t surveyed_at, survey_due; /* by clock_ms() */
	struct member_survey survey;
	ARRAY(struct member_counts) counts; /* by the catalog's number */
	ARRAY(struct catalog_status) catalogs; /* sorted */
};

struct member_states *
member_states_new(
	struct store *store, const struct nsd_link *nsd, struct configuration *configuration)
{
	struct member_states made = {
		.surveyor = {.store = store, .nsd = nsd, .configuration = configuration},
		.mutex = PTHREAD_MUTEX_INITIALIZER,
		.asked = PTHREAD_COND_INITIALIZER,
		.answered = PTHREAD_COND_INITIALIZER};

	return xmemdup(&made, sizeof(made));
}

void
member_states_free(struct member_states *states)
{
	pthread_mutex_lock(&states->mutex);
	states->is_ending = true;
	pthread_cond_signal(&states->asked);
	pthread_mutex_unlock(&states->mutex);
	if (states->is_running)
		pthread_join(states->thread, NULL);
	member_table_free(&states->survey.table);
	ARRAY_FREE(&states->counts);
	ARRAY_FREE(&states->catalogs);
	free(states);
}

/* The functions of the thread hold the mutex, except while they talk to NSD. */
static void
ask_for_catalogs(struct member_states *states)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	for (size_t i = 0; i < states->catalogs.count; i++) {
		struct dns_name name = states->catalogs.items[i].name;

		if (!states->catalogs.items[i].is_wanted)
			continue;
		states->catalogs.items[i].is_wanted = false;
		uint64_t asked = states->last_ticket;
		pthread_mutex_unlock(&states->mutex);
		bool answered =
			nsd_zone_status(states->surveyor.nsd->socket, &name, &status, &ignored);
		pthread_mutex_lock(&states->mutex);
		struct catalog_status *kept =
			ARRAY_FIND(&states->catalogs, &name, dns_name_compare);
		if (answered && kept) {
			kept->status = status;
			kept->ticket = asked;
		}
	}
	buf_free(&ignored);
}

static void
survey(struct member_states *states, uint64_t ticket)
{
	__typeof__(states->counts) counts = {0};
	struct member_survey taken;

	states->surveyed_at = clock_ms();
	states->survey_due = states->surveyed_at + PERIOD_MS;
	pthread_mutex_unlock(&states->mutex);
	bool done = member_survey_take(&states->surveyor, &states->survey.table, &taken);
	for (size_t i = 0; i < taken.table.size; i++) {
		const struct member_entry *entry = &taken.table.slots[i];

		while (counts.count <= entry->catalog)
			*ARRAY_PUSH(&counts) = (struct member_counts){0};
		counts.items[entry->catalog].members += entry->key != 0;
		counts.items[entry->catalog].answering += member_answers(entry->condition);
		counts.items[entry->catalog].failing += member_fails(entry->condition);
	}
	pthread_mutex_lock(&states->mutex);
	if (!done)
		return;
	member_table_free(&states->survey.table);
	ARRAY_FREE(&states->counts);
	states->survey = taken;
	states->counts = counts;
	states->survey_ticket = ticket;
	states->surveyed_at = clock_ms();
}

static void *
watch(void *context)
{
	struct member_states *states = context;

	pthread_mutex_lock(&states->mutex);
	while (!states->is_ending) {
		uint64_t ticket = states->last_ticket;
		bool is_due = states->survey_due <= clock_ms();

		if (ticket == states->served_ticket && !is_due) {
			clock_await(&states->asked, &states->mutex, states->survey_due);
			continue;
		}
		ask_for_catalogs(states);
		if (is_due)
			survey(states, states->last_ticket);
		states->served_ticket = ticket;
		pthread_cond_broadcast(&states->answered);
	}
	pthread_mutex_unlock(&states->mutex);
	return NULL;
}

void
member_states_start(struct member_states *states)
{
	/* A survey that nobody has asked for would only slow a large start down. */
	int64_t due = member_states_are_few(states) ? 0 : clock_ms() + PERIOD_MS;

	pthread_mutex_lock(&states->mutex);
	states->survey_due = due;
	states->is_running = pthread_create(&states->thread, NULL, watch, states) == 0;
	if (!states->is_running)
		log_error("cannot start a thread: the members that fail will not be counted");
	states->was_started = true;
	pthread_cond_broadcast(&states->answered);
	pthread_mutex_unlock(&states->mutex);
}

bool
member_states_await_start(struct member_states *states, int64_t timeout_ms)
{
	int64_t deadline = clock_ms() + timeout_ms;

	pthread_mutex_lock(&states->mutex);
	while (!states->was_started && clock_ms() < deadline)
		clock_await(&states->answered, &states->mutex, deadline);
	bool was_started = states->was_started;
	pthread_mutex_unlock(&states->mutex);
	return was_started;
}

/* Keeps the list of catalogs equal to the configuration's. */
static void
want_catalogs(struct member_states *states, const struct catz_env *env, const struct dns_name *only)
{
	__typeof__(states->catalogs) list = {0};

	for (size_t i = 0; i < env->catalogs.count; i++) {
		const struct dns_name *name = &env->catalogs.items[i].name;
		const struct catalog_status *known =
			ARRAY_FIND(&states->catalogs, name, dns_name_compare);
		struct catalog_status *item = ARRAY_PUSH(&list);

		*item = known ? *known : (struct catalog_status){.name = *name};
		item->is_wanted |= !only || dns_name_equal(only, name);
	}
	ARRAY_SORT(&list, dns_name_compare);
	ARRAY_FREE(&states->catalogs);
	states->catalogs = list;
}

/* A survey in the middle of a large update is out of date at once, and slows that down. */
static bool
is_in_large_update(const struct member_states *states)
{
	struct catz_db *db = store_read(states->surveyor.store);
	uint64_t pending = catz_changes_pending(db);

	store_abort(db, NULL);
	return pending > FEW_MEMBERS;
}

uint64_t
member_states_update(struct member_states *states, const struct dns_name *catalog,
	enum member_urgency urgency, int64_t timeout_ms)
{
	int64_t deadline = clock_ms() + timeout_ms;
	bool may_survey = urgency == MEMBERS_AT_ONCE || !is_in_large_update(states);
	struct config_snapshot snapshot;

	configuration_snapshot(states->surveyor.configuration, &snapshot);
	pthread_mutex_lock(&states->mutex);
	want_catalogs(states, &snapshot.env, catalog);
	if (urgency == MEMBERS_FOR_A_REPORT && states->survey.saw_changes)
		urgency = MEMBERS_FOR_A_WAIT;
	if (may_survey && clock_ms() >= states->surveyed_at + urgency * states->survey.cost_ms)
		states->survey_due = 0;
	uint64_t ticket = ++states->last_ticket;
	pthread_cond_signal(&states->asked);
	while (states->is_running && states->served_ticket < ticket && clock_ms() < deadline)
		clock_await(&states->answered, &states->mutex, deadline);
	pthread_mutex_unlock(&states->mutex);
	configuration_release(&snapshot);
	return ticket;
}

bool
member_states_are_few(struct member_states *states)
{
	struct catz_db *db = store_read(states->surveyor.store);
	size_t members = member_survey_total(db);

	store_abort(db, NULL);
	return members <= FEW_MEMBERS;
}

bool
member_states_catalog(struct member_states *states, const struct dns_name *catalog, uint64_t ticket,
	struct nsd_zone_status *status)
{
	pthread_mutex_lock(&states->mutex);
	const struct catalog_status *kept =
		ARRAY_FIND(&states->catalogs, catalog, dns_name_compare);
	bool is_fresh = kept && kept->ticket >= ticket;
	if (is_fresh)
		*status = kept->status;
	pthread_mutex_unlock(&states->mutex);
	return is_fresh;
}

bool
member_states_count(struct member_states *states, uint16_t catalog, struct member_counts *counts)
{
	pthread_mutex_lock(&states->mutex);
	*counts = catalog && catalog < states->counts.count ? states->counts.items[catalog]
							    : (struct member_counts){0};
	counts->idle_ticket = states->survey.queue_was_empty ? states->survey_ticket : 0;
	bool is_counted = states->survey.table.slots != NULL;
	pthread_mutex_unlock(&states->mutex);
	return is_counted;
}

struct member_entry
member_states_entry(struct member_states *states, const struct dns_name *zone)
{
	pthread_mutex_lock(&states->mutex);
	const struct member_entry *entry = member_table_find(&states->survey.table, zone);
	struct member_entry copy = entry ? *entry : (struct member_entry){0};
	pthread_mutex_unlock(&states->mutex);
	return copy;
}
