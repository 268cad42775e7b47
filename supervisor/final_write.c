#include "supervisor/final_write.h"

#include <unistd.h>

#include "nsd/control.h"
#include "nsd/pattern_files.h"
#include "util/clock.h"
#include "xfr/feed.h"

#define POLL_MS 10
#define CHECK_MS 1000
#define ATTEMPTS 5

struct writing {
	const char *socket;
	struct feed feed;
	unsigned probes; /* so far, which makes each one's name new */
	bool takes_probes; /* NSD adds no zone if it has no zone list that it can write */
	struct buf *errors;
};

/* It changes when a reload fails, which may lose the commands in it. 0 if NSD is gone. */
static long
main_pid(const struct writing *writing)
{
	struct buf answer = {0};

	nsd_control(writing->socket, "serverpid", NULL, &answer, writing->errors);
	long pid = strtol(buf_text(&answer), NULL, 10);

	buf_free(&answer);
	return pid;
}

static bool
await_probe(const struct writing *writing, const struct dns_name *probe, long pid)
{
	for (int64_t check_at = clock_ms() + CHECK_MS; !feed_has_zone(&writing->feed, probe);) {
		if (clock_ms() > check_at) {
			if (main_pid(writing) != pid)
				return false;
			check_at = clock_ms() + CHECK_MS;
		}
		clock_sleep(POLL_MS);
	}
	return true;
}

/* NSD works in order, so once a zone that is added now answers, all before it has been done. */
static bool
await_reload(struct writing *writing, long pid)
{
	char *name = xasprintf("stop-%d-%u." NSD_PROBE_DOMAIN, (int)getpid(), writing->probes++);
	struct dns_name probe;
	bool added = dns_name_from_text(&probe, name) &&
		nsd_send_checked(
			writing->socket, writing->errors, "addzone %s " NSD_PROBE_PATTERN, name);
	bool seen = added && await_probe(writing, &probe, pid);

	writing->takes_probes = added;
	if (added)
		nsd_send(writing->socket, writing->errors, "delzone %s", name);
	free(name);
	return seen;
}

bool
final_write(const struct nsd_private_endpoints *endpoints, struct buf *errors)
{
	struct writing writing = {.socket = endpoints->control_socket,
		.feed = {.server = endpoints->feed.address,
			.source = endpoints->feed_source,
			.port = endpoints->feed.port},
		.errors = errors};

	/* A slow TCP client can keep NSD from any reload after the first. */
	nsd_send(writing.socket, errors, "write");
	/* Transfers that wait for a reload are loaded only after that write. */
	await_reload(&writing, main_pid(&writing));
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		errors->len = 0;
		long pid = main_pid(&writing);

		if (!pid || !nsd_send_checked(writing.socket, errors, "write"))
			return false;
		/* Without a probe it is left to NSD, which finishes a write that it has begun. */
		if (!writing.takes_probes || await_reload(&writing, pid))
			return true;
	}
	if (!errors->len)
		buf_puts(errors, "NSD's reloads keep failing");
	return false;
}
