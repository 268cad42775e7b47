/*
 * Finds out which catalog should list a zone, from nsd.conf, from NSD and from the consumer's
 * store, and remembers the zones for which that may have changed. All of it needs the write lock.
 */
#ifndef PRODUCER_SOURCES_H
#define PRODUCER_SOURCES_H

#include "catz/produce/update.h"
#include "consumer/applier.h"
#include "consumer/nsd_link.h"
#include "nsd/produced_plan.h"
#include "store/store.h"

struct sources;

/* All are borrowed. */
struct sources_parts {
	struct store *consumed; /* the consumer's store */
	const struct nsd_link *nsd;
	const struct configuration *configuration;
	struct applier *applier; /* it has the zone list mended */
};

/* Watches the consumer's store. Call it before there are other threads. */
struct sources *sources_new(struct sources_parts parts);

/* Notes zones, as by dns_name_write(), about which NSD must be asked. */
void sources_note_zones(struct sources *sources, struct bytes zones);
/* Notes a zone that NSD is about to get. Once it should have it, note it again as above. */
void sources_note_coming(
	struct sources *sources, const struct dns_name *zone, const struct nsd_pattern *pattern);
/* Notes that anything may have changed. */
void sources_note_all(struct sources *sources);
/* Whether something has been noted, or the consumer has changed a member, since the last wishes. */
bool sources_have_news(const struct sources *sources);
/* Notes all zones if a primary has confirmed a consumed catalog, and else lowers *due. */
void sources_poll(struct sources *sources, int64_t *due);
/* Forgets all that has been noted. */
void sources_forget(struct sources *sources);
/* Notes that all changes so far have been published. */
void sources_mark_published(struct sources *sources);
/* Whether nothing has changed since then. This one needs no lock. */
bool sources_are_published(const struct sources *sources);

/*
 * Each fills in the update's wishes and unknown upstreams and what the targets await, and forgets
 * what has been noted. The update's db must be open, unless nothing has ever been produced.
 */

/* For the noted zones only. False if that is not enough, so that the next function is needed. */
bool sources_wish_noted(
	struct sources *sources, struct nsd_produced_plan *plan, struct produced_update *update);
/* For all zones. False with the cause. */
bool sources_wish_all(struct sources *sources, struct nsd_produced_plan *plan,
	struct bytes zonelist, struct produced_update *update, struct buf *errors);

#endif
