#include "nsd/server_env.h"

#include <ifaddrs.h>
#include <string.h>
#include <sys/stat.h>

#include "dns/socket_address.h"
#include "nsd/control_protocol.h"
#include "nsd/pattern_text.h"
#include "nsd/zonelist.h"

/* With its pattern, a name must fit one of NSD's command lines. */
#define NAME_TEXT_LIMIT 900

/* The label that is `index` from the top. */
static void
add_label(const struct dns_name *zone, size_t index, struct buf *path)
{
	char text[DNS_NAME_TEXT_MAX] = ".";
	size_t count = 0;

	for (size_t at = 0; at + 1 < zone->len; at += zone->wire[at] + 1U)
		count++;
	for (size_t at = 0; count > index; at += zone->wire[at] + 1U)
		if (--count == index)
			dns_label_text((struct bytes){zone->wire + at + 1, zone->wire[at]}, text);
	buf_puts(path, text);
}

char *
nsd_zonefile_path(
	const char *zonefile, const struct dns_name *zone, const char *text, struct buf *path)
{
	path->len = 0;
	for (const char *at = zonefile; *at;) {
		size_t literal = strcspn(at, "%");

		buf_add(path, at, literal);
		at += literal;
		if (!*at)
			break;
		char code = *++at;
		if (code == 's')
			buf_puts(path, text);
		else if (code >= '1' && code <= '3')
			buf_u8(path, strlen(text) > (size_t)(code - '1') ? text[code - '1'] : '.');
		else if (code >= 'x' && code <= 'z')
			add_label(zone, 'z' - code, path);
		else
			buf_u8(path, '%');
		at += code && strchr("s123xyz", code);
	}
	/* As in the config's paths, so that they can be compared. */
	for (char *dot; (dot = strstr(buf_text(path), "/./")); path->len -= 2)
		memmove(dot, dot + 2, strlen(dot + 1));
	return buf_text(path);
}

static int
compare_strings(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const struct nsd_local_zone *
nsd_server_env_zone(const struct nsd_server_env *server_env, const struct dns_name *name)
{
	return ARRAY_FIND(&server_env->zones, name, dns_name_compare);
}

bool
nsd_server_env_owns_file(const struct nsd_server_env *server_env, const char *path)
{
	return ARRAY_FIND(&server_env->files, &path, compare_strings) != NULL;
}

/* NSD exits if it is told to read a directory. A fixed ending spares each member this look. */
static bool
names_other_than_file(const char *zonefile, const char *path)
{
	struct stat info;

	return strlen(strrchr(zonefile, '%')) <= 2 && stat(path, &info) == 0 &&
		!S_ISREG(info.st_mode);
}

static bool
is_unsafe_path(const struct nsd_server_env *server_env, const char *zonefile, const char *path)
{
	const char *dir = server_env->config->server.catalog_dir, *last = strrchr(path, '/') + 1;

	if (strcmp(last, ".") == 0 || strcmp(last, "..") == 0 ||
		(strstr(path, "/../") && !strstr(zonefile, "/../")))
		return true;
	/* NSD keeps a zone's differences in FILE.ixfr and FILE.ixfr.N. */
	for (const char *ixfr = last; (ixfr = strstr(ixfr, ".ixfr")); ixfr++)
		if (!strstr(zonefile, ".ixfr") && !ixfr[5 + strspn(ixfr + 5, ".0123456789")])
			return true;
	if (strncmp(path, dir, strlen(dir)) == 0 && path[strlen(dir)] == '/' &&
		strncmp(zonefile, path, strlen(dir) + 1) != 0)
		return true;
	return nsd_server_env_owns_file(server_env, path) || names_other_than_file(zonefile, path);
}

static const char *
refuses_zone(void *context, const struct dns_name *zone)
{
	const struct nsd_server_env *server_env = context;
	const struct nsd_local_zone *local = nsd_server_env_zone(server_env, zone);
	char text[DNS_NAME_TEXT_MAX];
	struct buf path = {0};
	bool unsafe = false;

	if (local)
		return local->pattern->policy ? "it clashes with a catalog"
					      : "it clashes with a local zone";
	if (!server_env->risky_zonefiles.count && zone->len * 4 < NAME_TEXT_LIMIT)
		return NULL;
	if (strlen(dns_name_text(zone, text)) > NAME_TEXT_LIMIT)
		return "its name is too long for NSD's commands";
	for (size_t i = 0; i < server_env->risky_zonefiles.count && !unsafe; i++) {
		const char *zonefile = server_env->risky_zonefiles.items[i];

		unsafe = is_unsafe_path(
			server_env, zonefile, nsd_zonefile_path(zonefile, zone, text, &path));
	}
	buf_free(&path);
	return unsafe ? "its zone file would clash with another of the server's files" : NULL;
}

static bool
is_this_host(const struct nsd_server_env *server_env, const struct dns_address *address)
{
	for (size_t i = 0; i < server_env->interfaces.count; i++)
		if (dns_address_equal(&server_env->interfaces.items[i], address))
			return true;
	return dns_address_is_loopback(address);
}

static const char *
refuses_address(void *context, enum catz_property property, const struct dns_address *address,
	uint16_t port)
{
	const struct nsd_server_env *server_env = context;
	const struct nsd_private_endpoints *endpoints = server_env->endpoints;
	const struct nsd_server *server = &server_env->config->server;

	if ((port == endpoints->feed.port || port == endpoints->notify_port ||
		    port == endpoints->relay_port || port == endpoints->producer_port ||
		    port == endpoints->parking_port) &&
		is_this_host(server_env, address))
		return "it is a private port of nsd-catz";
	for (size_t i = 0; property == CATZ_NOTIFY && i < server->listeners.count; i++) {
		const struct nsd_endpoint *own = &server->listeners.items[i];

		if (own->port == port && own->address.family == address->family &&
			(dns_address_is_unspecified(&own->address)
					? is_this_host(server_env, address)
					: dns_address_equal(&own->address, address)))
			return "it is this server";
	}
	return NULL;
}

static uint32_t
pattern_edition(void *context, struct bytes pattern)
{
	return nsd_pattern_edition(((const struct nsd_server_env *)context)->config, pattern);
}

static void
list_interfaces(struct nsd_server_env *server_env)
{
	struct ifaddrs *list = NULL;
	struct dns_address address;

	getifaddrs(&list);
	for (const struct ifaddrs *item = list; item; item = item->ifa_next)
		if (item->ifa_addr && socket_address_read(item->ifa_addr, &address, NULL))
			*ARRAY_PUSH(&server_env->interfaces) = address;
	if (list)
		freeifaddrs(list);
}

static void
add_zone(struct nsd_server_env *server_env, struct nsd_local_zone zone, const char *text)
{
	struct buf path = {0};

	if (zone.pattern->zonefile)
		zone.file = *ARRAY_PUSH(&server_env->files) =
			nsd_zonefile_path(zone.pattern->zonefile, &zone.name, text, &path);
	*ARRAY_PUSH(&server_env->zones) = zone;
	if (zone.pattern->policy)
		*ARRAY_PUSH(&server_env->env.catalogs) =
			(struct catz_configured){.name = zone.name, .policy = zone.pattern->policy};
}

static bool
is_catalog(const struct nsd_server_env *server_env, const struct dns_name *name)
{
	for (size_t i = 0; i < server_env->env.catalogs.count; i++)
		if (dns_name_equal(&server_env->env.catalogs.items[i].name, name))
			return true;
	return false;
}

/* A listed zone whose pattern is missing is not served, so it clashes with nothing. */
static void
add_listed_zones(struct nsd_server_env *server_env, struct bytes list)
{
	struct reader in = reader_of(list);
	struct nsd_listed_zone listed;
	struct nsd_local_zone zone = {.listed = true};

	while (nsd_zonelist_next(&in, &listed)) {
		if (listed.is_ours || !nsd_name_in(listed.name, &zone.name) ||
			!(zone.pattern = config_pattern(server_env->config, listed.pattern)) ||
			(zone.pattern->policy && is_catalog(server_env, &zone.name)))
			continue;
		char *text = xasprintf("%.*s", (int)listed.name.len, listed.name.data);
		add_zone(server_env, zone, text);
		free(text);
	}
}

/* Whether it is worth working out the path of each member. */
static bool
is_risky(const struct nsd_server_env *server_env, const char *zonefile)
{
	const char *first = strchr(zonefile, '%'), *last = strrchr(zonefile, '%');

	if (first != last || first[1] != 's' || !first[2] || strchr(first, '/') ||
		first[2 + strspn(first + 2, ".0123456789")] == '\0')
		return true;
	size_t before = first - zonefile, after = strlen(first + 2);
	for (size_t i = 0; i < server_env->files.count; i++) {
		const char *file = server_env->files.items[i];
		size_t len = strlen(file);

		if (len > before + after && strncmp(file, zonefile, before) == 0 &&
			strcmp(file + len - after, first + 2) == 0)
			return true;
	}
	return false;
}

/* A path up to its last slash before any % code, with links and ".." resolved. Free it. */
static char *
real_directory(const char *path, size_t *len)
{
	const char *slash = memrchr(path, '/', strcspn(path, "%"));

	*len = slash ? slash - path : 0;
	char *written = xasprintf("%.*s", (int)*len, path), *real = realpath(written, NULL);
	if (!real)
		return written;
	free(written);
	return real;
}

/* Adds the operator's files once more, as they are spelled from a members' directory. */
static void
add_other_spellings(struct nsd_server_env *server_env, const char *zonefile)
{
	size_t members_len, len = 0, count = server_env->files.count;
	char *members = real_directory(zonefile, &members_len), *real = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *file = server_env->files.items[i];

		if (!real || strncmp(file, server_env->files.items[i - 1], len + 1) != 0 ||
			strchr(file + len + 1, '/')) {
			free(real);
			real = real_directory(file, &len);
		}
		const char *rest = real + strnlen(real, strlen(members));
		if (strncmp(real, members, strlen(members)) == 0 && (!*rest || *rest == '/') &&
			strncmp(file, zonefile, members_len + 1) != 0)
			*ARRAY_PUSH(&server_env->files) =
				xasprintf("%.*s%s%s", (int)members_len, zonefile, rest, file + len);
	}
	free(real);
	free(members);
}

static void
consider_pattern(struct nsd_server_env *server_env, const char *name)
{
	const struct nsd_pattern *pattern = name ? config_pattern(server_env->config, name) : NULL;

	if (!pattern || !pattern->zonefile || !strchr(pattern->zonefile, '%'))
		return;
	for (size_t i = 0; i < server_env->risky_zonefiles.count; i++)
		if (strcmp(server_env->risky_zonefiles.items[i], pattern->zonefile) == 0)
			return;
	*ARRAY_PUSH(&server_env->risky_zonefiles) = pattern->zonefile;
}

static void
find_risky_zonefiles(struct nsd_server_env *server_env)
{
	size_t kept = 0;

	for (size_t i = 0; i < server_env->env.catalogs.count; i++) {
		const struct catz_policy *policy = server_env->env.catalogs.items[i].policy;

		consider_pattern(server_env, policy->member_pattern);
		for (size_t j = 0; j < policy->group_patterns.count; j++)
			consider_pattern(server_env, policy->group_patterns.items[j].pattern);
	}
	for (size_t i = 0; i < server_env->risky_zonefiles.count; i++) {
		const char *zonefile = server_env->risky_zonefiles.items[i];

		add_other_spellings(server_env, zonefile);
		if (is_risky(server_env, zonefile))
			server_env->risky_zonefiles.items[kept++] = zonefile;
	}
	server_env->risky_zonefiles.count = kept;
}

static void
add_fixed_files(struct nsd_server_env *server_env)
{
	const struct config *config = server_env->config;

	for (size_t i = 0; i < config->own_files.count; i++)
		*ARRAY_PUSH(&server_env->files) = xstrdup(config->own_files.items[i]);
	for (size_t i = 0; i < config->patterns.count; i++)
		if (nsd_pattern_has_template(&config->patterns.items[i]))
			*ARRAY_PUSH(&server_env->files) =
				xstrdup(config->patterns.items[i].zonefile);
}

struct nsd_server_env *
nsd_server_env_new(const struct config *config, const struct nsd_private_endpoints *endpoints,
	struct buf *errors)
{
	struct buf list = {0};

	if (!nsd_zonelist_read(config->server.zonelistfile, &list, errors)) {
		buf_free(&list);
		return NULL;
	}
	struct nsd_server_env *server_env = xcalloc(1, sizeof(*server_env));
	server_env->config = config;
	server_env->endpoints = endpoints;
	server_env->env = (struct catz_env){.limits = CATZ_DEFAULT_LIMITS,
		.refuses_zone = refuses_zone,
		.refuses_address = refuses_address,
		.pattern_edition = pattern_edition,
		.context = server_env};
	for (size_t i = 0; i < config->zones.count; i++) {
		const struct nsd_zone *zone = &config->zones.items[i];

		add_zone(server_env,
			(struct nsd_local_zone){.name = zone->name, .pattern = &zone->pattern},
			zone->pattern.name);
	}
	add_listed_zones(server_env, buf_bytes(&list));
	buf_free(&list);
	add_fixed_files(server_env);
	find_risky_zonefiles(server_env);
	ARRAY_SORT(&server_env->zones, dns_name_compare);
	ARRAY_SORT(&server_env->files, compare_strings);
	list_interfaces(server_env);
	return server_env;
}

void
nsd_server_env_free(struct nsd_server_env *server_env)
{
	if (!server_env)
		return;
	for (size_t i = 0; i < server_env->files.count; i++)
		free(server_env->files.items[i]);
	ARRAY_FREE(&server_env->files);
	ARRAY_FREE(&server_env->zones);
	ARRAY_FREE(&server_env->risky_zonefiles);
	ARRAY_FREE(&server_env->interfaces);
	ARRAY_FREE(&server_env->env.catalogs);
	free(server_env);
}
