#include "consumer/nsd_link.h"

#include <inttypes.h>
#include <string.h>
#include <sys/random.h>

#include "nsd/pattern_files.h"
#include "nsd/zonelist.h"
#include "util/clock.h"

#define TIMEOUT_MS (10 * 60 * 1000)
#define CHECK_MS 250
#define ATTEMPTS 5

enum sighting {
	SEEN,
	LOST,
	FAILED
};

void
nsd_link_init(struct nsd_link *link, const struct nsd_private_endpoints *endpoints)
{
	*link = (struct nsd_link){.socket = endpoints->control_socket,
		.feed = {endpoints->feed.address, endpoints->feed_source, endpoints->feed.port,
			NSD_FEED_KEY, endpoints->feed_secret},
		.has_stray_probes = true};
}

void
nsd_link_await(struct nsd_link *link)
{
	struct buf status = {0}, ignored = {0};

	for (; !nsd_control(link->socket, "status", NULL, &status, &ignored); ignored.len = 0)
		clock_sleep(10);
	link->release = nsd_release_in(buf_text(&status));
	link->online = true;
	buf_free(&status);
	buf_free(&ignored);
}

bool
nsd_link_has(const struct nsd_link *link, enum nsd_quirk quirk)
{
	return link->online && nsd_has_quirk(link->release, quirk);
}

/*
 * After a failed reload, NSD goes on with a copy of its main process, which has another id. This is
 * always 0 where that loses nothing.
 */
static long
main_pid(const struct nsd_link *link)
{
	struct buf answer = {0}, ignored = {0};

	if (nsd_link_has(link, NSD_LOSES_COMMANDS))
		nsd_control(link->socket, "serverpid", NULL, &answer, &ignored);
	long pid = strtol(buf_text(&answer), NULL, 10);
	buf_free(&answer);
	buf_free(&ignored);
	return pid;
}

void
nsd_link_name_probe(struct dns_name *probe, uint64_t number)
{
	char *name = xasprintf("%" PRIx64 "." NSD_PROBE_DOMAIN, number);

	dns_name_from_text(probe, name);
	free(name);
}

static uint64_t
random_number(void)
{
	uint64_t number;

	return getrandom(&number, sizeof(number), 0) == sizeof(number) ? number
								       : (uint64_t)clock_ms();
}

static enum sighting
await_probe(struct nsd_link *link, const struct dns_name *probe, long pid, int64_t deadline,
	struct buf *errors)
{
	int64_t start = clock_ms(), checked = start;
	struct nsd_zone_status status;

	while (!feed_has_zone(&link->feed, probe)) {
		int64_t now = clock_ms(), pause = 1 + (now - start) / 10;

		if (now > deadline) {
			buf_puts(errors, "NSD does not finish its reload");
			return FAILED;
		}
		if (now > checked + CHECK_MS) {
			/* An NSD that is gone will never answer. */
			if (!nsd_zone_status(link->socket, probe, &status, errors))
				return FAILED;
			if (main_pid(link) != pid)
				return LOST;
			checked = now;
		}
		clock_sleep(pause < 100 ? pause : 100);
	}
	return SEEN;
}

bool
nsd_link_barrier(struct nsd_link *link, struct buf *errors)
{
	enum sighting sighting = link->online ? LOST : SEEN;
	int64_t deadline = clock_ms() + TIMEOUT_MS;
	struct dns_name probe;

	while (sighting == LOST) {
		long pid = main_pid(link);

		nsd_link_name_probe(&probe, random_number());
		sighting = nsd_send_checked(link->socket, errors, "addzone %s " NSD_PROBE_PATTERN,
				   DNS_TEXT(&probe))
			? await_probe(link, &probe, pid, deadline, errors)
			: FAILED;
		if (sighting != FAILED &&
			!nsd_send(link->socket, errors, "delzone %s", DNS_TEXT(&probe)))
			sighting = FAILED;
	}
	link->has_stray_probes |= sighting == FAILED;
	return sighting == SEEN;
}

bool
nsd_link_ensure(
	struct nsd_link *link, nsd_step_fn *step, void *context, bool waits, struct buf *errors)
{
	if (!nsd_link_has(link, NSD_LOSES_COMMANDS))
		return step(context, false) && (!waits || nsd_link_barrier(link, errors));
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		long pid = main_pid(link);

		/* A reload's servers answer just before it is over, so the next one proves it. */
		if (!step(context, attempt > 0 || link->in_doubt) ||
			!nsd_link_barrier(link, errors) || !nsd_link_barrier(link, errors))
			return false;
		if (main_pid(link) == pid)
			return true;
		log_warning("a reload of NSD's failed: repeating the last change");
	}
	link->in_doubt = true;
	buf_puts(errors, "NSD's reloads keep failing, and take changes to members with them");
	return false;
}

bool
nsd_link_remove_probes(struct nsd_link *link, const char *zonelistfile, struct buf *errors)
{
	struct nsd_listed_zone zone;
	struct buf list = {0};
	bool done = !link->has_stray_probes || nsd_zonelist_read(zonelistfile, &list, errors);

	for (struct reader in = reader_of(buf_bytes(&list)); done && nsd_zonelist_next(&in, &zone);)
		if (strcmp(zone.pattern, NSD_PROBE_PATTERN) == 0)
			done = nsd_send(link->socket, errors, "delzone %.*s", (int)zone.name.len,
				zone.name.data);
	buf_free(&list);
	link->has_stray_probes = !done;
	return done;
}
