/* Opens the store, and rebuilds one that is lost from the files beside it. Needs the write lock. */
#ifndef CONSUMER_REBUILD_H
#define CONSUMER_REBUILD_H

#include "nsd/server_env.h"
#include "store/store.h"

/* Gives the store, which the caller closes, or NULL with the cause in errors. */
struct store *rebuild_open_store(const struct nsd_server_env *server, struct buf *errors);
/* Copies the catalogs' serials to a file, where a lost store does not take them along. */
void rebuild_copy_serials(struct store *store, const char *catalog_dir);

#endif
