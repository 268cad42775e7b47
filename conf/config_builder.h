/* Shared by the files that make a config. */
#ifndef CONF_CONFIG_BUILDER_H
#define CONF_CONFIG_BUILDER_H

#include "conf/config.h"

struct config_builder {
	struct config *config;
	const struct conf *defaults; /* may be NULL */
	const struct nsd_flags *flags;
	struct buf *errors;
	bool failed;
};

/* The options of several clauses in one list. */
struct flat_options {
	ARRAY(const struct conf_option *) list;
};

/* Reports an error at that place, and marks the builder as failed. */
void config_error(struct config_builder *builder, struct conf_place place, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* False after an error unless the option has exactly one value. */
bool config_one_value(struct config_builder *builder, const struct conf_option *option);
/* Reads len decimal digits as a number up to max. False for anything else. */
bool config_number(const char *text, size_t len, uint32_t max, uint32_t *number);
/* Whether it is "catalog: ROLE". */
bool config_is_role(const struct conf_option *option, const char *role);

/* Fills in the zones and patterns, whose options must have passed all checks. */
void config_resolve_patterns(struct config_builder *builder);

/* Fills in config->server from the flags, the file and the defaults, in that order of rank. */
void config_read_server(struct config_builder *builder);
/* Reports server settings that catalogs cannot work with. */
void config_check_server_for_catalogs(struct config_builder *builder);
/* Decides whether NSD gets its database, and warns of what goes wrong with one. */
void config_check_database(struct config_builder *builder);
/* Frees what config_read_server() made. */
void config_free_server(struct nsd_server *server);

/* The names of the catalog options, one for each index from 0, and then NULL. */
const char *config_catalog_option_name(size_t index);
/* Checks one of nsd-catz's options where it is written, whether or not a catalog uses it. */
void config_check_catalog_option(struct config_builder *builder, const struct conf_option *option);
/*
 * Fills in a catalog's policy from options that passed that check, once all patterns and keys are
 * known.
 */
void config_make_policy(struct config_builder *builder, struct nsd_pattern *catalog);

#endif
