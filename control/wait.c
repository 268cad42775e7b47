/* catalog_wait. It holds no lock while it waits. */
#include <inttypes.h>
#include <string.h>

#include "catz/db/changes.h"
#include "control/reports.h"
#include "util/clock.h"

#define USAGE "usage: catalog_wait CATALOG [SERIAL] [--loaded] [--timeout SECONDS]"
/* Each has a thread, and other commands need some too. */
#define WAITERS_MAX 256
#define SHORTEST_PAUSE_MS 5
#define LONGEST_PAUSE_MS 250
/* Even with a time-out of 0, NSD gets this long to show that all is well. */
#define GRACE_MS 1000
/* How long the worker gets to read a file anew, before its last verdict counts. */
#define REREAD_MS 5000
#define CONFIRM_MS 1000

enum verdict {
	REACHED,
	NOT_YET,
	FAILED
};

struct waiter {
	struct command *command;
	struct dns_name catalog;
	bool has_serial, until_loaded;
	int64_t start, deadline;

	bool knows_serial; /* it was given, or NSD has told its newest */
	bool is_awaited; /* that serial had not arrived then, and may never */
	bool is_unconfirmed; /* the primaries may have a version whose serial nobody knows */
	int64_t confirm_at; /* when to have them asked again */
	uint32_t serial, applied_serial;
	uint16_t id;
	/* The tickets of what was asked for; 0 for nothing yet. */
	uint64_t status_ticket, survey_ticket, proof_ticket;
	uint64_t reread_ticket;
	bool has_reread, is_loaded;
	bool awaits_proof; /* nothing is known to be amiss */
	struct buf reason;
};

static _Atomic unsigned waiters;

static bool
read_arguments(struct waiter *wait)
{
	const struct nsd_request *request = wait->command->request;
	bool fits = true;
	uint32_t seconds;

	for (size_t i = 1; fits && i < request->word_count; i++) {
		const char *word = request->words[i];

		if (strcmp(word, "--loaded") == 0) {
			wait->until_loaded = true;
		} else if (strcmp(word, "--timeout") == 0) {
			fits = request->words[++i] && command_number(request->words[i], &seconds);
			wait->deadline = fits ? clock_ms() + seconds * INT64_C(1000) : 0;
		} else if (strncmp(word, "--", 2) == 0 || wait->has_serial) {
			fits = false;
		} else if (wait->catalog.len) {
			fits = wait->has_serial = command_number(word, &wait->serial);
		} else if (!command_name(wait->command, i, &wait->catalog)) {
			return false;
		}
	}
	if (!fits || !wait->catalog.len)
		buf_puts(&wait->command->errors, USAGE);
	wait->knows_serial = wait->has_serial;
	return !wait->command->errors.len;
}

static enum verdict say(struct waiter *wait, enum verdict verdict, const char *format, ...)
	PRINTF_LIKE(3, 4);

static enum verdict
say(struct waiter *wait, enum verdict verdict, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	buf_vprintf(&wait->reason, format, args);
	va_end(args);
	return verdict;
}

/* Without a serial, the wait is for the newest version that NSD has or that is announced. */
static enum verdict
learn_serial(struct waiter *wait)
{
	struct member_states *states = wait->command->consumer->member_states;
	struct catalog_refresh *refresh = wait->command->consumer->catalog_refresh;
	struct nsd_zone_status status;

	if (!wait->status_ticket)
		wait->status_ticket =
			member_states_update(states, &wait->catalog, MEMBERS_FOR_A_REPORT, 0);
	if (!member_states_catalog(states, &wait->catalog, wait->status_ticket, &status)) {
		member_states_update(states, &wait->catalog, MEMBERS_FOR_A_REPORT, 0);
		wait->awaits_proof = true;
		return say(wait, NOT_YET, "NSD does not answer");
	}
	catalog_refresh_observe(refresh, &wait->catalog, &status);
	struct catalog_health health = catalog_refresh_health(refresh, &wait->catalog);
	wait->serial = status.committed ? status.committed_serial : status.serial;
	/* NSD's copy says nothing of a catalog that the consumer fetches in its place. */
	wait->knows_serial = (status.serving || status.committed) && !health.direct.active;
	uint32_t newest = health.awaited_serial;
	if (wait->knows_serial && status.notified_serial &&
		(!newest || xfr_serial_is_newer(status.notified_serial, newest)))
		newest = status.notified_serial;
	wait->is_awaited =
		newest && (!wait->knows_serial || xfr_serial_is_newer(newest, wait->serial));
	if (wait->is_awaited) {
		wait->serial = newest;
		wait->knows_serial = true;
	}
	/* A NOTIFY leaves no serial behind if NSD rejects the transfer. */
	wait->is_unconfirmed = !wait->is_awaited &&
		(health.direct.active ? health.direct.asked_ms < wait->start : status.refreshing);
	if (wait->is_unconfirmed)
		member_states_update(states, &wait->catalog, MEMBERS_FOR_A_REPORT, 0);
	if (wait->is_unconfirmed && health.direct.active && clock_ms() >= wait->confirm_at) {
		wait->confirm_at = clock_ms() + CONFIRM_MS;
		catalog_refresh_request(refresh, &wait->catalog, REFRESH_CONFIRM);
	}
	return REACHED;
}

/* A NOTIFY may have announced a serial that no primary has. */
static void
forget_false_serial(struct waiter *wait, const struct catz_catalog *row)
{
	struct catalog_refresh *refresh = wait->command->consumer->catalog_refresh;

	if (wait->is_awaited && row->received &&
		xfr_serial_is_newer(wait->serial, row->received_serial) &&
		!catalog_refresh_health(refresh, &wait->catalog).awaited_serial) {
		wait->knows_serial = wait->is_awaited = false;
		wait->status_ticket = 0;
	}
}

static enum verdict
evaluate_version(struct waiter *wait, const struct catz_catalog *row)
{
	bool is_applied = row->loaded &&
		!(wait->knows_serial && xfr_serial_is_newer(wait->serial, row->applied_serial));
	bool has_arrived = row->received &&
		!(wait->knows_serial && xfr_serial_is_newer(wait->serial, row->received_serial));
	/* A catalog file may be edited without a new serial. */
	bool refusal_counts = has_arrived &&
		(!is_applied || !wait->has_serial || wait->serial == row->received_serial);

	wait->id = row->id;
	wait->applied_serial = row->applied_serial;
	/* The operator may just have edited the file, and `reload` does not wait for the worker. */
	if (row->received && !wait->knows_serial && !wait->has_reread) {
		if (!wait->reread_ticket)
			wait->reread_ticket = in_force_request(&wait->command->consumer->in_force);
		wait->awaits_proof = true;
		return say(wait, NOT_YET, "it is being read again");
	}
	if (refusal_counts && row->broken)
		return say(wait, FAILED, "serial %u is broken: %s: %s", row->received_serial,
			DNS_TEXT(row->fault_owner.len ? &row->fault_owner : &row->name),
			row->fault);
	if (refusal_counts && row->held)
		return say(wait, FAILED,
			"serial %u is held: it would remove or reset %u of %u members; see "
			"catalog_held and catalog_approve",
			row->held_serial, row->held_removals, row->members);
	if (is_applied && row->policy_pending)
		return say(wait, FAILED,
			"serial %u is broken under the configuration as it is now: %s",
			row->applied_serial, row->fault);
	if (!row->loaded)
		return say(wait, NOT_YET, "no valid version has arrived");
	if (!is_applied)
		return say(wait, NOT_YET, "serial %u has not arrived; serial %u is applied",
			wait->serial, row->applied_serial);
	if (!wait->has_serial && row->configured->expired)
		return say(wait, NOT_YET, "it has expired");
	if (wait->is_unconfirmed) {
		wait->awaits_proof = true;
		return say(wait, NOT_YET,
			"no primary has confirmed yet that serial %u is the newest",
			row->applied_serial);
	}
	return REACHED;
}

static enum verdict
check_store(struct waiter *wait)
{
	struct command_report opened;
	struct catz_catalog row = {0};
	const struct catz_configured *configured = NULL;

	command_report_open(wait->command, false, &opened);
	for (size_t i = 0; i < opened.report.env->catalogs.count; i++)
		if (dns_name_equal(&opened.report.env->catalogs.items[i].name, &wait->catalog))
			configured = &opened.report.env->catalogs.items[i];
	if (!catz_catalog_get(opened.report.db, &wait->catalog, &row))
		row = (struct catz_catalog){0};
	row.configured = configured;
	uint64_t pending = catz_changes_pending(opened.report.db);
	enum verdict verdict = configured
		? REACHED
		: say(wait, FAILED, "it is not a catalog that this server consumes");
	forget_false_serial(wait, &row);
	if (verdict == REACHED && (!wait->knows_serial || wait->is_unconfirmed))
		verdict = learn_serial(wait);
	if (verdict == REACHED)
		verdict = evaluate_version(wait, &row);
	/* Once a proof is asked for, later updates need not be waited for. */
	if (verdict == REACHED && pending && !wait->proof_ticket)
		verdict = say(wait, NOT_YET, "%" PRIu64 " changes have not reached NSD", pending);
	command_report_close(wait->command, &opened);
	return wait->command->errors.len ? FAILED : verdict;
}

/* That a catalog cannot be refreshed matters only to those who wait for its newest version. */
static bool
concerns_wait(void *context, const char *source)
{
	static const char *const of_refresh[] = {"catalog ", "primaries of "};
	const struct waiter *wait = context;
	bool needs_refresh = !wait->has_serial || wait->reason.len;

	if (strcmp(source, "catalog directory") == 0)
		return needs_refresh;
	for (size_t i = 0; i < COUNT_OF(of_refresh); i++)
		if (strncmp(source, of_refresh[i], strlen(of_refresh[i])) == 0)
			return needs_refresh &&
				strcmp(source + strlen(of_refresh[i]), DNS_TEXT(&wait->catalog)) ==
				0;
	return true;
}

static enum verdict
check_members(struct waiter *wait)
{
	struct member_states *states = wait->command->consumer->member_states;
	uint64_t ticket = member_states_update(states, &wait->catalog, MEMBERS_FOR_A_WAIT, 0);
	struct member_counts counts;

	if (!wait->survey_ticket)
		wait->survey_ticket = ticket;
	member_states_count(states, wait->id, &counts);
	if (counts.idle_ticket < wait->survey_ticket) {
		wait->awaits_proof = true;
		return say(wait, NOT_YET, "NSD has not told yet which members have data");
	}
	wait->is_loaded = counts.answering == counts.members;
	return wait->is_loaded
		? REACHED
		: say(wait, NOT_YET, "%u of %u members have no data; catalog_failing tells why",
			  counts.members - counts.answering, counts.members);
}

static enum verdict
check_answers(struct waiter *wait)
{
	struct in_force *in_force = &wait->command->consumer->in_force;

	if (!wait->proof_ticket)
		wait->proof_ticket = in_force_request(in_force);
	if (in_force_is_proved(in_force, wait->proof_ticket))
		return REACHED;
	wait->awaits_proof = true;
	return say(wait, NOT_YET, "NSD has not finished its reload");
}

/* A produced catalog is in force once NSD serves it, which the producer has seen for itself. */
static enum verdict
check_produced(struct waiter *wait)
{
	struct report_produced produced;
	struct catz_catalog row;
	enum verdict verdict = REACHED;

	producer_report_open(wait->command->consumer->producer, &produced);
	if (!report_produced_find(&produced, &wait->catalog, &row)) {
		verdict = say(wait, FAILED, "it is not a catalog that this server consumes");
	} else if (wait->until_loaded) {
		verdict = say(
			wait, FAILED, "it is produced here, and --loaded is for consumed catalogs");
	} else if (wait->has_serial
			? !row.loaded || xfr_serial_is_newer(wait->serial, row.applied_serial)
			: row.held || row.broken || report_produced_is_pending(&produced, &row)) {
		wait->awaits_proof = true;
		if (row.broken)
			verdict = say(wait, FAILED, "it is broken: %s", row.fault);
		else if (row.held)
			verdict = say(wait, FAILED,
				"serial %u is held by catalog-max-removals; see catalog_held and "
				"catalog_approve",
				row.held_serial);
		else if (row.loaded)
			verdict = say(
				wait, NOT_YET, "NSD still serves serial %u", row.applied_serial);
		else
			verdict = say(wait, NOT_YET, "%s",
				*row.fault ? row.fault : "NSD does not serve it yet");
	} else {
		wait->applied_serial = row.applied_serial;
	}
	return producer_report_close(&produced, &wait->command->errors) ? verdict : FAILED;
}

static enum verdict
check(struct waiter *wait)
{
	uint32_t was_applied = wait->applied_serial;

	wait->reason.len = 0;
	wait->awaits_proof = false;
	wait->has_reread = wait->reread_ticket &&
		(in_force_is_proved(&wait->command->consumer->in_force, wait->reread_ticket) ||
			clock_ms() > wait->start + REREAD_MS);
	if (producer_has(wait->command->consumer->producer, &wait->catalog))
		return check_produced(wait);
	enum verdict verdict = check_store(wait);
	char *trouble = trouble_text_for(wait->command->consumer->trouble, concerns_wait, wait);
	if (trouble && verdict != FAILED)
		verdict = say(wait, NOT_YET, "%s%s", wait->reason.len ? "; " : "", trouble);
	free(trouble);
	/* The worker may have found a version that NSD was not known to have, as in a file. */
	if (verdict != REACHED || (!wait->has_serial && was_applied != wait->applied_serial)) {
		wait->survey_ticket = wait->proof_ticket = 0;
		wait->is_loaded = false;
	}
	if (verdict == REACHED && wait->until_loaded && !wait->is_loaded)
		verdict = check_members(wait);
	return verdict == REACHED ? check_answers(wait) : verdict;
}

/* False if the client has gone meanwhile. */
static bool
pause_for(const struct waiter *wait, int64_t ms)
{
	struct pollfd hangup =
		wait->command->hangup ? *wait->command->hangup : (struct pollfd){.fd = -1};

	return poll(&hangup, 1, (int)ms) <= 0;
}

static enum verdict
keep_checking(struct waiter *wait)
{
	for (;;) {
		enum verdict verdict = check(wait);
		int64_t now = clock_ms(), pause = SHORTEST_PAUSE_MS + (now - wait->start) / 20;

		if (verdict != NOT_YET ||
			(now >= wait->deadline &&
				!(wait->awaits_proof && now < wait->start + GRACE_MS)) ||
			!pause_for(wait, pause < LONGEST_PAUSE_MS ? pause : LONGEST_PAUSE_MS))
			return verdict;
	}
}

void
command_wait(struct command *command)
{
	struct waiter wait = {.command = command, .start = clock_ms(), .deadline = CLOCK_NEVER};

	if (!read_arguments(&wait))
		return;
	enum verdict verdict = ++waiters > WAITERS_MAX
		? say(&wait, FAILED, "too many clients are waiting already")
		: keep_checking(&wait);
	waiters--;
	if (verdict == REACHED)
		buf_printf(command->answer, "ok, serial %u is in force%s\n", wait.applied_serial,
			wait.until_loaded ? ", and all members have data" : "");
	else if (!command->errors.len)
		buf_printf(&command->errors, "%scatalog %s: %s",
			verdict == NOT_YET ? "timed out: " : "", DNS_TEXT(&wait.catalog),
			buf_text(&wait.reason));
	buf_free(&wait.reason);
}
