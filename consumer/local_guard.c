#include "consumer/local_guard.h"

#include "nsd/pattern_edit.h"
#include "nsd/produced_plan.h"
#include "nsd/zone_sweep.h"

static bool
edits_primaries(const struct nsd_pattern *old, const struct nsd_pattern *pattern)
{
	struct buf before = {0}, after = {0};

	if (!old || !old->secondary || !pattern->secondary)
		return false;
	nsd_body_of(old, &before);
	nsd_body_of(pattern, &after);
	bool edits = !nsd_bodies_have_same_primaries(buf_bytes(&before), buf_bytes(&after));
	buf_free(&before);
	buf_free(&after);
	return edits;
}

static void
list_edited(const struct config *old, const struct nsd_server_env *server, struct buf *names)
{
	const struct nsd_pattern *last = NULL;
	bool edits = false;

	for (size_t i = 0; i < old->zones.count; i++) {
		const struct nsd_local_zone *zone =
			nsd_server_env_zone(server, &old->zones.items[i].name);

		if (zone && edits_primaries(&old->zones.items[i].pattern, zone->pattern))
			dns_name_write(names, &zone->name);
	}
	for (size_t i = 0; i < server->zones.count; i++) {
		const struct nsd_local_zone *zone = &server->zones.items[i];

		if (zone->listed && zone->pattern != last) {
			last = zone->pattern;
			edits = edits_primaries(config_pattern(old, last->name), last);
		}
		if (zone->listed && edits)
			dns_name_write(names, &zone->name);
	}
}

/* To NSD, a produced catalog is a secondary. */
static bool
transfers(const struct nsd_pattern *pattern)
{
	return pattern->secondary || config_produces(pattern);
}

/* NULL if NSD can make the edit for more than one zone. */
static const char *
role_fault(const struct nsd_pattern *old, const struct nsd_pattern *pattern)
{
	if (!pattern || transfers(old) == transfers(pattern) || pattern->secondary)
		return NULL;
	if (transfers(pattern))
		return "gets \"catalog: producer\", and NSD would change only one of";
	return old->secondary ? "loses request-xfr, and NSD would crash over"
			      : "loses \"catalog: producer\", and NSD would crash over";
}

/* Only the first of a pattern's zones starts or stops being a secondary. */
static bool
keeps_roles(const struct config *old, const struct nsd_server_env *server, struct buf *errors)
{
	for (size_t i = 0; i < old->patterns.count; i++) {
		const struct nsd_pattern *pattern =
			config_pattern(server->config, old->patterns.items[i].name);
		const char *fault = role_fault(&old->patterns.items[i], pattern);
		size_t zones = 0;

		for (size_t j = 0; fault && j < server->zones.count; j++)
			zones += server->zones.items[j].pattern == pattern;
		if (zones < 2)
			continue;
		buf_printf(errors,
			"pattern %s %s the zones that were added with it: give them another "
			"pattern "
			"with changezone, or restart",
			pattern->name, fault);
		return false;
	}
	return true;
}

static void
note_if_waiting(void *waiting, const struct dns_name *zone, const struct nsd_zone_status *status)
{
	if (status->waits_for_slot)
		*(struct dns_name *)waiting = *zone;
}

bool
local_guard_allows(
	const struct config *old, const struct nsd_server_env *server, struct buf *errors)
{
	struct dns_name waiting = {0};
	struct buf names = {0};

	/* A server without catalogs takes whatever nsd would. */
	if (!config_has_catalogs(old) && !nsd_may_produce(server->config))
		return true;
	list_edited(old, server, &names);
	nsd_zone_sweep(server->endpoints->control_socket, &names, note_if_waiting, &waiting);
	if (waiting.len)
		buf_printf(errors,
			"zone %s waits for a transfer slot, and NSD would crash if it got other "
			"primaries "
			"now: change the members' patterns first, try again later, or restart",
			DNS_TEXT(&waiting));
	buf_free(&names);
	return !waiting.len && keeps_roles(old, server, errors);
}
