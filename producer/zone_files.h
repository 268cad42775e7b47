/* The files from which NSD has the produced catalogs at its start. They also back up the labels. */
#ifndef PRODUCER_ZONE_FILES_H
#define PRODUCER_ZONE_FILES_H

#include "nsd/produced_plan.h"
#include "store/store.h"

/* Both log what fails. A catalog without a file gives SERVFAIL until NSD has fetched it. */

/* Removes them all, also those of catalogs that are gone. */
void zone_files_remove(const struct nsd_server *server);
/* Writes the stored version of each of the plan's catalogs. plan may be NULL. */
void zone_files_write(struct store *store, const struct nsd_produced_plan *plan);

#endif
