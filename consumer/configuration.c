#include "consumer/configuration.h"

#include <pthread.h>
#include <stdatomic.h>

#include "nsd/relayed_primaries.h"

struct shared_config {
	atomic_uint references;
	struct config *config;
};

struct shared_env {
	atomic_uint references;
	struct shared_config *config;
	struct nsd_server_env *server;
};

struct configuration {
	const struct nsd_private_endpoints *endpoints;
	struct relay *relay;
	/* Held only to copy or change `current` and its catalogs' expiry, never during I/O. */
	pthread_mutex_t config_lock;
	struct shared_env *current;
	struct shared_config *previous;
};

static void
release_config(struct shared_config *shared)
{
	if (!shared || --shared->references)
		return;
	config_free(shared->config);
	free(shared);
}

static void
release_env(struct shared_env *shared)
{
	if (!shared || --shared->references)
		return;
	nsd_server_env_free(shared->server);
	release_config(shared->config);
	free(shared);
}

struct configuration *
configuration_new(const struct nsd_private_endpoints *endpoints, struct relay *relay)
{
	struct configuration made = {
		.endpoints = endpoints, .relay = relay, .config_lock = PTHREAD_MUTEX_INITIALIZER};

	return xmemdup(&made, sizeof(made));
}

void
configuration_free(struct configuration *configuration)
{
	release_env(configuration->current);
	release_config(configuration->previous);
	free(configuration);
}

struct relay *
configuration_relay(const struct configuration *configuration)
{
	return configuration->relay;
}

const struct config *
configuration_config(const struct configuration *configuration)
{
	return configuration->current->config->config;
}

const struct nsd_server_env *
configuration_server(const struct configuration *configuration)
{
	return configuration->current->server;
}

const struct catz_env *
configuration_env(const struct configuration *configuration)
{
	return &configuration->current->server->env;
}

const struct config *
configuration_previous(const struct configuration *configuration)
{
	return configuration->previous ? configuration->previous->config : NULL;
}

static void
mark_expired(struct catz_env *env, const struct dns_name *catalog, bool expired)
{
	for (size_t i = 0; i < env->catalogs.count; i++)
		if (dns_name_equal(&env->catalogs.items[i].name, catalog))
			env->catalogs.items[i].expired = expired;
}

bool
configuration_replace(
	struct configuration *configuration, struct config *config, struct buf *errors)
{
	struct shared_env *old = configuration->current;
	struct nsd_server_env *server =
		nsd_server_env_new(config ? config : configuration_config(configuration),
			configuration->endpoints, errors);

	if (!server) {
		config_free(config);
		return false;
	}
	if (configuration->relay)
		nsd_relay_configure(configuration->relay, server, config);
	struct shared_env *fresh = xcalloc(1, sizeof(*fresh));
	fresh->references = 1;
	fresh->server = server;
	fresh->config = config ? xcalloc(1, sizeof(*fresh->config)) : old->config;
	fresh->config->references++;
	if (config)
		fresh->config->config = config;
	for (size_t i = 0; old && i < old->server->env.catalogs.count; i++)
		if (old->server->env.catalogs.items[i].expired)
			mark_expired(&server->env, &old->server->env.catalogs.items[i].name, true);
	/* The oldest is what NSD has, if the last change never reached it. */
	if (config && old && !configuration->previous) {
		configuration->previous = old->config;
		old->config->references++;
	}
	pthread_mutex_lock(&configuration->config_lock);
	configuration->current = fresh;
	pthread_mutex_unlock(&configuration->config_lock);
	release_env(old);
	return true;
}

void
configuration_forget_previous(struct configuration *configuration)
{
	release_config(configuration->previous);
	configuration->previous = NULL;
}

void
configuration_set_expired(
	struct configuration *configuration, const struct dns_name *catalog, bool expired)
{
	pthread_mutex_lock(&configuration->config_lock);
	mark_expired(&configuration->current->server->env, catalog, expired);
	pthread_mutex_unlock(&configuration->config_lock);
}

void
configuration_snapshot(struct configuration *configuration, struct config_snapshot *snapshot)
{
	pthread_mutex_lock(&configuration->config_lock);
	struct shared_env *shared = configuration->current;
	struct catz_env env = shared->server->env;
	shared->references++;
	env.catalogs.items =
		xmemdup(env.catalogs.items, env.catalogs.count * sizeof(*env.catalogs.items));
	pthread_mutex_unlock(&configuration->config_lock);
	*snapshot = (struct config_snapshot){shared->config->config, env, shared};
}

void
configuration_release(struct config_snapshot *snapshot)
{
	ARRAY_FREE(&snapshot->env.catalogs);
	release_env(snapshot->shared);
}
