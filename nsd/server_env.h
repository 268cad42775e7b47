/* The server that catalogs are evaluated against: nsd.conf and the operator's part of the zone
 * list.
 */
#ifndef NSD_SERVER_ENV_H
#define NSD_SERVER_ENV_H

#include "catz/env.h"
#include "nsd/generate.h"

/* One of the operator's own zones. */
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

/* Reads the zone list. The caller frees the result. NULL, with the cause, on failure. */
struct nsd_server_env *nsd_server_env_new(const struct config *config,
	const struct nsd_private_endpoints *endpoints, struct buf *errors);
void nsd_server_env_free(struct nsd_server_env *server_env);
/* The operator's zone of that name, or NULL. It belongs to server_env. */
const struct nsd_local_zone *nsd_server_env_zone(
	const struct nsd_server_env *server_env, const struct dns_name *name);
/* Whether the file is the operator's, so that no member may write or remove it. */
bool nsd_server_env_owns_file(const struct nsd_server_env *server_env, const char *path);

/*
 * Expands the % codes of a zonefile as NSD does, for a zone whose name NSD was given as `text`. The
 * result replaces the contents of `path`, which owns it.
 */
char *nsd_zonefile_path(
	const char *zonefile, const struct dns_name *zone, const char *text, struct buf *path);

#endif
