/*
 * xfrd says "ok" once it has queued a command for the main process. That works through its queue in
 * order, so when a zone that was added last answers, all before it has been done.
 *
 * Before NSD 4.11, a reload that fails takes its commands with it, though xfrd counts them as done.
 * NSD then goes on with a copy of its main process from before, which has another id.
 */
#include <inttypes.h>
#include <string.h>
#include <sys/random.h>

#include "consumer/state.h"
#include "nsd/zonelist.h"

#define TIMEOUT_MS (10 * 60 * 1000)
#define CHECK_MS 250
#define ATTEMPTS 5

enum sighting {
	SEEN,
	LOST,
	FAILED
};

/* Stays the same until a reload fails; always 0 if that loses nothing. */
static long
main_pid(const struct consumer *consumer)
{
	struct buf answer = {0}, ignored = {0};

	if (consumer->loses_commands)
		nsd_control(consumer->nsd, "serverpid", NULL, &answer, &ignored);
	long pid = strtol(buf_text(&answer), NULL, 10);
	buf_free(&answer);
	buf_free(&ignored);
	return pid;
}

void
consumer_name_probe(struct dns_name *probe)
{
	uint64_t number;

	if (getrandom(&number, sizeof(number), 0) != sizeof(number))
		number = (uint64_t)clock_ms();
	char *name = xasprintf("%" PRIx64 "." NSD_PROBE_DOMAIN, number);
	dns_name_from_text(probe, name);
	free(name);
}

static enum sighting
await_probe(struct consumer *consumer, const struct dns_name *probe, long pid, int64_t deadline,
	struct buf *errors)
{
	int64_t start = clock_ms(), checked = start;
	struct nsd_zone_status status;

	while (!feed_has_zone(&consumer->feed, probe)) {
		int64_t now = clock_ms(), pause = 1 + (now - start) / 10;

		if (now > deadline) {
			buf_puts(errors, "NSD does not finish its reload");
			return FAILED;
		}
		if (now > checked + CHECK_MS) {
			/* An NSD that is gone will never answer. */
			if (!nsd_zone_status(consumer->nsd, probe, &status, errors))
				return FAILED;
			if (main_pid(consumer) != pid)
				return LOST;
			checked = now;
		}
		clock_sleep(pause < 100 ? pause : 100);
	}
	return SEEN;
}

bool
consumer_barrier(struct consumer *consumer, struct buf *errors)
{
	enum sighting sighting = consumer->online ? LOST : SEEN;
	int64_t deadline = clock_ms() + TIMEOUT_MS;
	struct dns_name probe;

	while (sighting == LOST) {
		long pid = main_pid(consumer);

		consumer_name_probe(&probe);
		sighting = nsd_send_checked(consumer->nsd, errors, "addzone %s " NSD_PROBE_PATTERN,
				   DNS_TEXT(&probe))
			? await_probe(consumer, &probe, pid, deadline, errors)
			: FAILED;
		if (sighting != FAILED &&
			!nsd_send(consumer->nsd, errors, "delzone %s", DNS_TEXT(&probe)))
			sighting = FAILED;
	}
	consumer->needs_cleaning |= sighting == FAILED;
	return sighting == SEEN;
}

bool
consumer_ensure(struct consumer *consumer, consumer_step_fn *step, void *context, bool waits,
	struct buf *errors)
{
	if (!consumer->loses_commands)
		return step(context, false) && (!waits || consumer_barrier(consumer, errors));
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		long pid = main_pid(consumer);

		/* A reload's servers answer just before it is over; it is, once the next has run.
		 */
		if (!step(context, attempt > 0) || !consumer_barrier(consumer, errors) ||
			!consumer_barrier(consumer, errors))
			return false;
		if (main_pid(consumer) == pid)
			return true;
		log_warning("a reload of NSD's failed: repeating the last change");
	}
	/* A zone that always fails verification must not hold up all catalogs. */
	log_error("NSD's reloads keep failing, so it may lack changes to members until a restart");
	return true;
}

bool
consumer_remove_probes(struct consumer *consumer, struct buf *errors)
{
	struct nsd_listed_zone zone;
	struct buf list = {0};
	bool done = nsd_zonelist_read(consumer->config->server.zonelistfile, &list, errors);

	for (struct reader in = reader_of(buf_bytes(&list)); done && nsd_zonelist_next(&in, &zone);)
		if (strcmp(zone.pattern, NSD_PROBE_PATTERN) == 0)
			done = nsd_send(consumer->nsd, errors, "delzone %.*s", (int)zone.name.len,
				zone.name.data);
	buf_free(&list);
	return done;
}
