#include "consumer/primary_check.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_RUNNING 8
#define ASK_MS 3000
/* NSD's default for tcp-timeout. */
#define FETCH_SILENCE_MS 120000

struct asked {
	struct nsd_endpoint shown;
	struct xfr_primary way;
	struct xfr_diagnosis diagnosis;
	uint32_t serial;
	bool offers;
};

struct primary_check {
	struct catalog_primaries configured;
	ARRAY(struct asked) primaries;
	char *directory;
	struct primary_result result;
	void (*done)(void *context, const struct dns_name *catalog);
	void *context;

	pthread_mutex_t mutex;
	bool is_over, is_abandoned;
	uint32_t offered_serial;
};

static atomic_int running;

static void
drop_spool(struct primary_result *result)
{
	if (result->spool)
		unlink(result->spool);
	free(result->spool);
	result->spool = NULL;
}

static void
destroy(struct primary_check *check)
{
	catalog_primaries_free(&check->configured);
	ARRAY_FREE(&check->primaries);
	drop_spool(&check->result);
	buf_free(&check->result.findings);
	free(check->directory);
	free(check);
}

static void
ask(struct primary_result *result, struct asked *primary)
{
	const struct primary_request *request = &result->request;
	struct xfr_transfer transfer = {.zone = request->catalog,
		.incremental = request->has_serial,
		.from_serial = request->serial};

	primary->diagnosis = xfr_diagnose(&primary->way, &transfer, false, ASK_MS);
	enum xfr_finding finding = primary->diagnosis.finding;
	primary->serial = transfer.serial;
	primary->offers = finding == XFR_OFFERS ||
		(finding == XFR_SAME && request->wish != WISH_NEWER) ||
		(finding == XFR_OLDER && request->wish == WISH_ANY);
	bool is_best = result->offers
		? primary->offers && xfr_serial_is_newer(transfer.serial, result->transfer.serial)
		: primary->offers || finding == XFR_SAME;
	if (is_best)
		result->transfer = transfer;
	result->offers |= primary->offers;
	result->agrees |= finding == XFR_SAME;
	result->has_older |= finding == XFR_OLDER;
	result->fails |= finding == XFR_FAILS || finding == XFR_UNREACHABLE;
	result->is_unasked |= finding == XFR_CONNECTS;
}

static bool
note_addition(void *context, const struct dns_record *record)
{
	struct primary_result *result = context;

	nsd_rejects_record(record, result->record);
	return true;
}

static bool
note_removal(void *context, const struct dns_record *record)
{
	struct primary_result *result = context;
	char phrase[NSD_REJECTION_MAX];

	if (!nsd_rejects_record(record, phrase))
		return true;
	if (strcmp(phrase, result->record) == 0)
		*result->record = '\0';
	result->has_removed = true;
	return true;
}

static FILE *
open_spool(struct primary_check *check)
{
	struct primary_result *result = &check->result;

	if (result->request.action == ACTION_EXAMINE)
		return NULL;
	mkdir(check->directory, 0750);
	result->spool = xasprintf("%s/spool-XXXXXX", check->directory);
	int fd = mkostemp(result->spool, O_CLOEXEC);
	return fd < 0 ? NULL : fdopen(fd, "w");
}

static void
act(struct primary_check *check, struct asked *primary)
{
	struct primary_result *result = &check->result;
	const struct primary_request *request = &result->request;
	struct xfr_diagnosis *diagnosis = &primary->diagnosis;
	struct xfr_transfer *transfer = &result->transfer;
	uint32_t offered = primary->serial;
	bool incremental = request->takes_difference && !primary->way.only_axfr &&
		xfr_serial_is_newer(offered, request->applied_serial);
	FILE *spool = open_spool(check);
	bool is_read = false;

	*transfer = (struct xfr_transfer){.zone = request->catalog,
		.incremental = incremental,
		.from_serial = request->applied_serial,
		.add = note_addition,
		.remove = note_removal,
		.context = result};
	*result->record = '\0';
	if (request->action == ACTION_EXAMINE) {
		xfr_diagnose(&primary->way, transfer, true, FETCH_SILENCE_MS);
		is_read = transfer->complete;
	} else if (spool) {
		is_read = xfr_fetch(&primary->way, transfer, spool,
			(struct xfr_limits){
				FETCH_SILENCE_MS, FETCH_SILENCE_MS, request->size_limit},
			diagnosis);
		fclose(spool);
	} else {
		snprintf(diagnosis->text, sizeof(diagnosis->text),
			"its transfer cannot be kept in the catalog directory: %s",
			strerror(errno));
	}
	if (is_read && incremental && !transfer->incremental && request->forbids_fallback) {
		snprintf(diagnosis->text, sizeof(diagnosis->text),
			"it knows no IXFR, and allow-axfr-fallback is off");
		is_read = false;
	}
	/* It may have gone back since it was asked. */
	result->is_read = is_read && !xfr_serial_is_newer(offered, transfer->serial);
	if (!result->is_read) {
		transfer->serial = offered;
		drop_spool(result);
	}
}

/* A transfer can take minutes, so its serial is made known first. */
static void
announce_offer(struct primary_check *check)
{
	pthread_mutex_lock(&check->mutex);
	check->offered_serial = check->result.transfer.serial;
	if (!check->is_abandoned)
		check->done(check->context, &check->result.request.catalog);
	pthread_mutex_unlock(&check->mutex);
}

static void *
run(void *context)
{
	struct primary_check *check = context;
	struct primary_result *result = &check->result;

	for (size_t i = 0; i < check->primaries.count; i++)
		ask(result, &check->primaries.items[i]);
	if (result->offers && result->request.action != ACTION_NONE)
		announce_offer(check);
	for (size_t i = 0; i < check->primaries.count; i++) {
		struct asked *primary = &check->primaries.items[i];

		if (result->request.action != ACTION_NONE && !result->is_read && primary->offers &&
			primary->serial == result->transfer.serial)
			act(check, primary);
		buf_printf(&result->findings, "%sprimary %s@%u: %s", i ? "; " : "",
			DNS_ADDRESS_TEXT(&primary->shown.address), primary->shown.port,
			primary->diagnosis.text);
	}
	running--;
	pthread_mutex_lock(&check->mutex);
	check->is_over = true;
	bool is_abandoned = check->is_abandoned;
	if (!is_abandoned)
		check->done(check->context, &result->request.catalog);
	pthread_mutex_unlock(&check->mutex);
	if (is_abandoned)
		destroy(check);
	return NULL;
}

struct primary_check *
primary_check_start(const struct primary_request *request, struct catalog_primaries primaries,
	const char *directory, void (*done)(void *context, const struct dns_name *catalog),
	void *context)
{
	struct primary_check made = {.configured = primaries,
		.directory = xstrdup(directory),
		.result = {.request = *request},
		.done = done,
		.context = context,
		.mutex = PTHREAD_MUTEX_INITIALIZER};

	for (size_t i = 0; i < primaries.list.count; i++)
		*ARRAY_PUSH(&made.primaries) = (struct asked){
			.shown = primaries.list.items[i].shown, .way = primaries.list.items[i].way};
	struct primary_check *check = xmemdup(&made, sizeof(made));
	pthread_t thread;
	if (++running > MAX_RUNNING || pthread_create(&thread, NULL, run, check) != 0) {
		running--;
		destroy(check);
		return NULL;
	}
	pthread_detach(thread);
	return check;
}

struct primary_result *
primary_check_result(struct primary_check *check)
{
	pthread_mutex_lock(&check->mutex);
	bool is_over = check->is_over;
	pthread_mutex_unlock(&check->mutex);
	return is_over ? &check->result : NULL;
}

uint32_t
primary_check_offer(struct primary_check *check)
{
	pthread_mutex_lock(&check->mutex);
	uint32_t serial = check->offered_serial;
	pthread_mutex_unlock(&check->mutex);
	return serial;
}

void
primary_check_free(struct primary_check *check)
{
	if (!check)
		return;
	pthread_mutex_lock(&check->mutex);
	check->is_abandoned = true;
	bool is_over = check->is_over;
	pthread_mutex_unlock(&check->mutex);
	if (is_over)
		destroy(check);
}
