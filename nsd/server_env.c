#include "nsd/site.h"

#include <ifaddrs.h>
#include <string.h>
#include <sys/stat.h>

#include "nsd/control_protocol.h"
#include "nsd/pattern_text.h"
#include "nsd/zonelist.h"
#include "util/socket.h"

/* With its pattern, a name must fit one of NSD's command lines. */
#define NAME_TEXT_LIMIT 900

/* The label that is `index` from the top. */
static void
add_label(const struct catz_name *zone, size_t index, struct buf *path)
{
	char text[CATZ_NAME_TEXT_MAX] = ".";
	size_t count = 0;

	for (size_t at = 0; at + 1 < zone->len; at += zone->wire[at] + 1U)
		count++;
	for (size_t at = 0; count > index; at += zone->wire[at] + 1U)
		if (--count == index)
			catz_label_text((struct bytes){zone->wire + at + 1, zone->wire[at]}, text);
	buf_puts(path, text);
}

char *
nsd_zonefile_path(
	const char *zonefile, const struct catz_name *zone, const char *text, struct buf *path)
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
	/* As in the setup's paths, so that they can be compared. */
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
nsd_site_zone(const struct nsd_site *site, const struct catz_name *name)
{
	return ARRAY_FIND(&site->zones, name, catz_name_compare);
}

bool
nsd_site_owns_file(const struct nsd_site *site, const char *path)
{
	return ARRAY_FIND(&site->files, &path, compare_strings) != NULL;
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
is_unsafe_path(const struct nsd_site *site, const char *zonefile, const char *path)
{
	const char *dir = site->setup->server.catalog_dir, *last = strrchr(path, '/') + 1;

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
	return nsd_site_owns_file(site, path) || names_other_than_file(zonefile, path);
}

static const char *
refuses_zone(void *context, const struct catz_name *zone)
{
	const struct nsd_site *site = context;
	const struct nsd_local_zone *local = nsd_site_zone(site, zone);
	char text[CATZ_NAME_TEXT_MAX];
	struct buf path = {0};
	bool unsafe = false;

	if (local)
		return local->pattern->policy ? "it clashes with a catalog"
					      : "it clashes with a local zone";
	if (!site->risky_zonefiles.count && zone->len * 4 < NAME_TEXT_LIMIT)
		return NULL;
	if (strlen(catz_name_text(zone, text)) > NAME_TEXT_LIMIT)
		return "its name is too long for NSD's commands";
	for (size_t i = 0; i < site->risky_zonefiles.count && !unsafe; i++) {
		const char *zonefile = site->risky_zonefiles.items[i];

		unsafe = is_unsafe_path(
			site, zonefile, nsd_zonefile_path(zonefile, zone, text, &path));
	}
	buf_free(&path);
	return unsafe ? "its zone file would clash with another of the server's files" : NULL;
}

static bool
is_this_host(const struct nsd_site *site, const struct catz_address *address)
{
	for (size_t i = 0; i < site->interfaces.count; i++)
		if (catz_address_equal(&site->interfaces.items[i], address))
			return true;
	return catz_address_is_loopback(address);
}

static const char *
refuses_address(void *context, enum catz_property property, const struct catz_address *address,
	uint16_t port)
{
	const struct nsd_site *site = context;
	const struct nsd_plumbing *plumbing = site->plumbing;
	const struct nsd_server *server = &site->setup->server;

	if ((port == plumbing->feed.port || port == plumbing->notify_port ||
		    port == plumbing->relay_port) &&
		is_this_host(site, address))
		return "it is a private port of nsd-catz";
	for (size_t i = 0; property == CATZ_NOTIFY && i < server->listeners.count; i++) {
		const struct nsd_endpoint *own = &server->listeners.items[i];

		if (own->port == port && own->address.family == address->family &&
			(catz_address_is_unspecified(&own->address)
					? is_this_host(site, address)
					: catz_address_equal(&own->address, address)))
			return "it is this server";
	}
	return NULL;
}

static uint32_t
pattern_edition(void *context, struct bytes pattern)
{
	return nsd_pattern_edition(((const struct nsd_site *)context)->setup, pattern);
}

static void
list_interfaces(struct nsd_site *site)
{
	struct ifaddrs *list = NULL;
	struct catz_address address;

	getifaddrs(&list);
	for (const struct ifaddrs *item = list; item; item = item->ifa_next)
		if (item->ifa_addr && socket_address_read(item->ifa_addr, &address, NULL))
			*ARRAY_PUSH(&site->interfaces) = address;
	if (list)
		freeifaddrs(list);
}

static void
add_zone(struct nsd_site *site, struct nsd_local_zone zone, const char *text)
{
	struct buf path = {0};

	if (zone.pattern->zonefile)
		zone.file = *ARRAY_PUSH(&site->files) =
			nsd_zonefile_path(zone.pattern->zonefile, &zone.name, text, &path);
	*ARRAY_PUSH(&site->zones) = zone;
	if (zone.pattern->policy)
		*ARRAY_PUSH(&site->world.catalogs) =
			(struct catz_configured){.name = zone.name, .policy = zone.pattern->policy};
}

static bool
is_catalog(const struct nsd_site *site, const struct catz_name *name)
{
	for (size_t i = 0; i < site->world.catalogs.count; i++)
		if (catz_name_equal(&site->world.catalogs.items[i].name, name))
			return true;
	return false;
}

/* A listed zone whose pattern is missing is not served, so it clashes with nothing. */
static void
add_listed_zones(struct nsd_site *site, struct bytes list)
{
	struct reader in = reader_of(list);
	struct nsd_listed_zone listed;
	struct nsd_local_zone zone = {.listed = true};

	while (nsd_zonelist_next(&in, &listed)) {
		if (listed.is_ours || !nsd_name_in(listed.name, &zone.name) ||
			!(zone.pattern = nsd_setup_pattern(site->setup, listed.pattern)) ||
			(zone.pattern->policy && is_catalog(site, &zone.name)))
			continue;
		char *text = xasprintf("%.*s", (int)listed.name.len, listed.name.data);
		add_zone(site, zone, text);
		free(text);
	}
}

/* Whether it is worth working out the path of each member. */
static bool
is_risky(const struct nsd_site *site, const char *zonefile)
{
	const char *first = strchr(zonefile, '%'), *last = strrchr(zonefile, '%');

	if (first != last || first[1] != 's' || !first[2] || strchr(first, '/') ||
		first[2 + strspn(first + 2, ".0123456789")] == '\0')
		return true;
	size_t before = first - zonefile, after = strlen(first + 2);
	for (size_t i = 0; i < site->files.count; i++) {
		const char *file = site->files.items[i];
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
add_other_spellings(struct nsd_site *site, const char *zonefile)
{
	size_t members_len, len = 0, count = site->files.count;
	char *members = real_directory(zonefile, &members_len), *real = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *file = site->files.items[i];

		if (!real || strncmp(file, site->files.items[i - 1], len + 1) != 0 ||
			strchr(file + len + 1, '/')) {
			free(real);
			real = real_directory(file, &len);
		}
		const char *rest = real + strnlen(real, strlen(members));
		if (strncmp(real, members, strlen(members)) == 0 && (!*rest || *rest == '/') &&
			strncmp(file, zonefile, members_len + 1) != 0)
			*ARRAY_PUSH(&site->files) =
				xasprintf("%.*s%s%s", (int)members_len, zonefile, rest, file + len);
	}
	free(real);
	free(members);
}

static void
consider_pattern(struct nsd_site *site, const char *name)
{
	const struct nsd_pattern *pattern = name ? nsd_setup_pattern(site->setup, name) : NULL;

	if (!pattern || !pattern->zonefile || !strchr(pattern->zonefile, '%'))
		return;
	for (size_t i = 0; i < site->risky_zonefiles.count; i++)
		if (strcmp(site->risky_zonefiles.items[i], pattern->zonefile) == 0)
			return;
	*ARRAY_PUSH(&site->risky_zonefiles) = pattern->zonefile;
}

static void
find_risky_zonefiles(struct nsd_site *site)
{
	size_t kept = 0;

	for (size_t i = 0; i < site->world.catalogs.count; i++) {
		const struct catz_policy *policy = site->world.catalogs.items[i].policy;

		consider_pattern(site, policy->member_pattern);
		for (size_t j = 0; j < policy->group_patterns.count; j++)
			consider_pattern(site, policy->group_patterns.items[j].pattern);
	}
	for (size_t i = 0; i < site->risky_zonefiles.count; i++) {
		const char *zonefile = site->risky_zonefiles.items[i];

		add_other_spellings(site, zonefile);
		if (is_risky(site, zonefile))
			site->risky_zonefiles.items[kept++] = zonefile;
	}
	site->risky_zonefiles.count = kept;
}

static void
add_fixed_files(struct nsd_site *site)
{
	const struct nsd_setup *setup = site->setup;

	for (size_t i = 0; i < setup->own_files.count; i++)
		*ARRAY_PUSH(&site->files) = xstrdup(setup->own_files.items[i]);
	for (size_t i = 0; i < setup->patterns.count; i++)
		if (nsd_pattern_has_template(&setup->patterns.items[i]))
			*ARRAY_PUSH(&site->files) = xstrdup(setup->patterns.items[i].zonefile);
}

struct nsd_site *
nsd_site_new(const struct nsd_setup *setup, const struct nsd_plumbing *plumbing, struct buf *errors)
{
	struct buf list = {0};

	if (!nsd_zonelist_read(setup->server.zonelistfile, &list, errors)) {
		buf_free(&list);
		return NULL;
	}
	struct nsd_site *site = xcalloc(1, sizeof(*site));
	site->setup = setup;
	site->plumbing = plumbing;
	site->world = (struct catz_world){.limits = CATZ_DEFAULT_LIMITS,
		.refuses_zone = refuses_zone,
		.refuses_address = refuses_address,
		.pattern_edition = pattern_edition,
		.context = site};
	for (size_t i = 0; i < setup->zones.count; i++) {
		const struct nsd_zone *zone = &setup->zones.items[i];

		add_zone(site,
			(struct nsd_local_zone){.name = zone->name, .pattern = &zone->pattern},
			zone->pattern.name);
	}
	add_listed_zones(site, buf_bytes(&list));
	buf_free(&list);
	add_fixed_files(site);
	find_risky_zonefiles(site);
	ARRAY_SORT(&site->zones, catz_name_compare);
	ARRAY_SORT(&site->files, compare_strings);
	list_interfaces(site);
	return site;
}

void
nsd_site_free(struct nsd_site *site)
{
	if (!site)
		return;
	for (size_t i = 0; i < site->files.count; i++)
		free(site->files.items[i]);
	ARRAY_FREE(&site->files);
	ARRAY_FREE(&site->zones);
	ARRAY_FREE(&site->risky_zonefiles);
	ARRAY_FREE(&site->interfaces);
	ARRAY_FREE(&site->world.catalogs);
	free(site);
}
