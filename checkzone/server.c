#include "checkzone/server.h"

#include <ldns/ldns.h>

static const char *
refuses_zone(void *context, const struct dns_name *zone)
{
	const struct checkzone_server *server = context;

	if (dns_name_equal(zone, &server->catalog.name))
		return "it clashes with a catalog";
	return server->server_env ? server->server_env->env.refuses_zone(server->server_env, zone)
				  : NULL;
}

static const char *
refuses_address(void *context, enum catz_property property, const struct dns_address *address,
	uint16_t port)
{
	struct nsd_server_env *server_env = ((const struct checkzone_server *)context)->server_env;

	return server_env ? server_env->env.refuses_address(server_env, property, address, port)
			  : NULL;
}

static bool
find_policy(struct checkzone_server *server, struct conf_place place, const char *pattern_name,
	struct buf *errors)
{
	const struct nsd_local_zone *zone =
		nsd_server_env_zone(server->server_env, &server->catalog.name);
	const struct nsd_pattern *pattern = zone ? zone->pattern : NULL;

	if (pattern_name)
		pattern = config_pattern(server->config, pattern_name);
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
			DNS_TEXT(&server->catalog.name));
	return false;
}

static bool
read_conf(struct checkzone_server *server, const char *path, struct buf *errors)
{
	static const struct nsd_private_endpoints no_endpoints;
	struct conf *conf = conf_read(path, errors);

	server->config = conf ? config_new(conf, NULL, NULL, errors) : NULL;
	if (!server->config)
		return false;
	/* The zone list is the server's state, which its user alone may be able to read. */
	server->stateless = *server->config;
	server->stateless.server.zonelistfile = "/dev/null";
	server->server_env = nsd_server_env_new(&server->stateless, &no_endpoints, errors);
	return server->server_env != NULL;
}

bool
checkzone_server_open(struct checkzone_server *server, const struct dns_name *catalog,
	const char *conf, const char *pattern, struct buf *errors)
{
	*server = (struct checkzone_server){
		.env = {.catalogs = {&server->catalog, 1, 1},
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
	nsd_server_env_free(server->server_env);
	config_free(server->config);
	catz_policy_free(&server->defaults);
}
