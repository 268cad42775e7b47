#include <string.h>

#include "consumer/catalog_watch_private.h"
#include "util/clock.h"

/* While NSD is at work, it is left to itself for longer. */
#define BUSY_GRACE_MS 5000
/* NOTIFY reaches only NSD, so its status is read this often while it does not pass them on. */
#define DIRECT_LOOK_MS 3000
#define CROWDED_MS 500
#define REFRESH_SLACK_MS 3000
/* In seconds, for a catalog whose SOA record has not been seen. */
#define ASSUMED_REFRESH 3600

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
			watch_explain_direct(step);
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
		watch_send_to_nsd(step, "transfer");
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
	watch_publish_sought(&step);
	struct primary_result *result =
		inquiry->check ? primary_check_result(inquiry->check) : NULL;
	if (result && is_in_doubt(&step)) {
		watch_conclude(&step, result);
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
	watch_set_trouble(parts, name, NULL);
}
