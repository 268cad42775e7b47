/* The server that a catalog is checked for: the one in an nsd.conf, or one with the defaults. */
#ifndef CHECKZONE_SERVER_H
#define CHECKZONE_SERVER_H

#include "nsd/server_env.h"

/* It points into itself, so it must not be moved or copied once it is open. */
struct checkzone_server {
	struct catz_env env; /* its only catalog is the one that is checked */
	struct catz_configured catalog;
	/* With an nsd.conf. */
	struct config *config, stateless;
	struct nsd_server_env *server_env;
	/* Without one. */
	struct catz_policy defaults;
};

/*
 * Reads the nsd.conf at `conf`, and takes the catalog's options from its zone clause, or from
 * `pattern`. Both may be NULL. False with the cause in errors. Close the server whatever the
 * result.
 */
bool checkzone_server_open(struct checkzone_server *server, const struct dns_name *catalog,
	const char *conf, const char *pattern, struct buf *errors);
void checkzone_server_close(struct checkzone_server *server);

#endif
