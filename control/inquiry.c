#include "control/inquiry.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "catz/db/profile.h"
#include "catz/db/zone.h"
#include "nsd/control.h"
#include "nsd/pattern_text.h"
#include "nsd/primaries.h"
#include "util/clock.h"

/* What one inquiry may cost the primaries and the operator who waits. */
#define THREADS 8
#define QUESTIONS_MAX 2000
#define INQUIRY_MS 15000
#define QUESTION_MS 3000

struct question {
	const struct report_failure *failure;
	struct report_finding *finding;
};

struct inquiry {
	const struct report *report;
	const char *nsd_socket;
	bool whole;
	int64_t deadline;

	pthread_mutex_t mutex; /* for the rest, while the threads run */
	ARRAY(struct question) questions;
	size_t next, asked;
	ARRAY(struct report_finding) unreachable;
};

struct inquiry *
inquiry_new(const struct report *report, const char *nsd_socket, bool whole)
{
	struct inquiry made = {.report = report,
		.nsd_socket = nsd_socket,
		.whole = whole,
		.deadline = clock_ms() + INQUIRY_MS,
		.mutex = PTHREAD_MUTEX_INITIALIZER};

	return xmemdup(&made, sizeof(made));
}

void
inquiry_free(struct inquiry *inquiry)
{
	ARRAY_FREE(&inquiry->questions);
	ARRAY_FREE(&inquiry->unreachable);
	free(inquiry);
}

struct report_failure
inquiry_failure(const struct dns_name *zone, enum member_condition condition)
{
	static const char *const words[MEMBER_NO_DATA + 1][2] = {
		[MEMBER_OVERDUE] = {"overdue", "it answers, but its refresh is overdue"},
		[MEMBER_EXPIRED] = {"expired",
			"it does not answer: no primary has refreshed it in time"},
		[MEMBER_NO_DATA] = {"no-data",
			"it does not answer yet: no primary has transferred it"},
	};

	return (struct report_failure){*zone, words[condition][0], words[condition][1], {0}};
}

static bool
is_relayed(const struct config *config, const struct nsd_primary *primary)
{
	for (size_t i = 0; primary->tls_auth && i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		if (conf_clause_is(clause, "tls-auth") &&
			strcmp(conf_clause_name(clause), primary->tls_auth) == 0)
			return conf_clause_option(clause, "catalog-tlsa") != NULL;
	}
	return primary->way.encrypted;
}

static void
list_primaries(const struct report *report, struct report_failure *failure)
{
	struct nsd_pattern_style style = {.config = report->config};
	struct nsd_primaries primaries = {0};
	struct catz_profile profile = {0};
	struct catz_zone zone = {0};
	struct catz_settings settings;

	if (catz_zone_get(report->db, &failure->zone, &zone) && zone.profile &&
		catz_profile_get(report->db, zone.profile, &profile) &&
		catz_settings_read(buf_bytes(&profile.settings), &settings)) {
		const struct nsd_pattern *base = nsd_pattern_base(&style, &settings);

		nsd_primaries_read(report->config, base, &settings, &primaries);
		if (!nsd_pattern_is_secondary(base, &settings))
			failure->reason = "it does not answer: NSD has not loaded its zone file";
	}
	for (size_t i = 0; i < primaries.list.count; i++)
		if (!is_relayed(report->config, &primaries.list.items[i]))
			ARRAY_PUSH(&failure->findings)->primary = primaries.list.items[i].way;
	ARRAY_FREE(&primaries.list);
	catz_profile_free(&profile);
	catz_zone_free(&zone);
}

/* Needs the mutex. True if the finding is known without asking the primary. */
static bool
spare_question(struct inquiry *inquiry, struct report_finding *finding)
{
	const struct xfr_primary *primary = &finding->primary;

	for (size_t i = 0; i < inquiry->unreachable.count; i++) {
		const struct report_finding *known = &inquiry->unreachable.items[i];

		if (known->primary.port == primary->port &&
			dns_address_equal(&known->primary.address, &primary->address) &&
			dns_address_equal(&known->primary.source, &primary->source)) {
			finding->diagnosis = known->diagnosis;
			return true;
		}
	}
	if (inquiry->asked++ < QUESTIONS_MAX && clock_ms() < inquiry->deadline)
		return false;
	finding->diagnosis = (struct xfr_diagnosis){.finding = XFR_CONNECTS,
		.text = "it was not asked, since too many members fail; catalog_show asks it"};
	return true;
}

static void
ask(const struct inquiry *inquiry, struct question question)
{
	struct xfr_transfer transfer = {.zone = question.failure->zone};
	struct nsd_zone_status status;
	struct buf ignored = {0};

	if (nsd_zone_status(inquiry->nsd_socket, &transfer.zone, &status, &ignored)) {
		transfer.incremental = status.serving;
		transfer.from_serial = status.serial;
	}
	question.finding->diagnosis =
		xfr_diagnose(&question.finding->primary, &transfer, inquiry->whole, QUESTION_MS);
	buf_free(&ignored);
}

static void *
work(void *context)
{
	struct inquiry *inquiry = context;

	pthread_mutex_lock(&inquiry->mutex);
	while (inquiry->next < inquiry->questions.count) {
		struct question question = inquiry->questions.items[inquiry->next++];

		if (spare_question(inquiry, question.finding))
			continue;
		pthread_mutex_unlock(&inquiry->mutex);
		ask(inquiry, question);
		pthread_mutex_lock(&inquiry->mutex);
		if (question.finding->diagnosis.finding == XFR_UNREACHABLE)
			*ARRAY_PUSH(&inquiry->unreachable) = *question.finding;
	}
	pthread_mutex_unlock(&inquiry->mutex);
	return NULL;
}

void
inquiry_ask(struct inquiry *inquiry, struct report_failure *failures, size_t count)
{
	pthread_t threads[THREADS - 1];
	size_t started = 0;

	inquiry->questions.count = inquiry->next = 0;
	for (size_t i = 0; i < count; i++) {
		list_primaries(inquiry->report, &failures[i]);
		for (size_t j = 0; j < failures[i].findings.count; j++)
			*ARRAY_PUSH(&inquiry->questions) =
				(struct question){&failures[i], &failures[i].findings.items[j]};
	}
	while (started < COUNT_OF(threads) && started + 1 < inquiry->questions.count &&
		pthread_create(&threads[started], NULL, work, inquiry) == 0)
		started++;
	work(inquiry);
	while (started)
		pthread_join(threads[--started], NULL);
}
