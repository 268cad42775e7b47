/* The server that a catalog is checked for: the one in an nsd.conf, or one with the defaults. */
#ifndef CHECKZONE_SERVER_H
#define CHECKZONE_SERVER_H

#include "nsd/server_env.h"

/* Must not move once it is open. */
struct checkzone_server {
	struct catz_env env; /* its only catalog is the one that is checked */
	struct catz_configured catalog;
	/* With an nsd.conf. */
	struct config *config, stateless;
	struct nsd_server_env *server_env;
	/* Without one. */
	struct catz_policy defaults;
};

/* conf and pattern may be NULL. Close it whatever the result. */
bool checkzone_server_open(struct checkzone_server *server, const struct dns_name *catalog,
	const char *conf, const char *pattern, struct buf *errors);
void checkzone_server_close(struct checkzone_server *server);

#endif
