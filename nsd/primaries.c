#include "nsd/primaries.h"

#include <stdio.h>
#include <string.h>

#include "nsd/pattern_text.h"

#define DNS_PORT 53
#define TLS_PORT 853

/* False if nsd.conf has no such key, and NSD has therefore not been given the primary. */
static bool
find_key(const struct config *config, const char *name, struct tsig_key *key)
{
	const struct conf *conf = config->conf;

	if (!name || strcmp(name, "NOKEY") == 0)
		return name != NULL;
	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		if (!conf_clause_is(clause, "key") || strcmp(conf_clause_name(clause), name) != 0)
			continue;
		const struct conf_option *algorithm = conf_clause_option(clause, "algorithm");
		const struct conf_option *secret = conf_clause_option(clause, "secret");

		*key = (struct tsig_key){conf_clause_name(clause),
			algorithm ? conf_option_value(algorithm) : "sha256",
			secret ? conf_option_value(secret) : ""};
		return true;
	}
	return false;
}

/* request-xfr: [AXFR|UDP] ADDRESS[@PORT] KEY [TLS-AUTH] */
static bool
read_line(
	const struct config *config, const struct conf_option *option, struct nsd_primary *primary)
{
	size_t key_at = conf_key_arg(option);
	char host[DNS_ADDRESS_TEXT_MAX];

	if (!key_at)
		return false;
	const char *target = option->args.items[key_at - 1], *port = strchr(target, '@');
	if (key_at + 1 < option->args.count)
		primary->tls_auth = option->args.items[key_at + 1];
	primary->way.encrypted = primary->tls_auth != NULL;
	primary->way.only_axfr = key_at == 2 && strcmp(option->args.items[0], "AXFR") == 0;
	primary->way.port = primary->tls_auth ? TLS_PORT : DNS_PORT;
	if (port)
		primary->way.port = strtoul(port + 1, NULL, 10);
	snprintf(host, sizeof(host), "%.*s", (int)strcspn(target, "@"), target);
	return dns_address_from_text(&primary->way.address, host) &&
		find_key(config, option->args.items[key_at], &primary->way.key);
}

static void
add(struct nsd_primaries *primaries, const struct nsd_pattern *pattern, struct nsd_primary primary)
{
	primary.way.source = nsd_pattern_source(pattern, &primary.way.address);
	*ARRAY_PUSH(&primaries->list) = primary;
}

void
nsd_primaries_read(const struct config *config, const struct nsd_pattern *pattern,
	const struct catz_settings *settings, struct nsd_primaries *primaries)
{
	if (settings && settings->properties[CATZ_PRIMARIES].set) {
		struct reader in = reader_of(settings->properties[CATZ_PRIMARIES].items);

		for (struct catz_server server; catz_server_next(&in, &server);) {
			struct nsd_primary primary = {.listed = server,
				.way = {.address = server.address,
					.port = server.port,
					.encrypted = server.transport != CATZ_CLEAR}};

			if (find_key(config, nsd_key_text(config, &server.key), &primary.way.key))
				add(primaries, pattern, primary);
		}
		return;
	}
	for (size_t i = 0; pattern && i < pattern->options.count; i++) {
		struct nsd_primary primary = {0};

		if (conf_option_is(pattern->options.items[i], "request-xfr") &&
			read_line(config, pattern->options.items[i], &primary))
			add(primaries, pattern, primary);
	}
}
