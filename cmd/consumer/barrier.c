/*
 * xfrd says "ok" once it has queued a command for the main process. That works through its queue in
 * order, so when a zone that was added last answers, all before it has been done.
 */
#include <inttypes.h>
#include <string.h>
#include <sys/random.h>

#include "cmd/consumer/state.h"
#include "nsd/zonelist.h"

#define PATIENCE_MS (10 * 60 * 1000)

static bool
await_probe(struct consumer *consumer, const struct catz_name *probe, struct buf *errors)
{
	int64_t start = clock_ms(), checked = start;
	struct nsd_zone_status status;

	while (!feed_has_zone(&consumer->feed, probe)) {
		int64_t now = clock_ms(), pause = 1 + (now - start) / 10;

		if (now > start + PATIENCE_MS) {
			buf_puts(errors, "NSD does not finish its reload");
			return false;
		}
		/* An NSD that is gone will never answer. */
		if (now > checked + 1000 && !nsd_zone_status(consumer->nsd, probe, &status, errors))
			return false;
		checked = now > checked + 1000 ? now : checked;
		clock_sleep(pause < 100 ? pause : 100);
	}
	return true;
}

bool
consumer_barrier(struct consumer *consumer, struct buf *errors)
{
	struct catz_name probe;
	uint64_t number = (uint64_t)clock_ms();

	if (!consumer->online)
		return true;
	getrandom(&number, sizeof(number), 0);
	char *name = xasprintf("%" PRIx64 "." NSD_PROBE_DOMAIN, number);
	catz_name_from_text(&probe, name);
	bool done = nsd_demand(consumer->nsd, errors, "addzone %s " NSD_PROBE_PATTERN, name) &&
		await_probe(consumer, &probe, errors) &&
		nsd_tell(consumer->nsd, errors, "delzone %s", name);
	consumer->needs_cleaning |= !done;
	free(name);
	return done;
}

bool
consumer_remove_probes(struct consumer *consumer, struct buf *errors)
{
	struct nsd_listed_zone zone;
	struct buf list = {0};
	bool done = nsd_zonelist_read(consumer->setup->server.zonelistfile, &list, errors);

	for (struct reader in = reader_of(buf_bytes(&list)); done && nsd_zonelist_next(&in, &zone);)
		if (strcmp(zone.pattern, NSD_PROBE_PATTERN) == 0)
			done = nsd_tell(consumer->nsd, errors, "delzone %.*s", (int)zone.name.len,
				zone.name.data);
	buf_free(&list);
	return done;
}
