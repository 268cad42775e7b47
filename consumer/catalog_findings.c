/* What follows from a check of a catalog's primaries: a version to apply, or trouble to show. */
#include <string.h>

#include "consumer/catalog_watch_private.h"

#define LONGEST_DELAY_MS 30000
/* For a zone of which it has no copy, that status shows no NOTIFY. */
#define BLIND_DELAY_MS 5000
/* So many checks in a row must find a primary in order before NSD gets the blame. */
#define AGREEMENTS 3

void
watch_set_trouble(const struct watch_parts *parts, const struct dns_name *name, const char *cause)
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

void
watch_explain_direct(const struct step *step)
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
	watch_set_trouble(step->parts, step->name,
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

void
watch_send_to_nsd(const struct step *step, const char *command)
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
		watch_send_to_nsd(step, "force_transfer");
	else
		watch_explain_direct(step);
}

/* NSD shows the serial of a NOTIFY only while it is asking its primaries. */
void
watch_publish_sought(const struct step *step)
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
	watch_publish_sought(step);
	if (!inquiry->is_prompted && !step->direct.active) {
		/* NSD may only be waiting for its retry timer. */
		if (!is_busy(step->status))
			watch_send_to_nsd(step, "transfer");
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
			watch_send_to_nsd(step, "transfer");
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

void
watch_conclude(struct step *step, struct primary_result *result)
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
		watch_set_trouble(step->parts, step->name, buf_text(&cause));
	else if (is_clear && step->direct.active)
		watch_explain_direct(step);
	else if (is_clear)
		watch_set_trouble(step->parts, step->name, NULL);
	buf_free(&cause);
}
