#include "nsd/generate.h"

#include <string.h>

#include "conf/produced.h"
#include "conf/user_clauses.h"
#include "nsd/acl_exclude.h"
#include "nsd/pattern_text.h"
#include "nsd/produced_text.h"

/* Enough history that a consumer which was away for a while still needs no AXFR. */
#define FEED_IXFR_NUMBER 64
#define FEED_IXFR_SIZE (64 * 1024 * 1024)

static bool
blocks(const struct conf_option *entry, const struct dns_address *address)
{
	return conf_key_arg(entry) && strcmp(entry->args.items[1], "BLOCKED") == 0 &&
		nsd_acl_covers(entry, address);
}

/*
 * Prints one access list with the feed admitted. A BLOCKED entry wins wherever it stands, so it
 * must lose the feed's address. Then the other entries must too, or they would admit who was
 * blocked.
 */
static void
print_access_list(const struct nsd_pattern *catalog, const char *name, bool empty_admits_all,
	const struct dns_address *source, struct buf *out)
{
	const struct conf_option *const *options = catalog->options.items;
	bool blocked = false, empty = true;

	for (size_t i = 0; i < catalog->options.count; i++)
		if (conf_option_is(options[i], name)) {
			blocked |= blocks(options[i], source);
			empty = false;
		}
	if (empty && empty_admits_all)
		return;
	buf_printf(out, "\t%s: %s " NSD_FEED_KEY "\n", name, DNS_ADDRESS_TEXT(source));
	for (size_t i = 0; i < catalog->options.count; i++) {
		if (!conf_option_is(options[i], name))
			continue;
		if (blocked)
			nsd_acl_print_without(options[i], source, out);
		else
			conf_print_option(options[i], out);
	}
}

static void
print_catalog(const struct nsd_pattern *catalog, const struct nsd_private_endpoints *endpoints,
	struct buf *out)
{
	/* These come first, so the operator's own limits win and the feed is notified first. */
	buf_printf(out, "\tixfr-number: %d\n\tixfr-size: %d\n", FEED_IXFR_NUMBER, FEED_IXFR_SIZE);
	buf_printf(out, "\tnotify: %s@%u NOKEY\n", DNS_ADDRESS_TEXT(&endpoints->feed.address),
		endpoints->notify_port);
	for (size_t i = 0; i < catalog->options.count; i++) {
		const struct conf_option *option = catalog->options.items[i];

		if (!conf_option_is(option, "provide-xfr") &&
			!conf_option_is(option, "allow-query"))
			conf_print_option(option, out);
	}
	if (catalog->has_own_copy)
		nsd_print_line(out, "zonefile", catalog->zonefile, NULL);
	buf_puts(out, "\tstore-ixfr: yes\n");
	print_access_list(catalog, "provide-xfr", false, &endpoints->feed_source, out);
	print_access_list(catalog, "allow-query", true, &endpoints->feed_source, out);
}

static void
print_clause(const struct config *config, const struct conf_clause *clause,
	const struct nsd_private_endpoints *endpoints, enum nsd_occasion occasion, struct buf *out)
{
	const struct nsd_pattern *pattern = config_clause(config, clause);

	buf_printf(out, "%s:\n", clause->keyword);
	if (pattern && pattern->relayed) {
		pattern = pattern->relayed;
	} else if (!pattern || !(pattern->policy || config_produces(pattern))) {
		for (size_t i = 0; i < clause->options.count; i++)
			if (!nsd_option_is_ours(clause, &clause->options.items[i]) &&
				!config_is_relay_secret(clause, &clause->options.items[i]))
				conf_print_option(&clause->options.items[i], out);
		return;
	}
	/* Written out, since an include-pattern would bring in another catalog's endpoints, or
	 * routes that were made for another outgoing-interface. */
	conf_print_option(conf_clause_option(clause, "name"), out);
	if (pattern->policy)
		print_catalog(pattern, endpoints, out);
	else if (config_produces(pattern))
		nsd_produced_print_options(config, pattern, endpoints, occasion, out);
	else
		for (size_t i = 0; i < pattern->options.count; i++)
			conf_print_option(pattern->options.items[i], out);
}

static void
print_server(const struct nsd_server *server, const struct nsd_private_endpoints *endpoints,
	struct buf *out)
{
	buf_puts(out, "server:\n\tpidfile: \"\"\n");
	/* The first ip-address ends NSD's default of listening everywhere. */
	for (size_t i = 0; server->default_listeners && i < server->listeners.count; i++)
		buf_printf(out, "\tip-address: %s@%u\n",
			DNS_ADDRESS_TEXT(&server->listeners.items[i].address),
			server->listeners.items[i].port);
	buf_printf(out, "\tip-address: %s@%u\n", DNS_ADDRESS_TEXT(&endpoints->feed.address),
		endpoints->feed.port);
	/* NSD reads the list before it enters zonesdir, and writes it after. */
	if (server->zonelistfile)
		nsd_print_line(out, "zonelistfile", server->zonelistfile, NULL);
	if (server->drops_database)
		buf_puts(out, "\tdatabase: \"\"\n");
	/* NSD would rely on its database, which it throws away after a crash. */
	buf_printf(out, "\tzonefiles-write: %u\n", server->write_interval);
	/* NSD logs to a pipe, whose reader heeds the operator's choice. */
	buf_puts(out, "\tlog-only-syslog: no\n");
}

void
nsd_print_include(const char *path, struct buf *out)
{
	/* NSD takes a name with one of these for a glob. */
	bool is_glob = strpbrk(path, "*?[{~") != NULL;

	buf_puts(out, "include: \"");
	for (; *path; path++) {
		if (is_glob && strchr("*?[]{}\\", *path))
			buf_u8(out, '\\');
		buf_u8(out, *path);
	}
	buf_puts(out, "\"\n");
}

void
nsd_generate_server(
	const struct config *config, const struct nsd_private_endpoints *endpoints, struct buf *out)
{
	const struct config *settings = endpoints->server_from ? endpoints->server_from : config;

	buf_puts(out, "# Written by nsd-catz, which overwrites any change.\n");
	for (size_t i = 0; i < settings->conf->clauses.count; i++) {
		const struct conf_clause *clause = &settings->conf->clauses.items[i];

		if (!nsd_is_user_clause(clause) && !conf_clause_is(clause, "remote-control") &&
			!conf_clause_is(clause, "tls-auth"))
			print_clause(settings, clause, endpoints, NSD_AT_START, out);
	}
	/* The zones in force refer to these. */
	for (size_t i = 0; i < config->conf->clauses.count; i++)
		if (conf_clause_is(&config->conf->clauses.items[i], "tls-auth"))
			print_clause(config, &config->conf->clauses.items[i], endpoints,
				NSD_AT_START, out);
	print_server(&settings->server, endpoints, out);
	buf_printf(out, "remote-control:\n\tcontrol-enable: yes\n\tcontrol-interface: \"%s\"\n",
		endpoints->control_socket);
	/* Last, so that what follows cannot add options to one of the clauses above. */
	buf_printf(out,
		"key:\n\tname: " NSD_FEED_KEY "\n\talgorithm: hmac-sha256\n\tsecret: \"%s\"\n",
		endpoints->feed_secret);
}

void
nsd_generate_zones(const struct config *config, const struct nsd_private_endpoints *endpoints,
	enum nsd_occasion occasion, struct buf *out)
{
	for (size_t i = 0; i < config->conf->clauses.count; i++)
		if (nsd_is_user_clause(&config->conf->clauses.items[i]))
			print_clause(
				config, &config->conf->clauses.items[i], endpoints, occasion, out);
}

void
nsd_generate(const struct config *config, const struct nsd_private_endpoints *endpoints,
	enum nsd_occasion occasion, struct buf *out)
{
	nsd_generate_server(config, endpoints, out);
	nsd_generate_zones(config, endpoints, occasion, out);
	nsd_print_include(endpoints->patterns_file, out);
}
