#include "conf/config_tls.h"

#include <openssl/crypto.h>
#include <string.h>
#include <strings.h>

#include "conf/config_builder.h"

/* NSD demands an auth-domain-name, which a pinned key does not need. No certificate has this. */
#define NO_HOST "unnamed.nsd-catz.invalid"

/* RFC 7218 */
enum {
	USAGE_DANE_TA = 2,
	USAGE_DANE_EE = 3,
	SELECTOR_KEY = 1,
	MATCH_SHA256 = 1,
	MATCH_SHA512 = 2,
	TLSA_FIELDS = 3
};

bool
config_is_pin_option(const struct conf_option *option)
{
	return conf_option_is(option, "catalog-tlsa") ||
		conf_option_is(option, "catalog-transport");
}

bool
config_is_relay_secret(const struct conf_clause *clause, const struct conf_option *option)
{
	return conf_option_is(option, "client-key-pw") &&
		conf_clause_option(clause, "catalog-tlsa");
}

static const struct config_pin *
find_pin(const struct config *config, const char *name)
{
	for (size_t i = 0; name && i < config->tls.pins.count; i++)
		if (strcmp(config->tls.pins.items[i].name, name) == 0)
			return &config->tls.pins.items[i];
	return NULL;
}

void
config_print_pin_options(const struct config *config, const char *name, struct buf *out)
{
	const struct config_pin *pin = find_pin(config, name);

	for (size_t i = 0; pin && i < pin->clause->options.count; i++)
		if (config_is_pin_option(&pin->clause->options.items[i]))
			conf_print_option(&pin->clause->options.items[i], out);
}

const char *
config_tls_auth_of(const struct conf_option *option)
{
	size_t at = conf_key_arg(option) + 1;

	return at > 1 && at < option->args.count ? option->args.items[at] : NULL;
}

const struct config_pin *
config_pin_of(const struct config *config, const struct conf_option *option)
{
	return config->tls.pins.count && conf_option_is(option, "request-xfr")
		? find_pin(config, config_tls_auth_of(option))
		: NULL;
}

struct bytes
config_pin_identity(const struct config *config, const struct conf_option *option)
{
	const struct config_pin *pin = config_pin_of(config, option);

	return pin ? buf_bytes(&pin->identity) : (struct bytes){0};
}

bool
config_pinned_primary(const struct conf_option *option, struct dns_address *address, uint16_t *port)
{
	const char *text = option->args.items[conf_key_arg(option) - 1], *at = strchr(text, '@');
	char *host = xasprintf("%.*s", (int)strcspn(text, "@"), text);
	uint32_t number = CONFIG_TLS_PORT;
	bool good = dns_address_from_text(address, host) &&
		(!at || config_number(at + 1, strlen(at + 1), UINT16_MAX, &number));

	free(host);
	*port = (uint16_t)number;
	return good && number;
}

/* An empty value takes back that of an included pattern. */
static const struct conf_option *
unless_empty(const struct conf_option *option)
{
	return option && *conf_option_value(option) ? option : NULL;
}

struct config_client
config_client_of(const struct nsd_pattern *catalog)
{
	struct config_client client = {0};

	for (size_t i = 0; catalog->policy && i < catalog->catalog_options.count; i++) {
		const struct conf_option *option = catalog->catalog_options.items[i];

		if (conf_option_is(option, "catalog-client-cert"))
			client.cert = unless_empty(option);
		else if (conf_option_is(option, "catalog-client-key"))
			client.key = unless_empty(option);
	}
	return client;
}

/* Reads "USAGE SELECTOR MATCHING HEX", in which the digits may have spaces between them. */
static bool
read_rdata(const char *text, struct buf *rdata)
{
	static const char space[] = " \t\n";
	int high = -1;

	for (int field = 0; field < TLSA_FIELDS; field++) {
		uint32_t number;

		text += strspn(text, space);
		if (!config_number(text, strcspn(text, space), UINT8_MAX, &number))
			return false;
		buf_u8(rdata, (uint8_t)number);
		text += strcspn(text, space);
	}
	for (; *(text += strspn(text, space)); text++) {
		int digit = OPENSSL_hexchar2int((unsigned char)*text);

		if (digit < 0)
			return false;
		if (high >= 0)
			buf_u8(rdata, (uint8_t)(high << 4 | digit));
		high = high < 0 ? digit : -1;
	}
	return high < 0 && rdata->len > TLSA_FIELDS && rdata->len <= UINT16_MAX;
}

/* Gives the reason why no certificate could ever match, or NULL. */
static const char *
rdata_fault(const struct buf *rdata, const struct config_pin *pin)
{
	uint8_t usage = rdata->data[0], selector = rdata->data[1], matching = rdata->data[2];
	size_t len = rdata->len - TLSA_FIELDS;

	if (usage != USAGE_DANE_TA && usage != USAGE_DANE_EE)
		return "the usage must be 2 (DANE-TA) or 3 (DANE-EE)";
	if (usage == USAGE_DANE_TA && !pin->host.len)
		return "usage 2 needs the primary's name as auth-domain-name";
	if (selector > SELECTOR_KEY)
		return "the selector must be 0 (certificate) or 1 (key)";
	if (matching > MATCH_SHA512)
		return "the matching type must be 0 (all of it), 1 (SHA-256) or 2 (SHA-512)";
	if (matching == MATCH_SHA256 && len != 32)
		return "a SHA-256 digest has 64 hex digits";
	if (matching == MATCH_SHA512 && len != 64)
		return "a SHA-512 digest has 128 hex digits";
	return NULL;
}

static void
read_tlsa(struct config_builder *builder, const struct conf_option *option, struct config_pin *pin)
{
	struct buf text = {0}, rdata = {0};

	for (size_t i = 0; i < option->args.count; i++)
		buf_printf(&text, "%s%s", i ? " " : "", option->args.items[i]);
	const char *fault = read_rdata(buf_text(&text), &rdata)
		? rdata_fault(&rdata, pin)
		: "expected three numbers and hex digits, as in \"3 1 1 0c72ac70...\"";

	if (fault)
		config_error(builder, option->place, "%s: '%s': %s", option->name, buf_text(&text),
			fault);
	buf_u16(&pin->tlsa, (uint16_t)rdata.len);
	buf_add(&pin->tlsa, rdata.data, rdata.len);
	buf_free(&text);
	buf_free(&rdata);
}

static void
read_transport(
	struct config_builder *builder, const struct conf_option *option, struct config_pin *pin)
{
	const char *value = conf_option_value(option);

	pin->quic = strcasecmp(value, "doq") == 0;
	if (config_one_value(builder, option) && !pin->quic && strcasecmp(value, "dot") != 0)
		config_error(builder, option->place, "%s: '%s': expected dot or doq", option->name,
			value);
}

static void
read_host(struct config_builder *builder, struct conf_clause *clause, struct config_pin *pin)
{
	const struct conf_option *option = conf_clause_option(clause, "auth-domain-name");

	if (!option) {
		struct conf_option filler = {
			.name = xstrdup("auth-domain-name"), .place = clause->place};

		*ARRAY_PUSH(&filler.args) = xstrdup(NO_HOST);
		*ARRAY_PUSH(&clause->options) = filler;
	} else if (strcmp(conf_option_value(option), NO_HOST) != 0 &&
		!dns_name_from_text(&pin->host, conf_option_value(option))) {
		config_error(builder, option->place, "%s: '%s': expected a domain name",
			option->name, conf_option_value(option));
	}
}

static void
add_client(struct config_builder *builder, struct config_client client, const char *prefix)
{
	struct config *config = builder->config;
	const struct conf_option *given = client.cert ? client.cert : client.key;

	if (!given)
		return;
	if (!client.cert || !client.key) {
		config_error(builder, given->place, "%s: needs %s-%s as well", given->name, prefix,
			client.cert ? "key" : "cert");
		return;
	}
	*ARRAY_PUSH(&config->tls.clients) = client;
	*ARRAY_PUSH(&config->own_files) =
		nsd_server_path(&config->server, conf_option_value(client.cert));
	*ARRAY_PUSH(&config->own_files) =
		nsd_server_path(&config->server, conf_option_value(client.key));
}

static void
add_pin(struct config_builder *builder, struct conf_clause *clause)
{
	struct config_pin pin = {.name = conf_clause_name(clause), .clause = clause};

	read_host(builder, clause, &pin);
	for (size_t i = 0; i < clause->options.count; i++) {
		const struct conf_option *option = &clause->options.items[i];

		if (conf_option_is(option, "catalog-tlsa"))
			read_tlsa(builder, option, &pin);
		else if (conf_option_is(option, "catalog-transport"))
			read_transport(builder, option, &pin);
	}
	if (!pin.tlsa.len)
		config_error(builder, clause->place,
			"tls-auth %s has catalog-transport, which needs a catalog-tlsa", pin.name);
	buf_u8(&pin.identity, pin.quic);
	dns_name_write(&pin.identity, &pin.host);
	buf_add(&pin.identity, pin.tlsa.data, pin.tlsa.len);
	pin.client = (struct config_client){unless_empty(conf_clause_option(clause, "client-cert")),
		unless_empty(conf_clause_option(clause, "client-key")),
		conf_clause_option(clause, "client-key-pw")};
	add_client(builder, pin.client, "client");
	*ARRAY_PUSH(&builder->config->tls.pins) = pin;
}

static void
read_clause(struct config_builder *builder, struct conf_clause *clause)
{
	const struct conf_option *ours = NULL;

	for (size_t i = 0; !ours && i < clause->options.count; i++)
		if (config_is_pin_option(&clause->options.items[i]))
			ours = &clause->options.items[i];
	if (ours && conf_clause_is(clause, "tls-auth"))
		add_pin(builder, clause);
	else if (ours)
		config_error(builder, ours->place,
			"%s: belongs in a tls-auth clause, not after %s: of line %d", ours->name,
			clause->keyword, clause->place.line);
}

static void
check_pinned_line(struct config_builder *builder, const struct conf_option *option)
{
	const struct config_pin *pin = config_pin_of(builder->config, option);
	struct dns_address address;
	uint16_t port;

	if (!pin)
		return;
	if (!config_pinned_primary(option, &address, &port))
		config_error(builder, option->place, "%s: '%s': expected ADDRESS or ADDRESS@PORT",
			option->name, option->args.items[conf_key_arg(option) - 1]);
	else if (pin->quic && port == 53) /* RFC 9250 section 4.1.1 */
		config_error(builder, option->place, "%s: DoQ must not use port 53", option->name);
}

static bool
same_primary(const struct conf_option *a, const struct conf_option *b)
{
	struct dns_address first, second;
	uint16_t port;

	return conf_key_arg(a) && conf_key_arg(b) && config_pinned_primary(a, &first, &port) &&
		config_pinned_primary(b, &second, &port) && dns_address_equal(&first, &second);
}

/* A request-xfr line adds to those of an included pattern, where it may be meant to replace one. */
static void
warn_of_clear_twin(struct config *config, const struct nsd_pattern *pattern)
{
	const struct conf_option *const *lines = pattern->options.items;

	for (size_t i = 0; i < pattern->options.count; i++) {
		if (!conf_option_is(lines[i], "request-xfr") || !config_tls_auth_of(lines[i]))
			continue;
		for (size_t j = 0; j < pattern->options.count; j++) {
			if (!conf_option_is(lines[j], "request-xfr") ||
				config_tls_auth_of(lines[j]) || !same_primary(lines[i], lines[j]))
				continue;
			conf_report(&config->warnings, lines[j]->place, "warning",
				"request-xfr: %s %s transfers in the clear by this line, although "
				"it also has this primary with tls-auth %s",
				pattern->clause->keyword, pattern->name,
				config_tls_auth_of(lines[i]));
			return;
		}
	}
}

void
config_read_tls(struct config_builder *builder)
{
	const struct config *config = builder->config;

	for (size_t i = 0; i < config->conf->clauses.count; i++)
		read_clause(builder, &config->conf->clauses.items[i]);
	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];
		const struct nsd_pattern *pattern = config_clause(config, clause);

		if (pattern) {
			add_client(builder, config_client_of(pattern), "catalog-client");
			warn_of_clear_twin(builder->config, pattern);
		}
		for (size_t j = 0; j < clause->options.count; j++)
			check_pinned_line(builder, &clause->options.items[j]);
	}
}

static void
free_relayed(struct nsd_pattern *pattern)
{
	if (pattern->relayed)
		ARRAY_FREE(&pattern->relayed->options);
	free(pattern->relayed);
}

void
config_free_tls(struct config *config)
{
	struct config_tls *tls = &config->tls;

	for (size_t i = 0; i < config->patterns.count; i++)
		free_relayed(&config->patterns.items[i]);
	for (size_t i = 0; i < config->zones.count; i++)
		free_relayed(&config->zones.items[i].pattern);
	for (size_t i = 0; i < tls->pins.count; i++) {
		buf_free(&tls->pins.items[i].tlsa);
		buf_free(&tls->pins.items[i].identity);
	}
	for (size_t i = 0; i < tls->relay_lines.count; i++) {
		conf_option_free(tls->relay_lines.items[i]);
		free(tls->relay_lines.items[i]);
	}
	ARRAY_FREE(&tls->pins);
	ARRAY_FREE(&tls->clients);
	ARRAY_FREE(&tls->relay_lines);
}
