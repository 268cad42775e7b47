#include "nsd/relayed_primaries.h"

#include <limits.h>
#include <string.h>

#include "catz/db/db.h"
#include "catz/path.h"
#include "conf/client_keys.h"

/* A catalog may name any number of primaries, and NSD cannot take very long lists. */
#define QUICK_LINES_MAX 16

/*
 * A route names the owner of its client certificate, not the certificate. So its address, and with
 * it NSD's configuration, stays the same when a certificate is added or renewed.
 */
static uint64_t
client_id(const char *kind, struct bytes name)
{
	return catz_hash(catz_hash(CATZ_HASH_START, catz_word(kind)), name);
}

static uint64_t
id_of_catalog(const struct dns_name *catalog)
{
	return client_id("catalog ", dns_name_bytes(catalog));
}

static uint64_t
id_of_pin(const struct config_pin *pin)
{
	return client_id("tls-auth ", catz_word(pin->name));
}

struct relay_route
nsd_catalog_route(const struct dns_name *catalog, const struct nsd_pattern *base,
	const struct catz_server *primary)
{
	return (struct relay_route){.address = primary->address,
		.port = primary->port,
		.transport = primary->transport == CATZ_DOT ? RELAY_DOT : RELAY_DOQ,
		.source = nsd_pattern_source(base, &primary->address),
		.name = primary->tls_name,
		.tlsa = primary->tlsa,
		.client = id_of_catalog(catalog)};
}

bool
nsd_configured_route(const struct config *config, const struct nsd_pattern *pattern,
	const struct conf_option *option, struct relay_route *route)
{
	const struct config_pin *pin = config_pin_of(config, option);

	if (!pin)
		return false;
	*route = (struct relay_route){.transport = pin->quic ? RELAY_DOQ : RELAY_DOT,
		.name = pin->host,
		.tlsa = buf_bytes(&pin->tlsa),
		.client = id_of_pin(pin)};
	/* The config would have been refused if this could fail. */
	config_pinned_primary(option, &route->address, &route->port);
	route->source = nsd_pattern_source(pattern, &route->address);
	return true;
}

/* The caller frees the text. */
static char *
endpoint_text(struct dns_address address, uint16_t port)
{
	return xasprintf("%s@%u", DNS_ADDRESS_TEXT(&address), port);
}

void
nsd_print_quick_primaries(const struct nsd_pattern_style *style, const struct nsd_pattern *base,
	const struct catz_settings *settings, struct buf *out)
{
	struct bytes items = settings->properties[CATZ_PRIMARIES].items;
	struct catz_server primary;
	size_t usable = 0, printed = 0;

	for (struct reader in = reader_of(items); catz_server_next(&in, &primary);)
		usable += nsd_key_text(style->config, &primary.key) != NULL;
	for (struct reader in = reader_of(items); usable > 1 && catz_server_next(&in, &primary);) {
		const char *key = nsd_key_text(style->config, &primary.key);

		if (!key || primary.transport == CATZ_CLEAR || printed++ >= QUICK_LINES_MAX)
			continue;
		struct relay_route route = nsd_catalog_route(&settings->catalog, base, &primary);
		char *text =
			endpoint_text(relay_quick_address(style->route(style->context, &route)),
				style->relay_port);

		nsd_print_line(out, "request-xfr", text, key);
		free(text);
	}
}

/* The routes of one config, while its patterns are pointed at them. */
struct routing {
	struct relay *relay;
	uint16_t relay_port;
	struct config *config;
	ARRAY(struct dns_address) held;
};

/* Makes a copy of a pinned request-xfr line that leads to the relay and names no tls-auth. */
static const struct conf_option *
line_to_relay(struct routing *routing, const struct conf_option *option,
	const struct relay_route *route, bool quick)
{
	struct conf_option *line = xcalloc(1, sizeof(*line));
	struct dns_address address = relay_hold(routing->relay, route);
	size_t key = conf_key_arg(option);

	*ARRAY_PUSH(&routing->held) = address;
	*ARRAY_PUSH(&routing->config->tls.relay_lines) = line;
	*line = (struct conf_option){
		.name = xstrdup(option->name), .place = option->place, .quoted = option->quoted};
	/* The relay takes no UDP, so AXFR is the only word that stays before the address. */
	if (key > 1 && strcmp(conf_option_value(option), "AXFR") == 0)
		*ARRAY_PUSH(&line->args) = xstrdup("AXFR");
	*ARRAY_PUSH(&line->args) =
		endpoint_text(quick ? relay_quick_address(address) : address, routing->relay_port);
	*ARRAY_PUSH(&line->args) = xstrdup(option->args.items[key]);
	return line;
}

static void
point_at_relay(struct routing *routing, struct nsd_pattern *pattern)
{
	const struct conf_option *const *options = pattern->options.items;
	size_t primaries = 0, pinned = 0;
	struct relay_route route;

	for (size_t i = 0; i < pattern->options.count; i++) {
		primaries += conf_option_is(options[i], "request-xfr");
		pinned += config_pin_of(routing->config, options[i]) != NULL;
	}
	if (!pinned)
		return;
	struct nsd_pattern *copy = xmemdup(pattern, sizeof(*pattern));

	memset(&copy->options, 0, sizeof(copy->options));
	for (size_t i = 0; primaries > 1 && i < pattern->options.count; i++)
		if (nsd_configured_route(routing->config, pattern, options[i], &route))
			*ARRAY_PUSH(&copy->options) =
				line_to_relay(routing, options[i], &route, true);
	for (size_t i = 0; i < pattern->options.count; i++)
		*ARRAY_PUSH(&copy->options) =
			nsd_configured_route(routing->config, pattern, options[i], &route)
			? line_to_relay(routing, options[i], &route, false)
			: options[i];
	pattern->relayed = copy;
}

/* The new routes are held before the old ones go, so that unchanged ones keep their connections. */
static void
hold_routes(struct relay *relay, uint16_t relay_port, struct config *config)
{
	struct routing routing = {relay, relay_port, config, {0}};

	for (size_t i = 0; i < config->patterns.count; i++)
		point_at_relay(&routing, &config->patterns.items[i]);
	for (size_t i = 0; i < config->zones.count; i++)
		point_at_relay(&routing, &config->zones.items[i].pattern);
	relay_keep_configured(relay, routing.held.items, routing.held.count);
	ARRAY_FREE(&routing.held);
}

static unsigned
tcp_timeout(const struct config *config)
{
	const struct conf_option *option = conf_find(config->conf, "server", "tcp-timeout");
	long seconds = option ? strtol(conf_option_value(option), NULL, 10) : 0;

	return seconds > 0 && seconds <= INT_MAX ? (unsigned)seconds : RELAY_DEFAULT_TCP_TIMEOUT;
}

typedef ARRAY(struct relay_client) client_list;

static void
add_client(
	client_list *clients, const struct config *config, uint64_t id, struct config_client files)
{
	if (!files.cert)
		return;
	struct relay_client *client = ARRAY_PUSH(clients);

	client->id = id;
	config_client_keys(config, &files, &client->chain, &client->key);
}

void
nsd_relay_configure(struct relay *relay, const struct nsd_server_env *server, struct config *fresh)
{
	const struct config *config = server->config;
	client_list clients = {0};

	for (size_t i = 0; i < config->tls.pins.count; i++)
		add_client(&clients, config, id_of_pin(&config->tls.pins.items[i]),
			config->tls.pins.items[i].client);
	for (size_t i = 0; i < server->env.catalogs.count; i++) {
		const struct dns_name *name = &server->env.catalogs.items[i].name;

		add_client(&clients, config, id_of_catalog(name),
			config_client_of(nsd_server_env_zone(server, name)->pattern));
	}
	relay_configure(relay, tcp_timeout(config), clients.items, clients.count);
	ARRAY_FREE(&clients);
	if (fresh)
		hold_routes(relay, server->endpoints->relay_port, fresh);
}
