/*
 * The configuration in force, and the server that it describes. The holder of the write lock uses
 * it directly. Other threads take a snapshot, and so hold no lock while they work.
 */
#ifndef CONSUMER_CONFIGURATION_H
#define CONSUMER_CONFIGURATION_H

#include "nsd/server_env.h"

struct configuration;
struct relay;

/* Has no config until configuration_replace(). Borrows the endpoints and the relay, which may be
 * NULL. */
struct configuration *configuration_new(
	const struct nsd_private_endpoints *endpoints, struct relay *relay);
void configuration_free(struct configuration *configuration);

/* The relay that it was made with, or NULL. Any thread. */
struct relay *configuration_relay(const struct configuration *configuration);

/* These need the write lock. What they give is borrowed until the next replacement. */
const struct config *configuration_config(const struct configuration *configuration);
const struct nsd_server_env *configuration_server(const struct configuration *configuration);
const struct catz_env *configuration_env(const struct configuration *configuration);
/* The config whose patterns members may still have in NSD, or NULL. */
const struct config *configuration_previous(const struct configuration *configuration);
/*
 * Takes the config, also on failure, or with NULL keeps the present one. Reads the zone list anew.
 * The first config that is replaced becomes the previous one.
 */
bool configuration_replace(
	struct configuration *configuration, struct config *config, struct buf *errors);
/* Lets go of the previous config, once no member has one of its patterns any more. */
void configuration_forget_previous(struct configuration *configuration);
/* Notes whether a catalog has expired. That outlasts replacements. */
void configuration_set_expired(
	struct configuration *configuration, const struct dns_name *catalog, bool expired);

/* The configuration at one moment. It stays valid whatever is replaced meanwhile. */
struct config_snapshot {
	const struct config *config;
	struct catz_env env; /* its list of catalogs is the holder's own copy */
	struct shared_env *shared;
};

/* Any thread. Release each snapshot. */
void configuration_snapshot(struct configuration *configuration, struct config_snapshot *snapshot);
void configuration_release(struct config_snapshot *snapshot);

#endif
