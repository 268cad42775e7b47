#include "nsd/pattern_text.h"

#include <stdio.h>
#include <string.h>

#include "catz/db/db.h"
#include "catz/path.h"
#include "nsd/access_lines.h"
#include "nsd/relayed_primaries.h"

#define DEFAULT_PORT 53

struct printing {
	const struct nsd_pattern_style *style;
	const struct nsd_pattern *base;
	struct buf *out;
	const struct dns_name *catalog;
};

static bool
read_number(const char **text, uint32_t *number)
{
	char *end;

	if (**text < '0' || **text > '9' || (**text == '0' && (*text)[1] != 'c'))
		return false;
	unsigned long long value = strtoull(*text, &end, 10);
	*text = end;
	*number = value;
	return value < UINT32_MAX;
}

bool
nsd_pattern_ref_of(const char *name, struct nsd_pattern_ref *ref)
{
	struct nsd_pattern_ref found = {0};

	if (strncmp(name, NSD_PATTERN_PREFIX, strlen(NSD_PATTERN_PREFIX)) != 0)
		return false;
	name += strlen(NSD_PATTERN_PREFIX);
	bool valid = read_number(&name, &found.profile);
	if (valid && *name == 'c') {
		name++;
		valid = read_number(&name, &found.copy);
	}
	if (valid && !*name)
		*ref = found;
	return valid && !*name;
}

uint32_t
nsd_pattern_id(const char *name)
{
	struct nsd_pattern_ref ref;

	return nsd_pattern_ref_of(name, &ref) ? ref.profile : 0;
}

char *
nsd_pattern_name(struct nsd_pattern_ref ref, char name[NSD_PATTERN_NAME_MAX])
{
	int len = snprintf(name, NSD_PATTERN_NAME_MAX, NSD_PATTERN_PREFIX "%u", ref.profile);

	if (ref.copy)
		snprintf(name + len, NSD_PATTERN_NAME_MAX - len, "c%u", ref.copy);
	return name;
}

bool
nsd_pattern_ref_equal(struct nsd_pattern_ref a, struct nsd_pattern_ref b)
{
	return a.profile == b.profile && a.copy == b.copy;
}

static bool
is_keyword(const char *key)
{
	return strcmp(key, "NOKEY") == 0 || strcmp(key, "BLOCKED") == 0;
}

const char *
nsd_key_text(const struct config *config, const struct dns_name *name)
{
	const struct nsd_key *key = name->len ? config_key(config, name) : NULL;

	if (!name->len)
		return "NOKEY";
	return key && !is_keyword(key->text) ? key->text : NULL;
}

const char *
nsd_option_key(const struct conf_option *option)
{
	size_t at = conf_key_arg(option);

	return at && !is_keyword(option->args.items[at]) ? option->args.items[at] : NULL;
}

void
nsd_print_line(struct buf *out, const char *name, const char *first, const char *second)
{
	char *args[] = {(char *)first, (char *)second};
	struct conf_option option = {.name = (char *)name, .args = {args, second ? 2 : 1, 2}};

	conf_print_option(&option, out);
}

static const struct nsd_pattern *
pattern_named(const struct config *config, struct bytes name)
{
	char *text = xasprintf("%.*s", (int)name.len, name.data);
	const struct nsd_pattern *pattern = config ? config_pattern(config, text) : NULL;

	free(text);
	return pattern;
}

uint32_t
nsd_pattern_edition(const struct config *config, struct bytes name)
{
	const struct nsd_pattern *pattern = name.len ? pattern_named(config, name) : NULL;
	uint64_t hash = CATZ_HASH_START;

	for (size_t i = 0; pattern && i < pattern->options.count; i++) {
		const struct conf_option *option = pattern->options.items[i];

		if (!conf_key_arg(option))
			continue;
		hash = catz_hash(hash, catz_word(option->name));
		for (size_t j = 0; j < option->args.count; j++)
			hash = catz_hash(
				catz_hash(hash, catz_word(" ")), catz_word(option->args.items[j]));
		hash = catz_hash(hash, config_pin_identity(config, option));
	}
	return hash ^ hash >> 32;
}

bool
nsd_pattern_is_outdated(const struct nsd_pattern_style *style, const struct catz_settings *settings)
{
	return settings->pattern.len && pattern_named(style->config, settings->pattern) &&
		nsd_pattern_edition(style->config, settings->pattern) != settings->edition;
}

/* Members may still be about to leave, so the operator's edit waits for its place in the queue. */
const struct nsd_pattern *
nsd_pattern_base(const struct nsd_pattern_style *style, const struct catz_settings *settings)
{
	if (!settings->pattern.len)
		return NULL;
	const struct nsd_pattern *base = pattern_named(style->config, settings->pattern);
	const struct nsd_pattern *old = pattern_named(style->previous, settings->pattern);

	if (base && old && nsd_pattern_is_outdated(style, settings) &&
		nsd_pattern_edition(style->previous, settings->pattern) == settings->edition)
		return old;
	return base ? base : old;
}

struct dns_address
nsd_pattern_source(const struct nsd_pattern *base, const struct dns_address *primary)
{
	char host[DNS_ADDRESS_TEXT_MAX];
	struct dns_address source;

	for (size_t i = 0; base && i < base->options.count; i++) {
		const struct conf_option *option = base->options.items[i];

		if (strcmp(option->name, "outgoing-interface") != 0 || !option->args.count)
			continue;
		const char *text = option->args.items[0];
		snprintf(host, sizeof(host), "%.*s", (int)strcspn(text, "@"), text);
		if (dns_address_from_text(&source, host) && source.family == primary->family)
			return source;
	}
	return (struct dns_address){0};
}

bool
nsd_pattern_has_template(const struct nsd_pattern *base)
{
	return base->zonefile && !base->secondary && !strchr(base->zonefile, '%');
}

/* Without a zone file or a primary, nobody could have meant it to be a primary itself. */
bool
nsd_pattern_is_secondary(const struct nsd_pattern *base, const struct catz_settings *settings)
{
	if (base && nsd_pattern_has_template(base))
		return settings->properties[CATZ_PRIMARIES].set;
	return settings->secondary || !base || base->secondary || !base->zonefile;
}

const char *
nsd_pattern_zonefile(const struct nsd_pattern_style *style, const struct catz_settings *settings)
{
	const struct nsd_pattern *base = nsd_pattern_base(style, settings);

	if (!base || !base->zonefile)
		return NULL;
	if (strchr(base->zonefile, '%') || !nsd_pattern_is_secondary(base, settings))
		return base->zonefile;
	for (size_t i = 0; i < style->config->zones.count; i++) {
		const char *local = style->config->zones.items[i].pattern.zonefile;

		if (local && strcmp(local, base->zonefile) == 0)
			return NULL;
	}
	return nsd_pattern_has_template(base) ? NULL : base->zonefile;
}

/* A port of 0 is left out. */
static void
print_endpoint(struct buf *out, const char *option, const struct dns_address *address,
	uint16_t port, const char *key)
{
	char text[DNS_ADDRESS_TEXT_MAX + 8];

	if (!port)
		dns_address_text(address, text);
	else
		snprintf(text, sizeof(text), "%s@%u", DNS_ADDRESS_TEXT(address), port);
	nsd_print_line(out, option, text, key);
}

/*
 * NSD asks the sender of a NOTIFY first only if its request-xfr line has no port. It goes on
 * preferring that one when the next sender is relayed, so a lone primary in the clear keeps its
 * port.
 */
static bool
prefers_sender(struct bytes primaries)
{
	struct reader in = reader_of(primaries);
	struct catz_server server;
	size_t clear = 0, all = 0;

	for (; catz_server_next(&in, &server); all++)
		clear += server.transport == CATZ_CLEAR;
	return clear > 1 || clear == all;
}

static size_t
print_servers(const struct printing *state, enum catz_property property, struct bytes items)
{
	const struct nsd_pattern_style *style = state->style;
	struct reader in = reader_of(items);
	bool omits_port = property == CATZ_PRIMARIES && prefers_sender(items);
	struct catz_server server;
	size_t count = 0;

	while (catz_server_next(&in, &server)) {
		const char *key = nsd_key_text(state->style->config, &server.key);
		struct nsd_endpoint target = {server.address, server.port};

		if (!key)
			continue;
		if (server.transport != CATZ_CLEAR) {
			struct relay_route route =
				nsd_catalog_route(state->catalog, state->base, &server);

			target = (struct nsd_endpoint){
				style->route(style->context, &route), style->relay_port};
		}
		print_endpoint(state->out, catz_descriptors[property].option, &target.address,
			omits_port && target.port == DEFAULT_PORT ? 0 : target.port, key);
		count++;
		if (property != CATZ_PRIMARIES)
			continue;
		nsd_print_line(
			state->out, "allow-notify", DNS_ADDRESS_TEXT(&server.address), "NOKEY");
		if (server.key.len)
			nsd_print_line(
				state->out, "allow-notify", DNS_ADDRESS_TEXT(&server.address), key);
	}
	return count;
}

static bool
lacks_tls_auth(const struct config *config, const struct conf_option *option)
{
	const struct conf *conf = config->conf;
	size_t at = conf_key_arg(option) + 1;

	if (at == 1 || at >= option->args.count)
		return false;
	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];
		const struct conf_option *name = conf_clause_option(clause, "name");

		if (conf_clause_is(clause, "tls-auth") && name &&
			strcmp(conf_option_value(name), option->args.items[at]) == 0)
			return false;
	}
	return true;
}

static bool
lacks_key(const struct config *config, const struct conf_option *option)
{
	const char *text = nsd_option_key(option);
	struct dns_name name;

	if (!text)
		return false;
	const char *now = dns_name_from_text(&name, text) ? nsd_key_text(config, &name) : NULL;
	return !now || strcmp(now, text) != 0;
}

bool
nsd_option_dangles(const struct config *config, const struct conf_option *option)
{
	return lacks_key(config, option) || lacks_tls_auth(config, option);
}

/* As in print_servers(), a primary loses the port that it has anyway. */
static void
print_option(const struct conf_option *option, struct buf *out)
{
	static const char port[] = "@53 ";
	size_t start = out->len;

	conf_print_option(option, out);
	char *at = conf_option_is(option, "request-xfr") && conf_key_arg(option)
		? strchr(buf_text(out) + start, '@')
		: NULL;
	if (!at || strncmp(at, port, strlen(port)) != 0 ||
		!strchr(option->args.items[conf_key_arg(option) - 1], '@'))
		return;
	memmove(at, at + strlen("@53"), strlen(at + strlen("@53")));
	out->len -= strlen("@53");
}

/* Counts the lines that remain for each property, and notes the lists that there were. */
static void
print_base(const struct printing *state, const struct catz_settings *settings, bool drops_zonefile,
	size_t *lines, bool *listed)
{
	for (size_t i = 0; state->base && i < state->base->options.count; i++) {
		const struct conf_option *option = state->base->options.items[i];
		int property = 0;

		while (property < CATZ_XFR_PROPERTIES &&
			strcmp(option->name, catz_descriptors[property].option) != 0)
			property++;
		listed[property] = true;
		if ((property < CATZ_XFR_PROPERTIES && settings->properties[property].set) ||
			(drops_zonefile && strcmp(option->name, "zonefile") == 0) ||
			(state->style->previous &&
				nsd_option_dangles(state->style->config, option)))
			continue;
		print_option(option, state->out);
		lines[property]++;
	}
}

void
nsd_pattern_print_body(const struct nsd_pattern_style *style, const struct catz_settings *settings,
	struct buf *out)
{
	struct printing state = {style, nsd_pattern_base(style, settings), out, &settings->catalog};
	size_t lines[CATZ_XFR_PROPERTIES + 1] = {0};
	bool listed[CATZ_XFR_PROPERTIES + 1] = {0};
	struct nsd_lists lists;

	nsd_lists_make(&lists, style, settings);
	if (state.base && state.base->relayed)
		state.base = state.base->relayed;
	nsd_print_quick_primaries(style, state.base, settings, out);
	print_base(&state, settings, !nsd_pattern_zonefile(style, settings), lines, listed);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		struct bytes items = lists.settings.properties[i].items;

		listed[i] |= settings->properties[i].set;
		lines[i] += catz_descriptors[i].kind == CATZ_SERVERS
			? print_servers(&state, i, items)
			: nsd_access_lines_print(style->config, i, &lists, out);
	}
	nsd_lists_free(&lists);
	/* A zone without request-xfr would never expire. The relay turns this address away. */
	if (!lines[CATZ_PRIMARIES] && nsd_pattern_is_secondary(state.base, settings))
		buf_printf(out, "\trequest-xfr: 127.0.0.1@%u NOKEY\n", style->relay_port);
	/* An empty list would admit everyone. A pattern that is gone may have had one. */
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		const char *option = catz_descriptors[i].option;

		if (catz_descriptors[i].open_without_option && !lines[i] &&
			(listed[i] || (settings->pattern.len && !state.base)))
			buf_printf(out, "\t%s: 0.0.0.0/0 BLOCKED\n\t%s: ::/0 BLOCKED\n", option,
				option);
	}
}
