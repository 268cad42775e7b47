/*
 * Gets at the copy of a catalog that NSD serves. The feed is the quick way. If other clients hold
 * NSD's TCP slots, or NSD gives transfers only over TLS, NSD writes the catalog to its file and
 * that is read. Either way the copy has passed NSD's TSIG check and its verifier. Needs the write
 * lock.
 */
#ifndef CONSUMER_NSD_COPY_H
#define CONSUMER_NSD_COPY_H

#include "consumer/versions.h"

/* Fills the empty spool, whose path is for messages. transfer is as for versions_fetch(). */
bool nsd_copy_spool(const struct versions *versions, struct xfr_transfer *transfer, FILE *spool,
	const char *spool_path, struct buf *errors);

/* For a catalog that is only a file: whether NSD refuses the file. Appends NSD's reason. */
bool nsd_copy_is_refused(
	const struct versions *versions, const struct dns_name *catalog, struct buf *reason);
/* Whether a catalog that is only a file is always read from there, as NSD may misread it. */
bool nsd_copy_is_bypassed(const struct versions *versions, const struct dns_name *catalog);
/*
 * Removes the file that a catalog without a zonefile has had, once it has left the configuration.
 */
void nsd_copy_remove(const struct versions *versions, const struct dns_name *catalog);

#endif
