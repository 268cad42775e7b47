/* Shared by the files that make a setup. */
#ifndef NSD_SETUP_BUILDER_H
#define NSD_SETUP_BUILDER_H

#include "nsd/setup.h"

struct setup_builder {
	struct nsd_setup *setup;
	const struct conf *defaults; /* may be NULL */
	const struct nsd_flags *flags;
	struct buf *errors;
	bool failed;
};

/* The options of several clauses in one list. */
struct flat_options {
	ARRAY(const struct conf_option *) list;
};

void setup_error(struct setup_builder *builder, struct conf_place place, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* False after an error unless the option has exactly one value. */
bool setup_one_value(struct setup_builder *builder, const struct conf_option *option);
/* Decimal digits only. */
bool setup_number(const char *text, size_t len, uint32_t max, uint32_t *number);
/* Whether it is "catalog: ROLE". */
bool setup_is_role(const struct conf_option *option, const char *role);

/* Fills in the zones and patterns, whose options must have passed all checks. */
void setup_resolve_patterns(struct setup_builder *builder);

void setup_read_server(struct setup_builder *builder);
/* What only a server with catalogs needs. */
void setup_check_server_for_catalogs(struct setup_builder *builder);
void setup_free_server(struct nsd_server *server);

/* Checks one of nsd-catz's options where it is written, whether or not a catalog uses it. */
void setup_check_catalog_option(struct setup_builder *builder, const struct conf_option *option);
/* For options that passed that check, once all patterns and keys are known. */
void setup_make_policy(struct setup_builder *builder, struct nsd_pattern *catalog);

#endif
