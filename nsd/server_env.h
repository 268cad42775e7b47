/* The server that catalogs are evaluated against: nsd.conf and the operator's part of the zone
 * list.
 */
#ifndef NSD_SERVER_ENV_H
#define NSD_SERVER_ENV_H

#include "catz/env.h"
#include "nsd/generate.h"

struct nsd_local_zone {
	struct dns_name name;
	const struct nsd_pattern *pattern;
	const char *file; /* NULL if it has none */
	bool listed; /* added by command, not by nsd.conf */
};

/* Borrows the config and the endpoints. */
struct nsd_server_env {
	const struct config *config;
	const struct nsd_private_endpoints *endpoints;
	struct catz_env env;
	ARRAY(struct nsd_local_zone) zones; /* sorted */
	ARRAY(char *) files; /* the operator's, sorted */
	/* Members' paths that could come out as one of those. */
	ARRAY(const char *) risky_zonefiles;
	ARRAY(struct dns_address) interfaces;
};

/* Reads the zone list. NULL if that fails. */
struct nsd_server_env *nsd_server_env_new(const struct config *config,
	const struct nsd_private_endpoints *endpoints, struct buf *errors);
void nsd_server_env_free(struct nsd_server_env *server_env);
const struct nsd_local_zone *nsd_server_env_zone(
	const struct nsd_server_env *server_env, const struct dns_name *name);
bool nsd_server_env_owns_file(const struct nsd_server_env *server_env, const char *path);

/* What NSD makes of the % codes in a zonefile, for a zone whose name it was given as text. */
char *nsd_zonefile_path(
	const char *zonefile, const struct dns_name *zone, const char *text, struct buf *path);

#endif
