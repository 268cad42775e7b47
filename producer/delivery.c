#include "producer/delivery.h"

#include "util/clock.h"

/* xfrd waits a second between the reloads for transfers, unless the operator has set more. */
#define CLOSELY_MS 1000
#define PROMPT_AFTER_MS 1000
/* By then, the reloads that xfrd's timer and a prompt bring are over. */
#define NOTIFY_AGAIN_MS 2000
#define TROUBLE_AFTER_MS 30000
#define LONGEST_PAUSE_MS 1000

static void
set_trouble(const struct delivery_parts *parts, const struct dns_name *catalog, const char *cause)
{
	char *source = xasprintf("delivery of %s", DNS_TEXT(catalog));

	if (trouble_set(parts->trouble, source, cause) && cause)
		log_error("%s", cause);
	free(source);
}

static void
send_command(
	const struct delivery_parts *parts, const char *command, const struct dns_name *catalog)
{
	struct buf ignored = {0};

	nsd_send(parts->nsd->socket, &ignored, "%s %s", command, DNS_TEXT(catalog));
	buf_free(&ignored);
}

void
delivery_begin(struct delivery *delivery, const struct delivery_parts *parts,
	const struct produced_target *target, uint32_t serial, bool is_new)
{
	int64_t now = clock_ms();

	*delivery = (struct delivery){.serial = serial,
		.follows_closely = delivery->is_new && now - delivery->since < CLOSELY_MS,
		.is_new = is_new && parts->nsd->online,
		.since = now,
		.behind_since =
			delivery->serial && !delivery->arrived ? delivery->behind_since : now,
		.next_look = now + 2};
	if (delivery->is_new)
		send_command(parts, "transfer", &target->name);
}

/* A reload that was not needed would cut the transfers that the first one's NOTIFY has begun. */
static void
press_on(struct delivery *delivery, const struct delivery_parts *parts,
	const struct dns_name *catalog, const struct nsd_zone_status *status)
{
	if (!status->committed || status->committed_serial != delivery->serial) {
		if (!status->transferring)
			send_command(parts, "transfer", catalog);
	} else if (!delivery->reload_prompted &&
		configuration_config(parts->configuration)->server.prompt_reloads &&
		(delivery->follows_closely || clock_ms() - delivery->since > PROMPT_AFTER_MS)) {
		delivery->reload_prompted = true;
		send_command(parts, "reload", catalog);
	}
}

static void
complain(const struct delivery_parts *parts, const struct dns_name *catalog,
	const struct nsd_zone_status *status)
{
	char *cause = xasprintf(
		"NSD does not %s the last version of catalog %s; its log may say why",
		status->committed && status->committed_serial != status->serial ? "load" : "fetch",
		DNS_TEXT(catalog));

	set_trouble(parts, catalog, cause);
	free(cause);
}

static bool
look(struct delivery *delivery, const struct delivery_parts *parts, struct produced_target *target)
{
	struct nsd_zone_status status = {0};
	struct buf ignored = {0};
	bool answered = nsd_zone_status(parts->nsd->socket, &target->name, &status, &ignored);
	bool is_news =
		status.serving && (!target->served.known || target->served.serial != status.serial);

	buf_free(&ignored);
	if (status.serving)
		target->served = (struct produced_served){true, status.serial};
	if (is_news)
		delivery->behind_since = clock_ms();
	if (status.serving && produced_is_served(target->served, delivery->serial)) {
		delivery->arrived = true;
		if (nsd_link_has(parts->nsd, NSD_CUTS_TCP))
			delivery->notify_at = clock_ms() + NOTIFY_AGAIN_MS;
		set_trouble(parts, &target->name, NULL);
		if (status.serial != delivery->serial)
			target->above = status.serial;
		return is_news || target->above;
	}
	if (answered)
		press_on(delivery, parts, &target->name, &status);
	if (clock_ms() - delivery->behind_since > TROUBLE_AFTER_MS)
		complain(parts, &target->name, &status);
	return is_news;
}

bool
delivery_advance(struct delivery *delivery, const struct delivery_parts *parts,
	struct produced_target *target, int64_t *due)
{
	bool is_news = false;

	if (delivery->serial && !delivery->arrived && clock_ms() >= delivery->next_look) {
		is_news = look(delivery, parts, target);
		/* A reload takes longer with more zones, and must not cost more looks for that. */
		int64_t pause = 3 * (clock_ms() - delivery->since);

		delivery->next_look =
			clock_ms() + (pause < LONGEST_PAUSE_MS ? pause : LONGEST_PAUSE_MS);
	}
	if (delivery->serial && !delivery->arrived)
		task_due_by(due, delivery->next_look);
	/* A secondary whose transfer a reload has cut would wait for the SOA's retry time. */
	if (delivery->notify_at && clock_ms() >= delivery->notify_at) {
		delivery->notify_at = 0;
		send_command(parts, "notify", &target->name);
	}
	return is_news;
}

void
delivery_end(const struct delivery_parts *parts, const struct dns_name *catalog)
{
	set_trouble(parts, catalog, NULL);
}
