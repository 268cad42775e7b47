/*
 * How NSD is pointed at the relay in place of an encrypted primary.
 *
 * NSD asks the sender of a NOTIFY first only if a request-xfr line has the sender's address and no
 * port. A line for the relay has neither, so NSD starts at the top of its list. A zone with several
 * primaries therefore lists its relayed ones twice: first at their quick addresses, where a silent
 * one costs a second, and then in their usual places, where they have all of tcp-timeout.
 */
#ifndef NSD_RELAYED_PRIMARIES_H
#define NSD_RELAYED_PRIMARIES_H

#include "nsd/pattern_text.h"
#include "nsd/server_env.h"
#include "relay/relay.h"

/* The route to an encrypted primary that a catalog names. It borrows from the primary. */
struct relay_route nsd_catalog_route(const struct dns_name *catalog, const struct nsd_pattern *base,
	const struct catz_server *primary);
/*
 * Finds the route for an option of a zone or pattern. It borrows from the config. False unless the
 * option is a request-xfr that names a pinned tls-auth.
 */
bool nsd_configured_route(const struct config *config, const struct nsd_pattern *pattern,
	const struct conf_option *option, struct relay_route *route);

/* Prints the lines with quick addresses for a catalog's primaries. base may be NULL. */
void nsd_print_quick_primaries(const struct nsd_pattern_style *style,
	const struct nsd_pattern *base, const struct catz_settings *settings, struct buf *out);

/*
 * Gives the relay the server's time-out and client certificates. `fresh` is the server's config if
 * that is new, and no other thread has it yet; else NULL. Its routes then replace those of the last
 * one, and each zone and pattern with a pinned primary gets its `relayed` copy.
 */
void nsd_relay_configure(
	struct relay *relay, const struct nsd_server_env *server, struct config *fresh);

#endif
