/*
 * Labels and serials that were given out before this store was made, and the way back. NSD's own
 * producer keeps a label in the zone list, as "cat ZONE PATTERN LABEL". It complains of such a line
 * while it is switched off, so the list has them only while nsd-catz is stopped.
 */
#ifndef PRODUCER_LABELS_H
#define PRODUCER_LABELS_H

#include "nsd/produced_plan.h"
#include "nsd/quirks.h"
#include "store/store.h"

/*
 * Adds the zone list's labels to `labels`, unless they are those that labels_hand_back() left and
 * nothing has run since. Gives a serial that NSD's producer has not passed, or 0 if it cannot have
 * run. store may be NULL.
 */
uint32_t labels_read_zone_list(
	const struct nsd_server *server, struct store *store, struct produced_wishes *labels);
/*
 * Adds the labels in a catalog's zone file, if there is one. Gives its serial, or 0. With `is_last`
 * the file counts as the last version, and the labels name the catalog as their upstream.
 */
uint32_t labels_read_zone_file(const struct nsd_server *server, const char *path,
	const struct dns_name *catalog, bool is_last, struct produced_wishes *labels);
/* A serial that the versions since this copy was written, with that serial, have not passed. */
uint32_t labels_serial_since(const char *path, uint32_t serial);

/* Notes that what labels_read_zone_list() gave has been stored. */
bool labels_note_taken(struct store *store, struct buf *errors);
/* Notes whether this NSD could produce the catalogs itself. */
bool labels_note_release(struct store *store, bool has_producer, struct buf *errors);

/* Both rewrite the zone list, so NSD must not be running. */

/* Takes the labels out of the zone list. */
bool labels_take_over(const struct nsd_server *server, struct buf *errors);
/* Puts the labels back in the zone list, if NSD has a producer of its own. */
bool labels_hand_back(const struct nsd_server *server, struct store *store, struct buf *errors);

#endif
