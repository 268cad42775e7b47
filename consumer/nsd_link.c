#include "consumer/nsd_link.h"

#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "nsd/pattern_files.h"
#include "nsd/zonelist.h"
#include "util/clock.h"

#define ATTEMPTS 5
/* Of the commands that start a reload, this one does nothing else that matters. */
#define PROMPT_RELOAD "log_reopen"
/* How long xfrd gets to answer while the main process is stopped, at the first try and the last. */
#define FIRST_STOP_MS 50
#define LONGEST_STOP_MS 6400
/* Each command is a round of xfrd's loop, which may first have to see the last reload end. */
#define ROUNDS_TO_START_RELOAD 3
/* Each check is a line in NSD's log, so they grow rarer. */
#define FIRST_CHECK_MS 500
#define LONGEST_CHECK_MS 4000
#define LONGEST_PAUSE_MS 100
/*
 * A main process without progress is trouble after the first time, and is killed after the second.
 */
#define SUSPECT_MS 15000
#define HUNG_MS 45000
/* The same for a reload that is slow for a reason that cannot be seen. */
#define SLOW_RELOAD_MS 30000
#define HUNG_RELOAD_MS (30 * 60 * 1000)
/* So many failed reloads in a row point to the database, until none has failed for so long. */
#define DAMAGED_RELOADS 3
#define MENDED_MS 60000

enum sighting {
	SEEN,
	LOST,
	FAILED
};

void
nsd_link_init(struct nsd_link *link, const struct nsd_private_endpoints *endpoints,
	struct trouble *trouble, struct supervisor_link *supervisor)
{
	*link = (struct nsd_link){.socket = endpoints->control_socket,
		.feed = {endpoints->feed.address, endpoints->feed_source, endpoints->feed.port,
			NSD_FEED_KEY, endpoints->feed_secret},
		.trouble = trouble,
		.supervisor = supervisor,
		.has_stray_probes = true};
}

/* After a failed reload, NSD goes on with a copy of its main process, which has another id. */
static enum sighting
check_main_pid(struct nsd_link *link, struct buf *errors)
{
	struct buf answer = {0};
	long before = link->main_pid;
	bool answered = nsd_control(link->socket, "serverpid", NULL, &answer, errors);

	if (answered)
		link->main_pid = strtol(buf_text(&answer), NULL, 10);
	buf_free(&answer);
	if (!answered)
		return FAILED;
	if (before && link->main_pid != before) {
		link->failed_reloads++;
		link->failed_at = clock_ms();
	}
	return link->main_pid != before && nsd_link_has(link, NSD_LOSES_COMMANDS) ? LOST : SEEN;
}

void
nsd_link_await(struct nsd_link *link)
{
	struct buf status = {0}, ignored = {0};

	for (; !nsd_control(link->socket, "status", NULL, &status, &ignored); ignored.len = 0)
		clock_sleep(10);
	link->release = nsd_release_in(buf_text(&status));
	link->online = true;
	check_main_pid(link, &ignored);
	buf_free(&status);
	buf_free(&ignored);
}

bool
nsd_link_has(const struct nsd_link *link, enum nsd_quirk quirk)
{
	return link->online && nsd_has_quirk(link->release, quirk);
}

/* `waited` is how long a probe has been on its way. False if the main process is not known. */
static bool
watch(struct nsd_link *link, int64_t waited)
{
	const char *cause = NULL;
	int64_t still;
	bool is_known = watchdog_look(&link->watchdog, link->main_pid, &still);

	if (still > SUSPECT_MS)
		cause = "NSD's main process hangs";
	else if (waited > SLOW_RELOAD_MS)
		cause = "NSD does not finish its reload";
	if (trouble_set(link->trouble, "hang", cause) && cause)
		log_error("%s", cause);
	if (cause && (still > HUNG_MS || waited > HUNG_RELOAD_MS)) {
		supervisor_link_send(link->supervisor, CHANNEL_KILL_NSD,
			(struct bytes){(const uint8_t *)cause, strlen(cause)});
		consumer_await_end();
	}
	return is_known;
}

/*
 * A restart could cost the zones their data while the disk is still full, so it is left to people.
 */
static void
watch_database(struct nsd_link *link)
{
	if (clock_ms() > link->failed_at + MENDED_MS)
		link->failed_reloads = 0;
	const char *cause = link->uses_database && link->failed_reloads >= DAMAGED_RELOADS
		? "NSD's reloads keep failing, as they do once its database is damaged: restart, "
		  "best with database: \"\""
		: NULL;

	if (trouble_set(link->trouble, "database", cause) && cause)
		log_error("%s", cause);
}

enum task_result
nsd_link_watch_task(void *context, int64_t *due, struct buf *errors)
{
	struct nsd_link *link = context;

	(void)due;
	watch_database(link);
	return watch(link, 0) || check_main_pid(link, errors) != FAILED ? TASK_IDLE : TASK_FAILED;
}

void
nsd_link_name_probe(struct dns_name *probe, uint64_t number)
{
	char *name = xasprintf("%016" PRIx64 "." NSD_PROBE_DOMAIN, number);

	dns_name_from_text(probe, name);
	free(name);
}

static void
choose_probe(struct nsd_link *link)
{
	uint64_t number;

	if (getrandom(&number, sizeof(number), 0) != sizeof(number))
		number = (uint64_t)clock_ms();
	nsd_link_name_probe(&link->probe, number);
}

static enum sighting
await_probe(struct nsd_link *link, struct buf *errors)
{
	int64_t start = clock_ms(), interval = FIRST_CHECK_MS, check_at = start + interval;

	while (!feed_has_zone(&link->feed, &link->probe)) {
		int64_t now = clock_ms(), pause = 1 + (now - start) / 10;

		if (now > check_at) {
			enum sighting sighting = check_main_pid(link, errors);

			if (sighting != SEEN)
				return sighting;
			watch(link, now - start);
			interval = interval < LONGEST_CHECK_MS ? 2 * interval : interval;
			check_at = now + interval;
		}
		clock_sleep(pause < LONGEST_PAUSE_MS ? pause : LONGEST_PAUSE_MS);
	}
	trouble_set(link->trouble, "hang", NULL);
	return SEEN;
}

/* Adds a probe and waits for it. The one before, if any, is deleted in the same reload. */
static enum sighting
next_probe(struct nsd_link *link, struct buf *errors)
{
	bool is_first = !link->probe.len;
	char *delete = xasprintf("delzone %s", is_first ? "" : DNS_TEXT(&link->probe));

	choose_probe(link);
	char *add = xasprintf("addzone %s " NSD_PROBE_PATTERN, DNS_TEXT(&link->probe));
	struct nsd_call calls[] = {{.command = delete}, {.command = add}};
	bool is_sent = nsd_control_chain(link->socket, calls + is_first, 2 - is_first, errors) &&
		nsd_call_is_ok(&calls[1], errors);

	buf_free(&calls[0].answer);
	buf_free(&calls[1].answer);
	free(delete);
	free(add);
	return is_sent ? await_probe(link, errors) : FAILED;
}

/*
 * The old servers answer beside a reload's own until it is over, so that a zone is missing proves
 * nothing. A second probe proves the end, since its reload begins only then.
 */
static enum sighting
send_probes(struct nsd_link *link, enum nsd_wait wait, struct buf *errors)
{
	enum sighting sighting = (link->probe.len ? await_probe : next_probe)(link, errors);

	if (sighting == SEEN && wait == NSD_FINISHED)
		sighting = next_probe(link, errors);
	if (sighting != FAILED &&
		!nsd_send(link->socket, errors, "delzone %s", DNS_TEXT(&link->probe)))
		sighting = FAILED;
	link->probe.len = 0;
	link->has_stray_probes |= sighting == FAILED;
	link->is_unconfirmed &= sighting != SEEN;
	return sighting;
}

bool
nsd_link_barrier(struct nsd_link *link, enum nsd_wait wait, struct buf *errors)
{
	enum sighting sighting = link->online && !link->skips_probes ? LOST : SEEN;

	for (int attempt = 0; sighting == LOST && attempt < ATTEMPTS; attempt++)
		sighting = send_probes(link, wait, errors);
	if (sighting == LOST)
		buf_puts(errors, "NSD's reloads keep failing");
	return sighting == SEEN;
}

void
nsd_link_prompt_reload(const struct nsd_link *link)
{
	struct buf ignored = {0};

	nsd_send(link->socket, &ignored, PROMPT_RELOAD);
	buf_free(&ignored);
}

/* False if xfrd needed the main process to go on, which it then has. */
static bool
send_while_stopped(const struct nsd_link *link, const char *command, int limit_ms)
{
	int fd = nsd_control_begin(link->socket, command);

	if (fd < 0)
		return true;
	bool is_answered = poll(&(struct pollfd){fd, POLLRDHUP, 0}, 1, limit_ms) > 0;
	if (!is_answered) {
		kill((pid_t)link->main_pid, SIGCONT);
		nsd_control_await(fd, POLLRDHUP);
	}
	close(fd);
	return is_answered;
}

/* xfrd blocks if the main process is stopped in the middle of a message, or may just be busy. */
bool
nsd_link_hold_reloads(struct nsd_link *link)
{
	struct buf ignored = {0};

	consumer_defer_exit();
	for (int limit_ms = FIRST_STOP_MS; !link->held_pid && limit_ms <= LONGEST_STOP_MS &&
		check_main_pid(link, &ignored) != FAILED && link->main_pid > 1 &&
		kill((pid_t)link->main_pid, SIGSTOP) == 0;
		limit_ms *= 2) {
		bool holds = send_while_stopped(link, PROMPT_RELOAD, limit_ms);

		for (int i = 0; holds && i < ROUNDS_TO_START_RELOAD; i++)
			holds = send_while_stopped(link, "status", limit_ms);
		link->held_pid = holds ? link->main_pid : 0;
	}
	buf_free(&ignored);
	return link->held_pid != 0;
}

void
nsd_link_release_reloads(struct nsd_link *link)
{
	if (link->held_pid)
		kill((pid_t)link->held_pid, SIGCONT);
	link->held_pid = 0;
	consumer_allow_exit();
}

static bool
needs_probe(const struct nsd_link *link, enum nsd_wait wait)
{
	return link->online && !link->skips_probes &&
		(wait != NSD_QUEUED || nsd_link_has(link, NSD_LOSES_COMMANDS));
}

bool
nsd_link_share_probe(struct nsd_link *link, enum nsd_wait wait, struct buf *additions)
{
	if (!needs_probe(link, wait))
		return false;
	link->has_stray_probes |= link->probe.len > 0;
	choose_probe(link);
	buf_printf(additions, "%s " NSD_PROBE_PATTERN "\n", DNS_TEXT(&link->probe));
	return true;
}

bool
nsd_link_await_probe(struct nsd_link *link, bool *arrived, struct buf *errors)
{
	struct dns_name probe = link->probe;
	enum sighting sighting = await_probe(link, errors);

	*arrived = sighting == SEEN;
	if (sighting != LOST)
		return *arrived;
	/* The reload that failed may have been another. */
	link->probe.len = 0;
	link->has_stray_probes = link->in_doubt = true;
	if (!nsd_link_barrier(link, NSD_FINISHED, errors))
		return false;
	*arrived = feed_has_zone(&link->feed, &probe);
	return true;
}

static enum sighting
try_step(struct nsd_link *link, nsd_step_fn *step, void *context, bool again, enum nsd_wait wait,
	struct buf *errors)
{
	bool may_be_lost = nsd_link_has(link, NSD_LOSES_COMMANDS);
	long pid = link->main_pid;

	link->is_unconfirmed = link->online;
	if (!step(context, again)) {
		link->has_stray_probes |= link->probe.len > 0;
		link->probe.len = 0;
		return FAILED;
	}
	if (!needs_probe(link, wait))
		return SEEN;
	enum sighting sighting = send_probes(link, may_be_lost ? NSD_FINISHED : wait, errors);
	if (sighting == SEEN && may_be_lost)
		sighting = check_main_pid(link, errors);
	return sighting == SEEN && may_be_lost && link->main_pid != pid ? LOST : sighting;
}

bool
nsd_link_ensure(struct nsd_link *link, nsd_step_fn *step, void *context, enum nsd_wait wait,
	struct buf *errors)
{
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		enum sighting sighting =
			try_step(link, step, context, attempt > 0 || link->in_doubt, wait, errors);

		if (sighting != LOST)
			return sighting == SEEN;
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
	struct buf list = {0}, names = {0}, answer = {0};
	bool done = !link->has_stray_probes || nsd_zonelist_read(zonelistfile, &list, errors);

	for (struct reader in = reader_of(buf_bytes(&list)); nsd_zonelist_next(&in, &zone);)
		if (strcmp(zone.pattern, NSD_PROBE_PATTERN) == 0)
			buf_printf(&names, "%.*s\n", (int)zone.name.len, zone.name.data);
	struct bytes body = buf_bytes(&names);
	done = done && (!body.len || nsd_control(link->socket, "delzones", &body, &answer, errors));
	link->has_stray_probes = !done;
	buf_free(&list);
	buf_free(&names);
	buf_free(&answer);
	return done;
}
