/* What nsd.conf says about encrypted transfers: pinned primaries and client certificates. */
#ifndef CONF_CONFIG_TLS_H
#define CONF_CONFIG_TLS_H

#include "conf/conf.h"
#include "dns/address.h"
#include "dns/name.h"

/* The default port of a request-xfr that names a tls-auth, as in NSD. */
#define CONFIG_TLS_PORT 853

struct config;
struct config_builder;
struct nsd_pattern;

/* The options that name a client certificate. All are NULL if there is none. */
struct config_client {
	const struct conf_option *cert, *key, *password;
};

/* A tls-auth clause with catalog-tlsa. Transfers that name it go through the relay. */
struct config_pin {
	const char *name;
	const struct conf_clause *clause;
	bool quic;
	struct dns_name host; /* the auth-domain-name; may be absent */
	struct buf tlsa; /* each record's RDATA after its 16-bit length */
	struct buf identity; /* the three fields above, to tell whether they have changed */
	struct config_client client;
};

/* This part of a config. Its options are borrowed from the conf. */
struct config_tls {
	ARRAY(struct config_pin) pins;
	ARRAY(struct config_client) clients; /* of the pins and of the catalogs */
	/* The request-xfr lines that nsd_relay_configure() has made; the config owns them. */
	ARRAY(struct conf_option *) relay_lines;
};

/* Whether it is one of nsd-catz's options for a tls-auth clause. */
bool config_is_pin_option(const struct conf_option *option);
/* Whether it is the password of a key that only the relay uses, which NSD's files must not hold. */
bool config_is_relay_secret(const struct conf_clause *clause, const struct conf_option *option);
/* Prints nsd-catz's own options of the tls-auth clause of that name. */
void config_print_pin_options(const struct config *config, const char *name, struct buf *out);
/* The name of the tls-auth clause that a request-xfr or provide-xfr line names, or NULL. */
const char *config_tls_auth_of(const struct conf_option *option);
/* The pin that a request-xfr line names. NULL for any other line. The config owns it. */
const struct config_pin *config_pin_of(
	const struct config *config, const struct conf_option *option);
/* The `identity` of that pin, or no bytes. The config owns them. */
struct bytes config_pin_identity(const struct config *config, const struct conf_option *option);
/* Reads the primary of a request-xfr line that names a pin. False if it is no address and port. */
bool config_pinned_primary(
	const struct conf_option *option, struct dns_address *address, uint16_t *port);
/* The certificate that a catalog shows to the primaries that it names. */
struct config_client config_client_of(const struct nsd_pattern *catalog);

/* Checks these options and fills in config->tls, once the patterns are resolved. */
void config_read_tls(struct config_builder *builder);
/* Frees config->tls, and the patterns' `relayed` copies. */
void config_free_tls(struct config *config);

#endif
