/*
 * The private feed from which NSD fetches the produced catalogs, by AXFR or IXFR over loopback. It
 * answers nothing else, and only to the key of this run. NSD serves the catalogs to everyone else.
 */
#ifndef PRODUCER_FEED_H
#define PRODUCER_FEED_H

#include <stdatomic.h>

#include "producer/companion.h"
#include "store/store.h"
#include "xfr/tsig.h"

/* What the threads of all connections share. */
struct producer_feed {
	struct store *_Atomic store; /* NULL until a catalog has been produced */
	struct tsig_key key;
	atomic_uint connections;
	struct companion companion;
};

/* Accepts a connection on the listening socket, and serves it in a thread of its own. */
void producer_feed_accept(struct producer_feed *feed, int listener);
/* Answers the queries on a connection until it ends or brings a bad one. Any thread. */
void producer_feed_serve(struct producer_feed *feed, int fd);

#endif
