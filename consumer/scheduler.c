/* The worker thread: one piece of work in each turn, the most pressing first. */
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "consumer/state.h"
#include "ipc/service.h"
#include "nsd/member_files.h"

#define FIRST_RETRY_MS 50
#define LONGEST_RETRY_MS 5000
#define IDLE_MS 1000
#define NEWCOMER_TIMEOUT_MS 1000
#define REFRESHES_IN_A_TURN 100

void __lsan_do_leak_check(void) __attribute__((weak)); // NOLINT: the sanitizer's own name

/* All state is on disk at every moment, so there is nothing to wind down. */
void
consumer_exit(int status)
{
	if (__lsan_do_leak_check && status == 0)
		__lsan_do_leak_check();
	_exit(status);
}

void
consumer_await_end(void)
{
	for (;;)
		pause();
}

static void
set_trouble(struct consumer *consumer, const char *text)
{
	if (text ? consumer->trouble && strcmp(text, consumer->trouble) == 0 : !consumer->trouble)
		return;
	if (text)
		log_error("%s; trying again", text);
	else
		log_notice("changes reach NSD again");
	pthread_rwlock_wrlock(&consumer->lookup);
	free(consumer->trouble);
	consumer->trouble = text ? xstrdup(text) : NULL;
	pthread_rwlock_unlock(&consumer->lookup);
}

static void
read_mail(struct consumer *consumer, struct bytes cues, bool hung_up)
{
	struct buf errors = {0};
	struct dns_name name;

	for (struct reader in = reader_of(cues); in.left;) {
		dns_name_read(&in, &name);
		consumer_cue(consumer, name.len ? &name : NULL, read_u8(&in));
	}
	if (hung_up)
		consumer_cue(consumer, NULL, CUE_RELOAD);
	if (hung_up && consumer->config->server.reload_config &&
		!consumer_reread(consumer, &errors))
		log_lines(LOG_ERR, buf_text(&errors));
	buf_free(&errors);
}

/*
 * A transfer that ends soon after another waits for xfrd-reload-timeout. The first transfers of a
 * few new members are spared that; a flood of them is better left to the timer.
 */
static int64_t
prompt_reload(struct consumer *consumer)
{
	int64_t waited = clock_ms() - consumer->newcomers_since;
	struct nsd_zone_status status;
	struct buf ignored = {0};
	bool prompted = false;
	size_t kept = 0;

	if (waited > NEWCOMER_TIMEOUT_MS || !consumer->config->server.prompt_reloads)
		consumer->newcomers.count = 0;
	for (size_t i = 0; i < consumer->newcomers.count; i++) {
		const struct dns_name *zone = &consumer->newcomers.items[i];

		if (!nsd_zone_status(consumer->nsd, zone, &status, &ignored) || !status.secondary)
			continue;
		if (!status.committed)
			consumer->newcomers.items[kept++] = *zone;
		else if (!prompted && !status.serving)
			prompted = nsd_send(consumer->nsd, &ignored, "reload %s", DNS_TEXT(zone));
	}
	consumer->newcomers.count = kept;
	buf_free(&ignored);
	return kept ? clock_ms() + 2 + waited / 8 : CLOCK_NEVER;
}

/* Otherwise a zone whose old primary was down would sit out its back-off. */
static bool
refresh_some(struct consumer *consumer)
{
	struct reader in = reader_of(buf_bytes(&consumer->to_refresh));
	struct buf ignored = {0};
	struct dns_name zone;

	read_bytes(&in, consumer->refreshed);
	for (int i = 0; i < REFRESHES_IN_A_TURN && in.left; i++) {
		dns_name_read(&in, &zone);
		const char *command =
			read_u32(&in) == REFRESH_IN_FULL ? "force_transfer" : "transfer";

		nsd_send(consumer->nsd, &ignored, "%s %s", command, DNS_TEXT(&zone));
	}
	buf_free(&ignored);
	if (!in.left)
		buf_free(&consumer->to_refresh);
	consumer->refreshed = consumer->to_refresh.len - in.left;
	return in.left > 0;
}

static void
purge_archive(struct consumer *consumer)
{
	struct buf errors = {0};
	int64_t now = time(NULL);

	if (now < consumer->purge_at)
		return;
	int64_t next = nsd_archive_purge(consumer->dir, now, &errors);
	consumer->purge_at = next && next < now + 3600 ? next : now + 3600;
	if (errors.len)
		log_error("%s", buf_text(&errors));
	buf_free(&errors);
}

/* Gives the time at which there is more to do. */
static int64_t
use_spare_turn(struct consumer *consumer)
{
	int64_t next = prompt_reload(consumer), now = clock_ms();
	struct follower *first = NULL;

	for (size_t i = 0; i < consumer->followers.count; i++)
		if (!first || consumer->followers.items[i].due < first->due)
			first = &consumer->followers.items[i];
	if (first && first->due <= now) {
		consumer_follow(consumer, first);
		store_trim(consumer->store);
		return 0;
	}
	if (refresh_some(consumer))
		return now + 5;
	purge_archive(consumer);
	store_trim(consumer->store);
	next = first && first->due < next ? first->due : next;
	return next < now + IDLE_MS ? next : now + IDLE_MS;
}

static bool
clean(struct consumer *consumer, struct buf *errors)
{
	if (!consumer->needs_cleaning)
		return true;
	consumer->needs_cleaning = !consumer_remove_probes(consumer, errors);
	return !consumer->needs_cleaning && consumer_end_lending(consumer, errors);
}

static int64_t
use_turn(struct consumer *consumer, int64_t *retry_delay)
{
	struct buf errors = {0};
	bool empty = false;

	if (store_is_lost(consumer->store)) {
		log_error("the store %s/store.mdb was deleted or damaged: starting afresh to "
			  "rebuild it",
			consumer->dir);
		consumer_exit(1);
	}
	bool done = consumer_catch_up(consumer, &errors);
	/* Only now is it certain that NSD's addresses mean the routes that the relay has. */
	if (done)
		relay_start(consumer->relay);
	if (done)
		consumer_consider_first_load(consumer);
	done = done && clean(consumer, &errors) && consumer_advance(consumer, &empty, &errors);
	if (done && empty && !consumer->knows_zone_list) {
		done = consumer->knows_zone_list = consumer_check_zone_list(consumer, &errors);
		empty = false;
	}
	set_trouble(consumer, done ? NULL : buf_text(&errors));
	buf_free(&errors);
	if (!done) {
		*retry_delay =
			*retry_delay * 2 < LONGEST_RETRY_MS ? *retry_delay * 2 : LONGEST_RETRY_MS;
		return clock_ms() + *retry_delay;
	}
	*retry_delay = FIRST_RETRY_MS;
	return empty ? use_spare_turn(consumer) : 0;
}

/* The first turn is held from the start, so that no command acts before NSD is there. */
static void
await_nsd(struct consumer *consumer)
{
	struct buf status = {0}, ignored = {0};
	enum channel_message answer;

	for (; !nsd_control(consumer->nsd, "status", NULL, &status, &ignored); ignored.len = 0)
		clock_sleep(10);
	consumer->loses_commands = !nsd_status_is_of(buf_text(&status), 4, 11);
	consumer_retire_timers(consumer, buf_text(&status));
	consumer->online = true;
	service_mute();
	/* Until the answer, NSD may not be reading the generated files. */
	if (!consumer_tell_supervisor(consumer, CHANNEL_RUNNING, (struct bytes){0}) ||
		!channel_receive(consumer->channel, &answer, &ignored))
		consumer_await_end();
	buf_free(&status);
	buf_free(&ignored);
	consumer_end_turn(consumer, true);
}

void *
consumer_work(void *context)
{
	struct consumer *consumer = context;
	int64_t retry_delay = FIRST_RETRY_MS, next = 0;
	struct buf cues;
	bool hung_up;

	await_nsd(consumer);
	for (;;) {
		consumer_await_mail(consumer, next, &cues, &hung_up);
		consumer_take_turn(consumer);
		read_mail(consumer, buf_bytes(&cues), hung_up);
		next = use_turn(consumer, &retry_delay);
		consumer_end_turn(consumer, false);
		buf_free(&cues);
	}
	return NULL;
}
