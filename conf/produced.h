/* The options with which a server produces catalogs, and lists zones in them. */
#ifndef CONF_PRODUCED_H
#define CONF_PRODUCED_H

#include "conf/config.h"

/* The longest RDATA in a produced catalog. It leaves room for other records in one message. */
#define CONFIG_RDATA_MAX 16000

struct config_builder;

/* The option of that name that takes effect in a zone or pattern, or NULL. Borrowed. */
const struct conf_option *config_catalog_option(
	const struct nsd_pattern *pattern, const char *name);
/* Whether it has "catalog: producer". */
bool config_produces(const struct nsd_pattern *pattern);
/* Whether the clause itself has "catalog: producer" and no zonefile. */
bool config_clause_lacks_file(const struct conf_clause *clause);
/* Reads the catalog that lists its zones. False if there is none. */
bool config_listed_in(const struct nsd_pattern *pattern, struct dns_name *catalog);
/* Its catalog-coo-time. */
uint32_t config_coo_time(const struct nsd_pattern *catalog);
/* Puts a valid value of catalog-max-removals into a policy. */
void config_removal_limit(const char *value, struct catz_policy *policy);
/* Appends one string of a TXT record, which may have the escapes of RFC 1035 section 5.1. */
bool config_txt_string(const char *value, struct buf *rdata);
/* Appends the TXT RDATA of a catalog-group option. False if a string is malformed or too long. */
bool config_group_value(const struct conf_option *option, struct buf *rdata);

/* The file with the labels and serials of the produced catalogs. The caller frees the path. */
char *config_produced_store(const struct nsd_server *server);
/* The zonefile, with its % code, from which NSD loads them at its start. The caller frees it. */
char *config_produced_zonefile(const struct nsd_server *server);

/* Checks a catalog-group option where it is written. */
void config_check_group(struct config_builder *builder, const struct conf_option *option);
/* Checks how the resolved zones and patterns use these options. nsd/ checks catalog-record. */
void config_check_producing(struct config_builder *builder);

#endif
