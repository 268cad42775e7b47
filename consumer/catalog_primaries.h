/*
 * How NSD transfers a catalog, as nsd.conf says: from where, in which way, and with which checks.
 */
#ifndef CONSUMER_CATALOG_PRIMARIES_H
#define CONSUMER_CATALOG_PRIMARIES_H

#include "conf/config.h"
#include "relay/relay.h"
#include "xfr/diagnosis.h"

struct catalog_primary {
	struct nsd_endpoint shown; /* as in the request-xfr line */
	struct xfr_primary way; /* for a pinned primary, this leads to the relay */
};

/* It borrows nothing, so it may outlive the config and go to another thread. */
struct catalog_primaries {
	ARRAY(struct catalog_primary) list;
	ARRAY(char *) texts; /* those that the list points to */
};

/* Gives the primaries in NSD's order. The caller frees them. */
struct catalog_primaries catalog_primaries_read(
	const struct config *config, const struct nsd_pattern *catalog);
void catalog_primaries_free(struct catalog_primaries *primaries);
/* Appends "; " and the relay's last failure for each pinned primary that still fails. */
void catalog_primaries_ask_relay(struct relay *relay, const struct config *config,
	const struct nsd_pattern *catalog, struct buf *out);

/* The value of one of the catalog's NSD options, or "". The config owns it. */
const char *catalog_option(const struct nsd_pattern *catalog, const char *name);
/* Whether NSD has a verifier check each version before it serves that. */
bool catalog_has_verifier(const struct config *config, const struct nsd_pattern *catalog);

#endif
