/* What an nsd.conf means to nsd-catz. Immutable once made, so threads may share it. */
#ifndef CONF_CONFIG_H
#define CONF_CONFIG_H

#include "catz/policy.h"
#include "conf/conf.h"
#include "conf/config_tls.h"
#include "util/log.h"

/* The operator's patterns and keys may not use these names. */
#define NSD_PATTERN_PREFIX "_catz_"
#define NSD_FEED_KEY "feed.nsd-catz.invalid."
/*
 * In the catalog directory: catalogs on their way to the consumer. It is emptied before NSD starts.
 */
#define NSD_COPIES_DIR "copies"

/* The flags of nsd(8) that override settings read here. NULL, 0 or false when not given. */
struct nsd_flags {
	bool only_ip4, only_ip6, foreground;
	ARRAY(const char *) addresses;
	const char *logfile, *pidfile, *port, *chroot, *username, *verbosity, *database;
	const char *catalog_dir; /* no flag: the default that the supervisor has chosen */
};

struct nsd_endpoint {
	struct dns_address address;
	uint16_t port;
};

/* The operator's control endpoint. */
struct nsd_remote_control {
	bool enabled;
	ARRAY(char *) sockets; /* paths */
	ARRAY(struct nsd_endpoint) endpoints; /* TLS; defaults and interface names resolved */
	ARRAY(const struct conf_option *) unresolved; /* neither a plain address nor an interface */
	uint16_t port;
	bool default_endpoints; /* then one whose family this host lacks is no error */
	char *server_key, *server_cert;
};

/* All paths are absolute as seen from outside the chroot. NULL where the setting is off. */
struct nsd_server {
	char *zonesdir; /* never NULL: the working directory if the setting is "" */
	char *chroot; /* without a final slash */
	char *username, *pidfile, *zonelistfile, *xfrdfile, *xfrdir, *catalog_dir;
	bool default_catalog_dir; /* nsd.conf names none */
	bool has_database; /* this NSD heeds the option `database` */
	/* Only with catalogs: it is on; or the operator has it on, and NSD is run without. */
	bool uses_database, drops_database;
	bool foreground; /* -d or debug-mode */
	bool ip4, ip6;
	bool reload_config; /* SIGHUP rereads the configuration */
	long reload_timeout; /* xfrd-reload-timeout, in seconds; 1 by default */
	bool prompt_reloads; /* false if xfrd-reload-timeout is -1 */
	uint32_t write_interval; /* zonefiles-write; 0 only if the operator has turned it off */
	uint16_t port;
	/* Where NSD answers. An unspecified address is the wildcard. */
	ARRAY(struct nsd_endpoint) listeners;
	bool default_listeners; /* neither ip-address nor -a names any */
	struct log_settings log;
	struct nsd_remote_control control;
};

/* A pattern or zone clause. */
struct nsd_pattern {
	const char *name;
	const struct conf_clause *clause;
	/* In order, with include-pattern resolved; no name, and no option of nsd-catz's. */
	ARRAY(const struct conf_option *) options;
	/* Absolute, with its % codes still in it; NULL if there is none. */
	char *zonefile;
	bool has_own_copy; /* it is a catalog without one, and zonefile is in NSD_COPIES_DIR */
	bool secondary; /* has request-xfr */
	struct catz_policy *policy; /* only with "catalog: consumer" */
	/* The catalog options that take effect, in order, with include-pattern resolved. */
	ARRAY(const struct conf_option *) catalog_options;
	bool of_catalog; /* makes a catalog, or a catalog includes it */
	/*
	 * If a request-xfr names a pinned tls-auth: a copy for NSD, whose options lead to the
	 * relay. nsd_relay_configure() makes it before the consumer shares the config. Else NULL.
	 */
	struct nsd_pattern *relayed;
};

struct nsd_zone {
	struct dns_name name;
	struct nsd_pattern pattern;
};

struct nsd_key {
	struct dns_name name;
	const char *text; /* as the operator spelled it, which is how NSD looks it up */
};

struct config {
	struct conf *conf;
	struct nsd_server server;
	ARRAY(struct nsd_pattern) patterns; /* sorted by name */
	ARRAY(struct nsd_zone) zones; /* in the order of nsd.conf */
	ARRAY(struct nsd_key) keys; /* sorted by name */
	/* Files that NSD or nsd-catz use, zone files aside, which no member may get as its own. */
	ARRAY(char *) own_files;
	struct config_tls tls;
	struct buf warnings; /* "FILE:LINE: warning: CAUSE" lines */
	/* More of those, from nsd-checkconf. Only nsd_config_load() fills in these two. */
	struct buf nsd_warnings;
	size_t server_objections; /* how many are faults that it finds in server settings */
};

/*
 * Makes the config that conf describes, and takes conf, also when it fails. defaults and flags may
 * be NULL and are not kept. It runs no program. The caller frees the result with config_free().
 * NULL after appending "FILE:LINE: error: CAUSE" lines to errors.
 */
struct config *config_new(struct conf *conf, const struct conf *defaults,
	const struct nsd_flags *flags, struct buf *errors);
void config_free(struct config *config);

/* Whether a zone or pattern makes a catalog. */
bool config_has_catalogs(const struct config *config);
/* The pattern or key of that name, which belongs to the config; or NULL. */
const struct nsd_pattern *config_pattern(const struct config *config, const char *name);
const struct nsd_key *config_key(const struct config *config, const struct dns_name *name);
/* The zone or pattern that a clause of config->conf makes, or NULL. */
const struct nsd_pattern *config_clause(
	const struct config *config, const struct conf_clause *clause);
/* Whether nsd-catz acts on this option of this clause, and NSD must not see it. */
bool nsd_option_is_ours(const struct conf_clause *clause, const struct conf_option *option);
/* The same for an option of a zone or pattern, by name. "catalog" counts whatever its value. */
bool nsd_is_catalog_option(const char *name);
/* The default of a catalog option. NULL for those that may be repeated, and for other names. */
const char *nsd_catalog_option_default(const char *name);
/* A path of nsd.conf as seen from outside the chroot, without "." and "//". Free it. */
char *nsd_server_path(const struct nsd_server *server, const char *path);
/*
 * Whether the paths and address families are still the same, as NSD keeps those of its start. If
 * not, appends which one has changed.
 */
bool nsd_server_keeps_places(
	const struct nsd_server *was, const struct nsd_server *is, struct buf *errors);

#endif
