#include "cmd/checkzone/server.h"

#include <ldns/ldns.h>

static const char *
refuses_zone(void *context, const struct catz_name *zone)
{
	const struct checkzone_server *server = context;

	if (catz_name_equal(zone, &server->catalog.name))
		return "it clashes with a catalog";
	return server->site ? server->site->world.refuses_zone(server->site, zone) : NULL;
}

static const char *
refuses_address(void *context, enum catz_property property, const struct catz_address *address,
	uint16_t port)
{
	struct nsd_site *site = ((const struct checkzone_server *)context)->site;

	return site ? site->world.refuses_address(site, property, address, port) : NULL;
}

static bool
find_policy(struct checkzone_server *server, struct conf_place place, const char *pattern_name,
	struct buf *errors)
{
	const struct nsd_local_zone *zone = nsd_site_zone(server->site, &server->catalog.name);
	const struct nsd_pattern *pattern = zone ? zone->pattern : NULL;

	if (pattern_name)
		pattern = nsd_setup_pattern(server->setup, pattern_name);
	server->catalog.policy = pattern ? pattern->policy : NULL;
	if (server->catalog.policy)
		return true;
	if (pattern_name)
		conf_report(errors, place, "error", "there is no pattern %s with catalog: consumer",
			pattern_name);
	else
		conf_report(errors, place, "error",
			"there is no zone %s with catalog: consumer; if addzone adds it, name its "
			"pattern with -p",
			CATZ_TEXT(&server->catalog.name));
	return false;
}

static bool
read_conf(struct checkzone_server *server, const char *path, struct buf *errors)
{
	static const struct nsd_plumbing no_plumbing;
	struct conf *conf = conf_read(path, errors);

	server->setup = conf ? nsd_setup_new(conf, NULL, NULL, errors) : NULL;
	if (!server->setup)
		return false;
	/* The zone list is the server's state, which its user alone may be able to read. */
	server->stateless = *server->setup;
	server->stateless.server.zonelistfile = "/dev/null";
	server->site = nsd_site_new(&server->stateless, &no_plumbing, errors);
	return server->site != NULL;
}

bool
checkzone_server_open(struct checkzone_server *server, const struct catz_name *catalog,
	const char *conf, const char *pattern, struct buf *errors)
{
	*server = (struct checkzone_server){
		.world = {.catalogs = {&server->catalog, 1, 1},
			.limits = CATZ_DEFAULT_LIMITS,
			.refuses_zone = refuses_zone,
			.refuses_address = refuses_address,
			.context = server},
		.catalog = {.name = *catalog, .policy = &server->defaults},
		.defaults = {.port = LDNS_PORT, .keys_assumed = true},
	};
	return !conf ||
		(read_conf(server, conf, errors) &&
			find_policy(server, (struct conf_place){conf, 0}, pattern, errors));
}

void
checkzone_server_close(struct checkzone_server *server)
{
	nsd_site_free(server->site);
	nsd_setup_free(server->setup);
	catz_policy_free(&server->defaults);
}
