#include "consumer/catalog_primaries.h"

#include <string.h>

#include "nsd/primaries.h"
#include "nsd/relayed_primaries.h"

static const char *
keep(struct catalog_primaries *primaries, const char *text)
{
	return text ? (*ARRAY_PUSH(&primaries->texts) = xstrdup(text)) : NULL;
}

static const char *
keep_value(struct catalog_primaries *primaries, const struct conf_option *option)
{
	return keep(
		primaries, option && *conf_option_value(option) ? conf_option_value(option) : NULL);
}

static const char *
keep_path(struct catalog_primaries *primaries, const struct config *config,
	const struct conf_option *option)
{
	if (!option || !*conf_option_value(option))
		return NULL;
	return *ARRAY_PUSH(&primaries->texts) =
		       nsd_server_path(&config->server, conf_option_value(option));
}

static struct tls_auth
read_tls_auth(struct catalog_primaries *primaries, const struct config *config, const char *name)
{
	const struct conf *conf = config->conf;

	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		if (conf_clause_is(clause, "tls-auth") &&
			strcmp(conf_clause_name(clause), name) == 0)
			return (struct tls_auth){
				keep_value(
					primaries, conf_clause_option(clause, "auth-domain-name")),
				keep_path(primaries, config,
					conf_find(conf, "server", "tls-cert-bundle")),
				keep_path(primaries, config,
					conf_clause_option(clause, "client-cert")),
				keep_path(primaries, config,
					conf_clause_option(clause, "client-key")),
				keep_value(primaries, conf_clause_option(clause, "client-key-pw"))};
	}
	return (struct tls_auth){0};
}

struct catalog_primaries
catalog_primaries_read(const struct config *config, const struct nsd_pattern *catalog)
{
	struct nsd_primaries written = {0}, given = {0};
	struct catalog_primaries primaries = {0};

	nsd_primaries_read(config, catalog, NULL, &written);
	nsd_primaries_read(config, catalog->relayed ? catalog->relayed : catalog, NULL, &given);
	/*
	 * NSD is given the lines with quick addresses first, and then one for each that is written.
	 */
	for (size_t i = 0; i < written.list.count && given.list.count >= written.list.count; i++) {
		const struct xfr_primary *shown = &written.list.items[i].way;
		const struct nsd_primary *primary =
			&given.list.items[given.list.count - written.list.count + i];
		struct xfr_primary way = primary->way;

		way.key = (struct tsig_key){keep(&primaries, way.key.name),
			keep(&primaries, way.key.algorithm), keep(&primaries, way.key.secret)};
		if (primary->tls_auth)
			way.tls = read_tls_auth(&primaries, config, primary->tls_auth);
		*ARRAY_PUSH(&primaries.list) =
			(struct catalog_primary){{shown->address, shown->port}, way};
	}
	ARRAY_FREE(&written.list);
	ARRAY_FREE(&given.list);
	return primaries;
}

void
catalog_primaries_free(struct catalog_primaries *primaries)
{
	for (size_t i = 0; i < primaries->texts.count; i++)
		free(primaries->texts.items[i]);
	ARRAY_FREE(&primaries->texts);
	ARRAY_FREE(&primaries->list);
}

void
catalog_primaries_ask_relay(struct relay *relay, const struct config *config,
	const struct nsd_pattern *catalog, struct buf *out)
{
	struct relay_failure failure;
	struct relay_route route;

	for (size_t i = 0; relay && i < catalog->options.count; i++)
		if (nsd_configured_route(config, catalog, catalog->options.items[i], &route) &&
			relay_last_failure(relay, &route, &failure) && !failure.recovered)
			buf_printf(out, "; %s", failure.text);
}

const char *
catalog_option(const struct nsd_pattern *catalog, const char *name)
{
	for (size_t i = catalog->options.count; i-- > 0;)
		if (conf_option_is(catalog->options.items[i], name))
			return conf_option_value(catalog->options.items[i]);
	return "";
}

bool
catalog_has_verifier(const struct config *config, const struct nsd_pattern *catalog)
{
	const struct conf_option *enable = conf_find(config->conf, "verify", "enable");
	const struct conf_option *all = conf_find(config->conf, "verify", "verify-zones");
	const char *choice = catalog_option(catalog, "verify-zone");

	if (!*choice && all)
		choice = conf_option_value(all);
	return enable && strcmp(conf_option_value(enable), "no") != 0 && strcmp(choice, "no") != 0;
}
