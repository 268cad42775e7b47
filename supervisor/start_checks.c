#include "supervisor/start_checks.h"

#include <errno.h>
#include <net/if.h>
#include <netdb.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dns/socket_address.h"
#include "supervisor/account.h"

struct checking {
	const struct config *config, *started;
	const struct own_ports *ports;
	struct buf *errors;
};

static bool
has_port(const struct own_ports *ports, uint16_t port)
{
	for (size_t i = 0; i < ports->list.count; i++)
		if (ports->list.items[i] == port)
			return true;
	return false;
}

static void
note_ports(struct own_ports *ports, const struct nsd_endpoint *endpoints, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!has_port(ports, endpoints[i].port))
			*ARRAY_PUSH(&ports->list) = endpoints[i].port;
}

void
start_checks_note_ports(struct own_ports *ports, const struct config *config)
{
	const struct nsd_server *server = &config->server;

	note_ports(ports, server->listeners.items, server->listeners.count);
	if (server->control.enabled)
		note_ports(ports, server->control.endpoints.items, server->control.endpoints.count);
}

/* 0 if it can be bound, else an errno value. */
static int
try_binding(int type, struct nsd_endpoint at)
{
	int fd = socket_bind(type, &at.address, &at.port);

	if (fd < 0)
		return errno;
	close(fd);
	return 0;
}

bool
start_checks_ports_are_taken(const struct nsd_server *server)
{
	for (size_t i = 0; i < server->listeners.count; i++)
		if (try_binding(SOCK_DGRAM, server->listeners.items[i]) == EADDRINUSE)
			return true;
	return false;
}

static const char *
setting(const struct config *config, const char *keyword, const char *name)
{
	const struct conf_option *option = conf_find(config->conf, keyword, name);

	return option ? conf_option_value(option) : "";
}

static bool
is_on(const struct config *config, const char *name)
{
	return strcmp(setting(config, "server", name), "yes") == 0;
}

static bool
has_changed(const struct checking *checking, const char *keyword, const char *name)
{
	return strcmp(setting(checking->config, keyword, name),
		       setting(checking->started, keyword, name)) != 0;
}

static void
refuse(const struct checking *checking, const struct conf_option *option, const char *cause)
{
	conf_report(checking->errors, option->place, "error",
		"%s: '%s': %s, so the server would not start again", option->name,
		conf_option_value(option), cause);
}

static size_t
count_endpoint(const struct nsd_server *server, const struct nsd_endpoint *at)
{
	size_t count = 0;

	for (size_t i = 0; i < server->listeners.count; i++)
		count += server->listeners.items[i].port == at->port &&
			memcmp(&server->listeners.items[i].address, &at->address,
				sizeof(at->address)) == 0;
	return count;
}

/* NULL if a server that starts now could listen there. */
static const char *
binding_fault(const struct checking *checking, struct nsd_endpoint at, bool is_control)
{
	const struct config *config = checking->config;

	if (!is_control && count_endpoint(&config->server, &at) > 1 && !is_on(config, "reuseport"))
		return "the address is given twice";
	if (has_port(checking->ports, at.port))
		at.port = 0;
	int cause = try_binding(is_control ? SOCK_STREAM : SOCK_DGRAM, at);

	if (cause == EADDRNOTAVAIL && !is_control &&
		(is_on(config, "ip-freebind") || is_on(config, "ip-transparent")))
		return NULL;
	return cause ? strerror(cause) : NULL;
}

/* The same for ADDRESS[@PORT] or INTERFACE[@PORT]. */
static const char *
address_fault(const struct checking *checking, const char *text, uint16_t port, bool is_control)
{
	const struct nsd_server *server = &checking->config->server;
	char *port_text = xstrdup(text), *host = strsep(&port_text, "@");
	struct nsd_endpoint at = {.port = port_text ? strtoul(port_text, NULL, 10) : port};
	struct addrinfo hints = {.ai_flags = AI_NUMERICHOST}, *found = NULL;
	const char *fault = NULL;

	if (getaddrinfo(host, NULL, &hints, &found) != 0)
		fault = if_nametoindex(host) ? NULL : "this host has no such address or interface";
	else if (!is_control && !(found->ai_family == AF_INET ? server->ip4 : server->ip6))
		fault = "its address family is switched off";
	else if (dns_address_from_text(&at.address, host))
		fault = binding_fault(checking, at, is_control);
	if (found)
		freeaddrinfo(found);
	free(host);
	return fault;
}

/* With is_file, the directory is the one that would hold the path. */
static const char *
directory_fault(const struct nsd_server *server, const char *path, bool is_file)
{
	char *whole = *path == '/' ? xstrdup(path) : nsd_server_path(server, path);
	struct stat info;

	if (is_file)
		strrchr(whole, '/')[1] = '\0';
	bool lacks = stat(whole, &info) == 0 ? !S_ISDIR(info.st_mode) : errno != EACCES;

	free(whole);
	return lacks ? "there is no such directory" : NULL;
}

/* The empty password keeps OpenSSL from asking for one on the terminal. */
static const char *
key_fault(const char *key, const char *certificate)
{
	SSL_CTX *tls = SSL_CTX_new(TLS_server_method());
	const char *fault = NULL;

	if (!tls)
		return NULL;
	SSL_CTX_set_default_passwd_cb_userdata(tls, "");
	if (!certificate || SSL_CTX_use_certificate_chain_file(tls, certificate) != 1)
		fault = "the certificate cannot be read";
	else if (!key || SSL_CTX_use_PrivateKey_file(tls, key, SSL_FILETYPE_PEM) != 1 ||
		SSL_CTX_check_private_key(tls) != 1)
		fault = "the key cannot be read, or is not the certificate's";
	ERR_clear_error();
	SSL_CTX_free(tls);
	return fault;
}

static const char *
service_key_fault(const struct config *config)
{
	const char *names[] = {"tls-service-key", "tls-service-pem"};
	char *paths[COUNT_OF(names)] = {0};

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		const char *path = setting(config, "server", names[i]);

		if (*path)
			paths[i] = *path == '/' ? xstrdup(path)
						: nsd_server_path(&config->server, path);
	}
	const char *fault = paths[0] && paths[1] ? key_fault(paths[0], paths[1]) : NULL;

	free(paths[0]);
	free(paths[1]);
	return fault;
}

static const char *
user_fault(const char *username)
{
	struct account account;
	struct buf cause = {0};
	bool usable = account_find(&account, username, &cause);

	buf_free(&cause);
	return usable ? NULL : "there is no such user, or only root can become it";
}

static const char *
server_option_fault(const struct checking *checking, const struct conf_option *option)
{
	const struct config *config = checking->config;
	const struct nsd_server *server = &config->server;
	const char *value = conf_option_value(option), *fault = NULL;

	if (conf_option_is(option, "ip-address") || conf_option_is(option, "interface"))
		return address_fault(checking, value, server->port, false);
	if (option != conf_find(config->conf, "server", option->name) || !*value)
		return NULL;
	if (conf_option_is(option, "port"))
		for (size_t i = 0; !fault && i < server->listeners.count; i++)
			if (server->listeners.items[i].port == server->port)
				fault = binding_fault(checking, server->listeners.items[i], false);
	if (conf_option_is(option, "username"))
		return user_fault(server->username);
	if (conf_option_is(option, "xfrdir"))
		return directory_fault(server, value, false);
	if (conf_option_is(option, "database") && server->has_database)
		return directory_fault(server, value, true);
	if (conf_option_is(option, "tls-service-key") || conf_option_is(option, "tls-service-pem"))
		return service_key_fault(config);
	return fault;
}

static const char *
control_option_fault(const struct checking *checking, const struct conf_option *option)
{
	const struct nsd_server *server = &checking->config->server;
	const struct nsd_remote_control *control = &server->control;
	const char *value = conf_option_value(option), *fault = NULL;

	if (conf_option_is(option, "control-interface") && *value == '/')
		return directory_fault(server, value, true);
	if (conf_option_is(option, "control-interface"))
		fault = address_fault(checking, value, control->port, true);
	if (conf_option_is(option, "control-port") && control->endpoints.count) {
		struct nsd_endpoint last = control->endpoints.items[control->endpoints.count - 1];

		fault = binding_fault(checking, last, true);
	}
	if (!fault && control->endpoints.count && strncmp(option->name, "control-key", 11) != 0 &&
		!conf_option_is(option, "control-cert-file"))
		fault = key_fault(control->server_key, control->server_cert);
	return fault;
}

static size_t
count_option(const struct conf *conf, const char *keyword, const struct conf_option *option)
{
	size_t count = 0;

	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];

		for (size_t j = 0; conf_clause_is(clause, keyword) && j < clause->options.count;
			j++)
			count += conf_option_is(&clause->options.items[j], option->name) &&
				strcmp(conf_option_value(&clause->options.items[j]),
					conf_option_value(option)) == 0;
	}
	return count;
}

static void
check_clause(const struct checking *checking, const struct conf_clause *clause)
{
	bool is_control = conf_clause_is(clause, "remote-control");
	/* An address that could be used at the start may have depended on one of these. */
	bool checks_all = !is_control &&
		(has_changed(checking, "server", "ip-freebind") ||
			has_changed(checking, "server", "ip-transparent"));

	for (size_t i = 0; i < clause->options.count; i++) {
		const struct conf_option *option = &clause->options.items[i];

		if (!checks_all &&
			count_option(checking->config->conf, clause->keyword, option) <=
				count_option(checking->started->conf, clause->keyword, option))
			continue;
		const char *fault = is_control ? control_option_fault(checking, option)
					       : server_option_fault(checking, option);

		if (fault)
			refuse(checking, option, fault);
	}
}

bool
start_checks_pass(const struct config *config, const struct config *started,
	const struct own_ports *ports, struct buf *errors)
{
	struct checking checking = {config, started, ports, errors};
	size_t before = errors->len;

	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		if (conf_clause_is(clause, "server") ||
			(conf_clause_is(clause, "remote-control") &&
				config->server.control.enabled))
			check_clause(&checking, clause);
	}
	return errors->len == before;
}
