/* A profile as one of NSD's patterns: the operator's pattern, with the catalog's settings put in.
 */
#ifndef NSD_PATTERN_TEXT_H
#define NSD_PATTERN_TEXT_H

#include "catz/settings.h"
#include "conf/config.h"
#include "relay/relay.h"

/* An encrypted primary's stand-in on loopback. */
typedef struct dns_address nsd_route_fn(void *context, const struct relay_route *route);

struct nsd_pattern_style {
	const struct config *config;
	const struct config *previous; /* has the patterns that are gone or edited; or NULL */
	bool marked; /* adds a line without effect, so that NSD takes the pattern as changed */
	const struct nsd_line_budget *budget; /* see nsd/line_budget.h; may be NULL */
	uint16_t relay_port;
	nsd_route_fn *route;
	void *context;
};

/* The operator's pattern that the settings build on; NULL if they name none, or it is gone. */
const struct nsd_pattern *nsd_pattern_base(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* Stands for the servers and access lists of the operator's pattern. */
uint32_t nsd_pattern_edition(const struct config *config, struct bytes name);
/* Whether the operator has edited those since the settings were made. */
bool nsd_pattern_is_outdated(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* The base's, unless a transfer would then overwrite a file of the operator's. May be NULL. */
const char *nsd_pattern_zonefile(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* The pattern's outgoing-interface for a primary, or DNS_NO_ADDRESS. base may be NULL. */
struct dns_address nsd_pattern_source(
	const struct nsd_pattern *base, const struct dns_address *primary);
/* Whether it names one file that the operator wrote for all of its zones. */
bool nsd_pattern_has_template(const struct nsd_pattern *base);
bool nsd_pattern_is_secondary(const struct nsd_pattern *base, const struct catz_settings *settings);
/* zonefile, if given, takes the place of the base's. */
void nsd_pattern_print(const struct nsd_pattern_style *style, uint32_t id,
	const struct catz_settings *settings, const char *zonefile, struct buf *out);

/* The number in the name of a member pattern; 0 for any other name. */
uint32_t nsd_pattern_id(const char *name);
/* How nsd.conf spells a key: "NOKEY" for an absent name, NULL if it has no such key. Borrowed. */
const char *nsd_key_text(const struct config *config, const struct dns_name *name);
/* The key that an access or server line names, or NULL. */
const char *nsd_option_key(const struct conf_option *option);
void nsd_print_line(struct buf *out, const char *name, const char *first, const char *second);

#endif
