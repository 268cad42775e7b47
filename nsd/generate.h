/* The nsd.conf that NSD itself reads. */
#ifndef NSD_GENERATE_H
#define NSD_GENERATE_H

#include "conf/config.h"

/* The mode of generated files. Their group is root's, since NSD may have to read them as root. */
#define NSD_FILE_MODE 0640

/* How NSD and the consumer reach each other. Fixed for as long as the supervisor runs. */
struct nsd_private_endpoints {
	struct nsd_endpoint feed; /* NSD also listens here, on loopback */
	struct dns_address feed_source; /* the consumer's transfers come from here */
	uint16_t notify_port; /* the consumer listens here for NOTIFY, at feed.address */
	uint16_t relay_port; /* NSD reaches encrypted primaries through the relay, at this port */
	uint16_t parking_port; /* at 127.0.0.1, where every connection is refused */
	uint16_t producer_port; /* NSD fetches produced catalogs from here, at feed.address */
	char feed_secret[48]; /* base64, for NSD_FEED_KEY with hmac-sha256 */
	char *control_socket; /* NSD's only control endpoint */
	char *patterns_file; /* included last; holds the members' patterns */
	/* Unless NULL, NSD gets this one's server settings, because newer ones did not work. */
	const struct config *server_from;
};

/* When NSD reads a configuration. Only at its start do produced catalogs have a zone file. */
enum nsd_occasion {
	NSD_AT_START,
	NSD_AT_RECONFIG
};

/*
 * Appends the operator's configuration as NSD gets it: without nsd-catz's options, control endpoint
 * and pid file, and with the private endpoints. Each catalog, and each pattern that makes one,
 * notifies the consumer and gives it IXFR, whatever the operator blocks. Nobody else gains access
 * by that.
 */
void nsd_generate(const struct config *config, const struct nsd_private_endpoints *endpoints,
	enum nsd_occasion occasion, struct buf *out);
/* Appends only its first part: all that NSD acts on as root. */
void nsd_generate_server(const struct config *config, const struct nsd_private_endpoints *endpoints,
	struct buf *out);
/* Appends only its second part: zones, patterns and keys. Only the members' patterns follow. */
void nsd_generate_zones(const struct config *config, const struct nsd_private_endpoints *endpoints,
	enum nsd_occasion occasion, struct buf *out);
/* Appends an include line for exactly this file, even if its name looks like a glob. */
void nsd_print_include(const char *path, struct buf *out);

#endif
