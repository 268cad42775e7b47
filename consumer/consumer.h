/*
 * The consumer's state. Its main thread runs the relay and accepts connections. Everything that
 * changes the store or NSD is done in turns, by the worker thread or by a control command's thread.
 */
#ifndef CONSUMER_STATE_H
#define CONSUMER_STATE_H

#include <pthread.h>

#include "catz/db/changes.h"
#include "catz/update/outcome.h"
#include "catz/update/profile_zones.h"
#include "ipc/channel.h"
#include "ipc/launch.h"
#include "nsd/control.h"
#include "nsd/pattern_files.h"
#include "nsd/server_env.h"
#include "relay/relay.h"
#include "store/store.h"
#include "util/clock.h"
#include "xfr/feed.h"

/* More notes of one kind than this are logged as one, with their number. */
#define LOGGED_OF_A_KIND 10
#define REFRESH_IN_FULL UINT32_MAX

/* Why a catalog should be looked at. */
enum cue {
	CUE_NOTIFY = 1,
	CUE_RELOAD = 2, /* its zone file may have been edited */
	CUE_FORCED = 4, /* force_transfer: it may change without a higher serial */
	CUE_LOST = 8 /* what was kept of its last version is unusable */
};

struct follower {
	struct dns_name name;
	int64_t due;
	unsigned cues, failures;
	bool wants_whole, expired, is_notified;
	char *complaint; /* the last that was logged */
	/* While waiting for a forced transfer: since when NSD had its copy, and when to force it.
	 */
	bool awaits_transfer;
	char since[40];
	int64_t force_at, awaited_from;
};

struct route_list {
	ARRAY(struct dns_address) addresses;
};

struct consumer {
	/* Fixed. */
	const struct launch *launch;
	const char *dir, *nsd; /* the catalog directory; NSD's control socket */
	struct feed feed;
	struct store *store;
	struct relay *relay;
	int channel;
	pthread_mutex_t sending; /* on the channel; only a turn receives */
	char *temp_zonefile;

	/* Changed in a turn and under `lookup`; read in a turn or under `lookup`. */
	pthread_rwlock_t lookup;
	struct config *config;
	struct nsd_server_env *server_env;
	char *trouble;

	/* Under `mail`. */
	pthread_mutex_t mail;
	pthread_cond_t mail_came;
	uint64_t next_ticket, serving_ticket;
	bool woken, hung_up;
	struct buf cues; /* each a name, absent for all catalogs, and a cue */

	/* In a turn. */
	bool online; /* NSD runs */
	bool loses_commands; /* it runs, and is a release whose failed reloads do */
	bool marks_patterns;
	bool awaits_first_load; /* the queue has been empty since the supervisor's start */
	bool needs_review; /* the catalogs have not been read under the present server_env */
	bool needs_publishing; /* NSD may lack the present configuration */
	bool knows_zone_list; /* NSD lacks no change but those in the queue */
	bool needs_cleaning; /* probes or lent files may have been left */
	struct config *previous_config; /* until the queue has run empty */
	ARRAY(struct follower) followers; /* sorted */
	ARRAY(struct route_list) routes; /* held for each pattern file */
	struct catz_ids lent; /* patterns that have a zonefile only while data is moved */
	struct buf removed_offline; /* names */
	struct catz_ids defined_offline;
	struct buf to_refresh; /* as by catz_profile_zones(), or with REFRESH_IN_FULL for the
				  profile */
	size_t refreshed;
	ARRAY(struct dns_name) newcomers; /* whose first transfer is watched for */
	int64_t newcomers_since, purge_at;
};

/* turn.c */
void consumer_take_turn(struct consumer *consumer);
/* With `wake`, the worker looks for work at once. */
void consumer_end_turn(struct consumer *consumer, bool wake);
/* From any thread. */
void consumer_post_cue(struct consumer *consumer, const struct dns_name *catalog, enum cue cue);
bool consumer_tell_supervisor(
	struct consumer *consumer, enum channel_message message, struct bytes payload);
/* Waits for the end of the first turn, by when NSD runs. */
void consumer_await_running(struct consumer *consumer);
void consumer_post_hangup(struct consumer *consumer);
/* Waits for mail or the time, and takes the mail. */
void consumer_await_mail(struct consumer *consumer, int64_t until, struct buf *cues, bool *hung_up);

/* The rest need a turn. What can fail appends the cause to errors. */

/* prepare.c */
bool consumer_open_store(struct consumer *consumer, struct buf *errors);
bool consumer_prepare_nsd(struct consumer *consumer, struct buf *errors);
/* Keeps the catalogs' serials where a lost store does not take them along. */
void consumer_copy_serials(struct consumer *consumer);

/* first_load.c */
/* May have NSD and this process started afresh. */
void consumer_consider_first_load(struct consumer *consumer);

/* timers.c */
/* Before NSD starts. */
void consumer_drop_false_timers(const struct consumer *consumer);
/* Once NSD has read its xfrdfile: has zones refreshed that it would neglect, and removes the file.
 */
void consumer_retire_timers(struct consumer *consumer, const char *nsd_status);

/* zone_list.c */
/* While NSD is not running and the queue is empty: makes its zone list agree with the store. */
bool consumer_write_zone_list(struct consumer *consumer, struct buf *errors);
/* If that cannot be done: takes out the lines whose pattern has become another's. */
void consumer_strike_wrong_lines(struct consumer *consumer);
/* While NSD runs and the queue is empty: queues what its zone list shows it to have missed. */
bool consumer_check_zone_list(struct consumer *consumer, struct buf *errors);

/* configure.c */
/* Takes the config, or with NULL keeps the present one, and reads the zone list. */
bool consumer_set_server_env(struct consumer *consumer, struct config *config, struct buf *errors);
/* Does what needs_review and needs_publishing ask for. */
bool consumer_catch_up(struct consumer *consumer, struct buf *errors);
/* Takes conf and puts it in force. If it is bad, nothing changes. */
bool consumer_configure(struct consumer *consumer, struct conf *conf, struct buf *errors);
/* The same with the operator's file. */
bool consumer_reread(struct consumer *consumer, struct buf *errors);
/* After the operator has added, changed or deleted these zones by command. */
bool consumer_follow_zone_list(struct consumer *consumer, struct bytes zones, struct buf *errors);
void consumer_log_outcome(const char *subject, struct catz_outcome *outcome);

/* publish.c */
struct nsd_pattern_style consumer_style(const struct consumer *consumer);
/* Where a pattern has NSD keep zone files now, or NULL. */
const char *consumer_zonefile(const struct consumer *consumer, const struct nsd_pattern_row *row);
/* Writes these patterns, or with NULL the whole configuration. */
bool consumer_write_patterns(
	struct consumer *consumer, const struct catz_ids *ids, struct buf *errors);
/* Also has NSD read them, and takes zone files along to a new path. */
bool consumer_publish(struct consumer *consumer, const struct catz_ids *ids, struct buf *errors);
/* Once the queue is empty: lets go of the operator's patterns as they were before. */
bool consumer_retire_config(struct consumer *consumer, struct buf *errors);

/* barrier.c */
/* Waits until NSD's main process has carried out all commands so far. */
bool consumer_barrier(struct consumer *consumer, struct buf *errors);
/* Sends NSD commands. With `again` they were sent before, and only xfrd may know of them. */
typedef bool consumer_step_fn(void *context, bool again);
/* Takes the step so that it is not lost. With `waits`, it has been carried out on return. */
bool consumer_ensure(struct consumer *consumer, consumer_step_fn *step, void *context, bool waits,
	struct buf *errors);
void consumer_name_probe(struct dns_name *probe);
bool consumer_remove_probes(struct consumer *consumer, struct buf *errors);

/* queue.c */
/* Carries out the head of the queue, if it has one. */
bool consumer_advance(struct consumer *consumer, bool *empty, struct buf *errors);
bool consumer_drain(struct consumer *consumer, struct buf *errors);
/* What must reach NSD together with a new configuration, out of its order. */
bool consumer_evict_ahead(struct consumer *consumer, struct buf *errors);

/* members.c */
bool consumer_add(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors);
/* With `evicting`, only those that nsd.conf now has as zones of its own. */
bool consumer_remove(struct consumer *consumer, const struct catz_chunk *chunk, bool evicting,
	struct buf *errors);
bool consumer_move(struct consumer *consumer, const struct catz_chunk *chunk, struct buf *errors);
/* Lends a zonefile to the patterns that need one for this chunk, and adds them to `lent`. */
void consumer_lend(struct consumer *consumer, struct catz_db *db, const struct catz_chunk *chunk,
	struct catz_ids *lent);
bool consumer_end_lending(struct consumer *consumer, struct buf *errors);

/* follow.c */
void consumer_list_followers(struct consumer *consumer);
void consumer_recall_expiry(struct consumer *consumer);
/* A catalog of NULL means all. */
void consumer_cue(struct consumer *consumer, const struct dns_name *catalog, enum cue cue);
void consumer_follow(struct consumer *consumer, struct follower *follower);

/* versions.c */
/* Fetches the catalog and evaluates it. transfer says what to ask for, and tells what came. */
bool consumer_fetch(struct consumer *consumer, struct xfr_transfer *transfer, bool allows_rollback,
	struct buf *errors);
/* serial may be NULL. */
bool consumer_approve(struct consumer *consumer, const struct dns_name *catalog,
	const uint32_t *serial, struct buf *answer, struct buf *errors);
/* All zeroes for one that has no row. */
struct catz_catalog consumer_catalog(struct consumer *consumer, const struct dns_name *name);
void consumer_drop_unheld(struct consumer *consumer);

/* worker.c */
/* The context is the consumer. */
void *consumer_work(void *context);
void consumer_exit(int status) __attribute__((noreturn));
/* Leaves it to the supervisor, or to the thread that sees it gone, to end this process. */
void consumer_await_end(void) __attribute__((noreturn));

#endif
