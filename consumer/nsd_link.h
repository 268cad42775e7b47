/*
 * The link to NSD, and the proof that it has acted. xfrd says "ok" once it has queued a command for
 * the main process. That works in order, so when a probe zone that was added last answers, all
 * before it has been done.
 */
#ifndef CONSUMER_NSD_LINK_H
#define CONSUMER_NSD_LINK_H

#include "nsd/control.h"
#include "nsd/generate.h"
#include "nsd/quirks.h"
#include "xfr/feed.h"

struct nsd_link {
	/* Fixed, so any thread may talk to NSD. */
	const char *socket; /* for nsd/control.h */
	struct feed feed;

	/* These, and the functions below, need the write lock. */
	bool online; /* NSD runs; until then, only its files are changed */
	struct nsd_release release;
	bool has_stray_probes; /* probe zones may have been left in NSD */
	bool in_doubt; /* xfrd may know of commands that the main process has lost */
};

/* Borrows the endpoints. */
void nsd_link_init(struct nsd_link *link, const struct nsd_private_endpoints *endpoints);
/* Waits until NSD answers, and goes online. */
void nsd_link_await(struct nsd_link *link);
/* Whether NSD runs, and its release has this quirk. */
bool nsd_link_has(const struct nsd_link *link, enum nsd_quirk quirk);

/* Waits until NSD's main process has carried out all commands so far. */
bool nsd_link_barrier(struct nsd_link *link, struct buf *errors);
/* Sends NSD commands. With `again` they may have been sent before, and only xfrd may know of them.
 */
typedef bool nsd_step_fn(void *context, bool again);
/*
 * Takes the step, again if a reload has lost it. With `waits`, NSD has carried it out on return.
 * If reloads keep failing, it fails and sets in_doubt, which the caller clears once all is redone.
 */
bool nsd_link_ensure(
	struct nsd_link *link, nsd_step_fn *step, void *context, bool waits, struct buf *errors);

/* The name of the probe zone with this number. */
void nsd_link_name_probe(struct dns_name *probe, uint64_t number);
/* Deletes the probe zones in this zone list, if any may have been left. */
bool nsd_link_remove_probes(struct nsd_link *link, const char *zonelistfile, struct buf *errors);

#endif
