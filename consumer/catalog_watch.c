#include "consumer/catalog_watch.h"

#include <string.h>
#include <time.h>

#include "util/clock.h"

/* How long NSD is left to itself before the primaries are asked, when idle and when at work. */
#define GRACE_MS 1000
#define BUSY_GRACE_MS 5000
/* After so long, a transfer or reload that has not ended no longer excuses NSD. */
#define BUSY_TIMEOUT_MS 30000
#define FIRST_DELAY_MS 1000
#define LONGEST_DELAY_MS 30000
/* NOTIFY reaches only NSD, so its status is read this often while it does not pass them on. */
#define DIRECT_LOOK_MS 3000
/* For a zone of which it has no copy, that status shows no NOTIFY. */
#define BLIND_DELAY_MS 5000
#define CROWDED_MS 500
#define REFRESH_SLACK_MS 3000
/* In seconds, for a catalog whose SOA record has not been seen. */
#define ASSUMED_REFRESH 3600
/* So many checks in a row must find a primary in order before NSD gets the blame. */
#define AGREEMENTS 3

/* One step of one watch. */
struct step {
	struct catalog_watch *watch;
	struct inquiry *inquiry;
	const struct watch_parts *parts;
	const struct dns_name *name;
	const struct nsd_zone_status *status;
	const struct config *config;
	const struct nsd_pattern *pattern;
	struct catz_catalog catalog;
	struct direct_lease direct;
	int64_t now;
};

/* Whether NSD has stored a transfer that it does not serve yet. */
static bool
is_loading(const struct nsd_zone_status *status)
{
	return status->committed &&
		(!status->serving || status->committed_serial != status->serial);
}

static bool
is_busy(const struct nsd_zone_status *status)
{
	return status->transferring || is_loading(status);
}

static bool
is_excused(const struct step *step)
{
	return !step->direct.active && is_busy(step->status) &&
		step->now < step->inquiry->began + BUSY_TIMEOUT_MS;
}

static bool
is_overdue(const struct step *step)
{
	/* A NOTIFY may have been missed before the start, so a refresh is due then too. */
	if (step->direct.active)
		return !step->inquiry->is_confirmed ||
			time(NULL) > step->direct.confirmed_at + step->direct.refresh;
	return step->status->refreshing || step->status->expired || !step->status->serving;
}

static void
set_trouble(const struct watch_parts *parts, const struct dns_name *name, const char *cause)
{
	char *source = xasprintf("primaries of %s", DNS_TEXT(name));
	char *text = cause ? xasprintf("catalog %s: %s", DNS_TEXT(name), cause) : NULL;
	bool is_news = trouble_set(parts->versions->trouble, source, text);

	if (is_news && text)
		log_warning("%s", text);
	else if (is_news)
		log_notice("catalog %s: the trouble with its refresh is over", DNS_TEXT(name));
	free(text);
	free(source);
}

/* Says why NSD's own copy is old. That is trouble only if other servers depend on the copy. */
static void
explain_direct(const struct step *step)
{
	struct buf note = {0};

	if (*step->direct.record)
		buf_printf(&note, "NSD rejects %s", step->direct.record);
	else
		buf_puts(&note,
			"NSD does not take its transfers, for a cause that its log may tell");
	buf_puts(&note, "; nsd-catz fetches the catalog itself, and NSD's own copy is out of date");
	if (catalog_health_set_note(step->parts->healths, step->name, buf_text(&note)))
		log_warning("catalog %s: %s", DNS_TEXT(step->name), buf_text(&note));
	buf_puts(&note, ", also for the servers that transfer it from here");
	set_trouble(step->parts, step->name,
		*catalog_option(step->pattern, "provide-xfr") ? buf_text(&note) : NULL);
	buf_free(&note);
}

static void
renew_lease(struct step *step, const struct xfr_transfer *transfer)
{
	uint32_t least = strtoul(catalog_option(step->pattern, "min-expire-time"), NULL, 10);

	step->inquiry->is_confirmed = true;
	step->direct.active = true;
	step->direct.confirmed_at = time(NULL);
	step->direct.asked_ms = step->inquiry->checked_at;
	step->direct.refresh = transfer->refresh;
	step->direct.expire = transfer->expire > least ? transfer->expire : least;
	catalog_health_set_direct(step->parts->healths, step->name, &step->direct);
}

static void
send_to_nsd(const struct step *step, const char *command)
{
	struct buf ignored = {0};

	nsd_send(step->parts->versions->nsd->socket, &ignored, "%s %s", command,
		DNS_TEXT(step->name));
	buf_free(&ignored);
}

/* The lease is saved first, or after a crash NSD's old copy would pass for a rollback. */
static void
apply(struct step *step, struct primary_result *result, struct buf *cause)
{
	const struct nsd_zone_status *status = step->status;
	const struct direct_lease before = step->direct;
	struct direct_lease *direct = &step->direct;
	struct xfr_transfer *transfer = &result->transfer;
	bool is_whole = transfer->kind == XFR_WHOLE;

	if (is_whole || result->has_removed || *result->record)
		memcpy(direct->record, result->record, sizeof(direct->record));
	direct->ignored_serial = status->serial;
	direct->ignores_serial = status->serving &&
		(xfr_serial_is_newer(status->serial, transfer->serial) ||
			(status->serial == transfer->serial && *direct->record));
	renew_lease(step, transfer);
	configuration_set_expired(step->parts->versions->configuration, step->name, false);
	buf_printf(cause, "serial %u is not in force: ", transfer->serial);
	if (!catalog_healths_save(step->parts->healths, cause) ||
		!versions_take(step->parts->versions, transfer, result->spool, cause)) {
		*direct = before;
		catalog_health_set_direct(step->parts->healths, step->name, direct);
		/* A difference that does not fit is no fault of the catalog's. */
		if (transfer->stopped && !is_whole) {
			step->watch->wants_whole = true;
			step->inquiry->check_at = step->now;
			cause->len = 0;
		}
		return;
	}
	cause->len = 0;
	step->watch->is_forced = false;
	/* Only the whole version tells whether another such record is left. */
	step->watch->wants_whole = result->has_removed && !*direct->record;
	step->inquiry->check_at = step->now;
	step->inquiry->delay = FIRST_DELAY_MS;
	/* The differences that NSD would ask for may still hold the record. */
	if (!*direct->record && (*before.record || result->has_removed))
		send_to_nsd(step, "force_transfer");
	else
		explain_direct(step);
}

/* NSD shows the serial of a NOTIFY only while it is asking its primaries. */
static void
publish_sought(const struct step *step)
{
	struct primary_check *check = step->inquiry->check;
	uint32_t fetched = check ? primary_check_offer(check) : 0;
	uint32_t offered = fetched ? fetched : step->inquiry->offered_serial;
	bool is_newer = offered && xfr_serial_is_newer(offered, step->catalog.received_serial);

	if (step->catalog.received)
		catalog_health_set_sought(step->parts->healths, step->name,
			is_newer ? offered : step->inquiry->announced_serial);
}

static void
explain_offer(struct step *step, struct primary_result *result, struct buf *cause)
{
	struct inquiry *inquiry = step->inquiry;
	uint32_t serial = result->transfer.serial;

	if (result->request.action != ACTION_NONE || serial != inquiry->offered_serial) {
		inquiry->is_examined = result->is_read;
		memcpy(inquiry->record, result->record, sizeof(inquiry->record));
	}
	inquiry->offered_serial = serial;
	inquiry->is_open = true;
	publish_sought(step);
	if (!inquiry->is_prompted && !step->direct.active) {
		/* NSD may only be waiting for its retry timer. */
		if (!is_busy(step->status))
			send_to_nsd(step, "transfer");
		inquiry->is_prompted = true;
		inquiry->delay = FIRST_DELAY_MS;
		inquiry->check_at = step->now + GRACE_MS;
		return;
	}
	if (result->request.action == ACTION_NONE && !inquiry->is_examined &&
		(is_excused(step) || !is_loading(step->status)))
		return;
	buf_printf(cause, "serial %u is not in force: ", serial);
	if (*inquiry->record)
		buf_printf(cause, "NSD rejects %s; ", inquiry->record);
	if (catalog_has_verifier(step->config, step->pattern))
		buf_puts(cause,
			*inquiry->record
				? "nsd-catz does not fetch a catalog past its verifier"
				: "NSD has not loaded it, so its verifier may have refused it");
	else if (result->request.action == ACTION_NONE)
		buf_puts(cause,
			"NSD has received it, but has not finished its reload, which a slow TCP "
			"client can hold up");
	else
		buf_puts(cause, buf_text(&result->findings));
}

/* No primary offers anything. False if it is too early to tell whether that is trouble. */
static bool
explain_silence(struct step *step, struct primary_result *result, struct buf *cause)
{
	struct inquiry *inquiry = step->inquiry;

	inquiry->is_open = inquiry->is_prompted = false;
	inquiry->offered_serial = 0;
	inquiry->agreements = result->agrees ? inquiry->agreements + 1 : 0;
	if (result->agrees && step->direct.active)
		renew_lease(step, &result->transfer);
	/* A NOTIFY has come since the primaries were asked. */
	if (inquiry->announced_serial && inquiry->announced_serial != inquiry->checked_serial) {
		inquiry->check_at = step->now;
		if (!result->fails)
			return false;
	}
	/* If all primaries have answered, the NOTIFY was wrong. */
	if (!result->fails && !result->is_unasked)
		inquiry->announced_serial = 0;
	if (result->is_unasked && is_excused(step))
		return false;
	if (result->agrees && !step->direct.active && is_overdue(step) &&
		(inquiry->agreements < AGREEMENTS || is_excused(step))) {
		if (inquiry->agreements == 1)
			send_to_nsd(step, "transfer");
		return false;
	}
	if (inquiry->announced_serial)
		buf_printf(cause, "serial %u was announced, and is not in force: ",
			inquiry->announced_serial);
	else if (is_overdue(step))
		buf_puts(cause,
			step->catalog.received ? "its refresh is overdue: "
					       : "it has not arrived: ");
	else
		return true;
	buf_puts(cause, buf_text(&result->findings));
	if (result->has_older && !result->agrees)
		buf_printf(cause, "; to go back to it: nsd-catz-control force_transfer %s",
			DNS_TEXT(step->name));
	return true;
}

static void
conclude(struct step *step, struct primary_result *result)
{
	const struct primary_request *request = &result->request;
	struct inquiry *inquiry = step->inquiry;
	int64_t longest =
		step->direct.active && !step->status->serving ? BLIND_DELAY_MS : LONGEST_DELAY_MS;
	struct buf cause = {0};
	bool is_clear = false;

	/* The store has moved on meanwhile, as after an approval. */
	if (request->serial != step->catalog.received_serial ||
		request->applied_serial != step->catalog.applied_serial)
		return;
	if (step->direct.active && step->direct.refresh < longest / 1000)
		longest = step->direct.refresh ? step->direct.refresh * 1000LL : FIRST_DELAY_MS;
	inquiry->check_at = step->now + (inquiry->delay < longest ? inquiry->delay : longest);
	inquiry->delay = inquiry->delay < longest ? 2 * inquiry->delay : longest;
	if (is_excused(step) && inquiry->check_at > inquiry->began + BUSY_TIMEOUT_MS)
		inquiry->check_at = inquiry->began + BUSY_TIMEOUT_MS;
	if (result->fails)
		catalog_primaries_ask_relay(
			configuration_relay(step->parts->versions->configuration), step->config,
			step->pattern, &result->findings);
	if (result->spool)
		apply(step, result, &cause);
	else if (result->offers)
		explain_offer(step, result, &cause);
	else
		is_clear = explain_silence(step, result, &cause);
	if (cause.len)
		set_trouble(step->parts, step->name, buf_text(&cause));
	else if (is_clear && step->direct.active)
		explain_direct(step);
	else if (is_clear)
		set_trouble(step->parts, step->name, NULL);
	buf_free(&cause);
}

static enum primary_wish
choose_wish(const struct step *step)
{
	const struct nsd_zone_status *status = step->status;

	if (step->watch->is_forced)
		return WISH_ANY;
	if (step->direct.active
			? step->watch->wants_whole &&
				!catalog_has_verifier(step->config, step->pattern)
			: !status->serving || status->serial != step->catalog.received_serial)
		return WISH_SAME_OR_NEWER;
	return WISH_NEWER;
}

static enum primary_action
choose_action(const struct step *step)
{
	bool had_its_chance =
		step->direct.active || (step->inquiry->is_prompted && !is_excused(step));

	if (had_its_chance && catalog_has_verifier(step->config, step->pattern))
		return step->inquiry->is_examined ? ACTION_NONE : ACTION_EXAMINE;
	return had_its_chance && (step->direct.active || !is_loading(step->status)) ? ACTION_FETCH
										    : ACTION_NONE;
}

static void
start_check(const struct step *step)
{
	char *directory = xasprintf("%s/" NSD_COPIES_DIR, step->config->server.catalog_dir);
	struct primary_request request = {.catalog = *step->name,
		.has_serial = step->catalog.received,
		.serial = step->catalog.received_serial,
		.wish = choose_wish(step),
		.action = choose_action(step),
		.takes_difference = step->catalog.loaded && !step->watch->wants_whole,
		.applied_serial = step->catalog.applied_serial,
		.forbids_fallback =
			strcmp(catalog_option(step->pattern, "allow-axfr-fallback"), "no") == 0,
		.size_limit = strtoull(catalog_option(step->pattern, "size-limit-xfr"), NULL, 10)};

	step->inquiry->checked_serial = step->inquiry->announced_serial;
	step->inquiry->checked_at = step->now;
	step->inquiry->check =
		primary_check_start(&request, catalog_primaries_read(step->config, step->pattern),
			directory, step->parts->wake, step->parts->context);
	step->watch->wants_check = false;
	if (!step->inquiry->check)
		step->inquiry->check_at = step->now + CROWDED_MS;
	free(directory);
}

/*
 * NSD calls a zone "ok" after its verifier has refused a version, and only its timer shows that it
 * tries again. One primary with the old version renews the zone too, whatever another has sent.
 */
static bool
may_hide_failure(const struct step *step)
{
	const struct nsd_zone_status *status = step->status;
	const struct catalog_watch *watch = step->watch;
	size_t primaries = 0;

	if (!*watch->seen_since || status->serial != watch->seen_serial)
		return false;
	if (strcmp(status->since, watch->seen_since) == 0)
		return status->wait && watch->seen_wait && status->wait != watch->seen_wait &&
			catalog_has_verifier(step->config, step->pattern);
	for (size_t i = 0; i < step->pattern->options.count; i++)
		primaries += conf_option_is(step->pattern->options.items[i], "request-xfr");
	return primaries > 1 || catalog_has_verifier(step->config, step->pattern);
}

/* Notes what NSD's status says that is new since the last step. */
static void
take_in_status(struct step *step)
{
	const struct nsd_zone_status *status = step->status;
	struct catalog_watch *watch = step->watch;
	struct inquiry *inquiry = step->inquiry;

	if (status->notified_serial && status->notified_serial != watch->notified_serial) {
		int64_t soon = step->now + (step->direct.active ? 0 : GRACE_MS);

		inquiry->announced_serial = status->notified_serial;
		inquiry->check_at = inquiry->check_at < soon ? inquiry->check_at : soon;
		inquiry->delay = FIRST_DELAY_MS;
	}
	if (step->catalog.received &&
		!xfr_serial_is_newer(inquiry->announced_serial, step->catalog.received_serial))
		inquiry->announced_serial = 0;
	inquiry->is_open |= may_hide_failure(step);
	/* All that is left of a NOTIFY whose transfer has failed is a new time for the retry. */
	watch->wants_check |= status->wait && status->wait != watch->seen_wait;
	watch->wants_check &= step->direct.active;
	if (status->wait)
		watch->seen_wait = status->wait;
	watch->notified_serial = status->notified_serial;
	watch->seen_serial = status->serial;
	memcpy(watch->seen_since, status->since, sizeof(watch->seen_since));
}

static bool
is_in_doubt(const struct step *step)
{
	const struct nsd_zone_status *status = step->status;

	/* If NSD is ahead of us, the fault is not with the primaries. */
	if (!step->direct.active && status->serving && !status->expired &&
		(!step->catalog.received ||
			xfr_serial_is_newer(status->serial, step->catalog.received_serial)))
		return false;
	return step->direct.active || is_overdue(step) || is_loading(status) ||
		step->watch->is_forced || step->inquiry->is_open || step->inquiry->announced_serial;
}

static int64_t
inquire(struct step *step)
{
	struct inquiry *inquiry = step->inquiry;

	if (!inquiry->began) {
		inquiry->began = step->now;
		inquiry->received_serial = step->catalog.received_serial;
		inquiry->delay = FIRST_DELAY_MS;
		inquiry->check_at = step->now + (step->direct.active ? 0 : GRACE_MS);
		if (step->direct.active)
			explain_direct(step);
	}
	if (!inquiry->check && (step->now >= inquiry->check_at || step->watch->wants_check)) {
		bool is_at_work =
			is_excused(step) || (step->watch->is_forced && !step->direct.active);

		if (is_at_work && step->now < inquiry->began + BUSY_GRACE_MS)
			return step->now + GRACE_MS;
		start_check(step);
	}
	int64_t due = inquiry->check ? CLOCK_NEVER : inquiry->check_at;
	return step->direct.active && due > step->now + DIRECT_LOOK_MS ? step->now + DIRECT_LOOK_MS
								       : due;
}

/*
 * Gives the time at which a refresh that is due will have failed. Once NSD has had a NOTIFY or a
 * command that led to no transfer, it waits ever longer between refreshes, so it is prompted.
 */
static int64_t
await_refresh(const struct step *step)
{
	int64_t refresh = step->watch->refresh ? step->watch->refresh : ASSUMED_REFRESH;
	int64_t least = strtoll(catalog_option(step->pattern, "min-refresh-time"), NULL, 10);
	int64_t left = catalog_health_of(step->parts->healths, step->name).refreshed_at +
		(refresh > least ? refresh : least) - time(NULL);

	if (left < 0 && step->status->notified && !is_busy(step->status))
		send_to_nsd(step, "transfer");
	return step->now + (left > 0 ? left * 1000 : 0) + REFRESH_SLACK_MS;
}

int64_t
catalog_watch_step(struct catalog_watch *watch, const struct watch_parts *parts,
	const struct dns_name *name, const struct nsd_zone_status *status)
{
	const struct nsd_server_env *server = configuration_server(parts->versions->configuration);
	const struct nsd_local_zone *zone = nsd_server_env_zone(server, name);
	struct inquiry *inquiry = &watch->inquiry;

	if (!zone)
		return CLOCK_NEVER;
	struct step step = {watch, inquiry, parts, name, status, server->config, zone->pattern,
		versions_catalog(parts->versions->store, name),
		catalog_health_of(parts->healths, name).direct, clock_ms()};
	/* NSD has delivered a version, so it starts with a clean slate. */
	if (!step.direct.active && inquiry->began &&
		inquiry->received_serial != step.catalog.received_serial) {
		catalog_watch_end(watch, parts, name);
		watch->notified_serial = 0;
	}
	take_in_status(&step);
	publish_sought(&step);
	struct primary_result *result =
		inquiry->check ? primary_check_result(inquiry->check) : NULL;
	if (result && is_in_doubt(&step)) {
		conclude(&step, result);
		primary_check_free(inquiry->check);
		inquiry->check = NULL;
		/* A version may have been applied, so all is read anew. */
		return step.now;
	}
	if (is_in_doubt(&step))
		return inquire(&step);
	catalog_watch_end(watch, parts, name);
	return await_refresh(&step);
}

bool
catalog_watch_trusts_nsd(const struct watch_parts *parts, const struct catz_catalog *catalog,
	const struct nsd_zone_status *status)
{
	struct direct_lease direct = catalog_health_of(parts->healths, &catalog->name).direct;

	if (!direct.active)
		return true;
	if ((catalog->received && xfr_serial_is_newer(catalog->received_serial, status->serial)) ||
		(direct.ignores_serial && status->serial == direct.ignored_serial))
		return false;
	log_notice("catalog %s: NSD has caught up, with serial %u", DNS_TEXT(&catalog->name),
		status->serial);
	catalog_health_set_direct(parts->healths, &catalog->name, &(struct direct_lease){0});
	catalog_health_set_note(parts->healths, &catalog->name, NULL);
	return true;
}

void
catalog_watch_restart(struct catalog_watch *watch)
{
	primary_check_free(watch->inquiry.check);
	watch->inquiry.check = NULL;
	watch->inquiry.check_at = 0;
	watch->inquiry.delay = FIRST_DELAY_MS;
}

void
catalog_watch_end(
	struct catalog_watch *watch, const struct watch_parts *parts, const struct dns_name *name)
{
	primary_check_free(watch->inquiry.check);
	watch->inquiry = (struct inquiry){0};
	catalog_health_set_sought(parts->healths, name, 0);
	set_trouble(parts, name, NULL);
}
