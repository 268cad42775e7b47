/*
 * The link to NSD, and the proof that it has acted. xfrd says "ok" once it has queued a command for
 * the main process. That works in order, so when a probe zone that was added last answers, all
 * before it has been done.
 */
#ifndef CONSUMER_NSD_LINK_H
#define CONSUMER_NSD_LINK_H

#include "consumer/scheduler.h"
#include "consumer/supervisor_link.h"
#include "consumer/watchdog.h"
#include "nsd/control.h"
#include "nsd/generate.h"
#include "nsd/quirks.h"
#include "xfr/feed.h"

struct nsd_link {
	/* Fixed, so any thread may talk to NSD. */
	const char *socket; /* for nsd/control.h */
	struct feed feed;

	/* The rest, and the functions below, need the write lock. */
	bool online; /* NSD runs; until then, only its files are changed */
	bool in_doubt; /* xfrd may know of commands that the main process has lost */
	bool has_broken_parser; /* after a syntax error, each reconfig fails or crashes xfrd */
	bool uses_database; /* NSD does, so one failed reload can make all later ones fail */
	bool skips_probes; /* xfrd's "ok" is believed */
	bool is_unconfirmed; /* no probe has followed the last step */

	/* Only for nsd_link.c. */
	struct trouble *trouble;
	struct supervisor_link *supervisor;
	struct nsd_release release;
	long main_pid; /* as last seen; a failed reload changes it */
	unsigned failed_reloads; /* each soon after the one before */
	int64_t failed_at; /* the last, by clock_ms() */
	struct dns_name probe; /* the one that is in NSD now, if any */
	long held_pid; /* stopped by nsd_link_hold_reloads(); or 0 */
	bool has_stray_probes; /* others may have been left there */
	struct watchdog watchdog;
};

/* Borrows all of these. */
void nsd_link_init(struct nsd_link *link, const struct nsd_private_endpoints *endpoints,
	struct trouble *trouble, struct supervisor_link *supervisor);
/* Waits until NSD answers, and goes online. */
void nsd_link_await(struct nsd_link *link);
/* Whether NSD runs, and its release has this quirk. */
bool nsd_link_has(const struct nsd_link *link, enum nsd_quirk quirk);

/* How far commands must have come. */
enum nsd_wait {
	NSD_QUEUED, /* they will be carried out */
	NSD_SERVED, /* they have been, and the new servers answer */
	NSD_FINISHED /* the old servers are gone too, and xfrd knows the serials that were loaded */
};

/* Waits until all commands so far have come that far, and at least until they are served. */
bool nsd_link_barrier(struct nsd_link *link, enum nsd_wait wait, struct buf *errors);

/*
 * Sends NSD commands. With `again` they may have been sent before, and only xfrd may know of them.
 */
typedef bool nsd_step_fn(void *context, bool again);
/*
 * Takes the step, again if a reload has lost it. If reloads keep failing, it fails and sets
 * in_doubt, which the caller clears once all is redone.
 */
bool nsd_link_ensure(struct nsd_link *link, nsd_step_fn *step, void *context, enum nsd_wait wait,
	struct buf *errors);
/* Has NSD load the transfers that wait for xfrd-reload-timeout. */
void nsd_link_prompt_reload(const struct nsd_link *link);
/*
 * Between these two, all commands go into one reload: the main process is stopped while xfrd waits
 * for the reload before. The servers go on answering. False if that cannot be done; the second
 * is needed even then.
 */
bool nsd_link_hold_reloads(struct nsd_link *link);
void nsd_link_release_reloads(struct nsd_link *link);
/*
 * For a step that sends addzones last. If the step needs a probe, appends a line for it and gives
 * true. The probe then shares the step's reload, and its fate. Commands that the step sends after
 * it are confirmed only as NSD_QUEUED demands.
 */
bool nsd_link_share_probe(struct nsd_link *link, enum nsd_wait wait, struct buf *additions);
/* Waits until the reload of such a step is over, and sets whether the probe has arrived. */
bool nsd_link_await_probe(struct nsd_link *link, bool *arrived, struct buf *errors);

/* The name of the probe zone with this number. */
void nsd_link_name_probe(struct dns_name *probe, uint64_t number);
/* Deletes the probe zones in this zone list, if any may have been left. */
bool nsd_link_remove_probes(struct nsd_link *link, const char *zonelistfile, struct buf *errors);
/* The task that notices if NSD hangs, and then has it killed and started afresh. */
task_fn nsd_link_watch_task;

#endif
