/* The producer's own store. It lies beside the zone list, and so outlasts the catalog directory. */
#ifndef PRODUCER_STATE_H
#define PRODUCER_STATE_H

#include "conf/config.h"
#include "store/store.h"

/*
 * Opens the store if there is one, after setting a damaged one aside. False, with the cause, if it
 * cannot be used. The caller closes *store, which stays NULL if there is none. It forks, so call it
 * before there are other threads.
 */
bool state_open(const struct nsd_server *server, struct store **store, struct buf *errors);
/* Makes an empty store, which the caller closes. NULL with the cause. */
struct store *state_create(const struct nsd_server *server, struct buf *errors);

/* Whether the store has this value under this name. */
bool state_has(struct store *store, const char *name, struct bytes value);
/* Stores a value under a name. */
bool state_set(struct store *store, const char *name, struct bytes value, struct buf *errors);

#endif
