/*
 * A profile as one of NSD's patterns: the operator's pattern, with the catalog's settings put in.
 */
#ifndef NSD_PATTERN_TEXT_H
#define NSD_PATTERN_TEXT_H

#include "catz/settings.h"
#include "conf/config.h"
#include "relay/relay.h"

/* Gives the address on loopback that stands in for an encrypted primary. */
typedef struct dns_address nsd_route_fn(void *context, const struct relay_route *route);

/* What the text of a pattern depends on, besides its settings. All of it is borrowed. */
struct nsd_pattern_style {
	const struct config *config;
	const struct config *previous; /* has the patterns that are gone or edited; or NULL */
	const struct nsd_line_budget *budget; /* see nsd/line_budget.h; may be NULL */
	uint16_t relay_port;
	nsd_route_fn *route;
	void *context;
};

/* The operator's pattern that the settings build on; NULL if they name none, or it is gone. */
const struct nsd_pattern *nsd_pattern_base(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* A hash of the servers and access lists in the operator's pattern of that name. */
uint32_t nsd_pattern_edition(const struct config *config, struct bytes name);
/* Whether the operator has edited those since the settings were made. */
bool nsd_pattern_is_outdated(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* The base's zonefile, borrowed. NULL if it has none, or a transfer would overwrite the operator's
 * file. */
const char *nsd_pattern_zonefile(
	const struct nsd_pattern_style *style, const struct catz_settings *settings);
/* The pattern's outgoing-interface for a primary, or DNS_NO_ADDRESS. base may be NULL. */
struct dns_address nsd_pattern_source(
	const struct nsd_pattern *base, const struct dns_address *primary);
/* Whether it names one file that the operator wrote for all of its zones. */
bool nsd_pattern_has_template(const struct nsd_pattern *base);
/* Whether members with these settings get their data by transfer. base may be NULL. */
bool nsd_pattern_is_secondary(const struct nsd_pattern *base, const struct catz_settings *settings);
/* Appends the options of the pattern for these settings, all but its name. */
void nsd_pattern_print_body(const struct nsd_pattern_style *style,
	const struct catz_settings *settings, struct buf *out);

/* A member pattern: `_catz_PROFILE`, or `_catz_PROFILEcCOPY` for a copy of it. */
struct nsd_pattern_ref {
	uint32_t profile, copy;
};

#define NSD_PATTERN_NAME_MAX 32
/* Writes the pattern's name, and returns it. The macro's is valid in the enclosing block. */
char *nsd_pattern_name(struct nsd_pattern_ref ref, char name[NSD_PATTERN_NAME_MAX]);
#define NSD_PATTERN_NAME(ref) nsd_pattern_name(ref, (char[NSD_PATTERN_NAME_MAX]){0})
/* False, with ref as it was, unless this is the name of a member pattern. */
bool nsd_pattern_ref_of(const char *name, struct nsd_pattern_ref *ref);
bool nsd_pattern_ref_equal(struct nsd_pattern_ref a, struct nsd_pattern_ref b);
/* The profile in the name of a member pattern; 0 for any other name. */
uint32_t nsd_pattern_id(const char *name);

/* Whether an option names a key or a tls-auth that the config lacks. */
bool nsd_option_dangles(const struct config *config, const struct conf_option *option);
/* How nsd.conf spells a key: "NOKEY" for an absent name, NULL if it has no such key. Borrowed. */
const char *nsd_key_text(const struct config *config, const struct dns_name *name);
/* The key that an access or server line names, or NULL. */
const char *nsd_option_key(const struct conf_option *option);
/* Appends an option with one value, or with two unless `second` is NULL. */
void nsd_print_line(struct buf *out, const char *name, const char *first, const char *second);

#endif
