/* The server and remote-control clauses, as far as nsd-catz must know them. */
#include "conf/config_builder.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "conf/catalog_dir.h"
#include "conf/config_endpoints.h"

#define DNS_PORT 53
#define CONTROL_PORT 8952
/* NSD's default, except that it has none while `database` is on. */
#define WRITE_INTERVAL 3600
/* For callers that have no NSD to ask. */
#define USUAL_ZONELISTFILE "/var/lib/nsd/zone.list"

/* The operator's value, else NSD's default, else NULL. */
static const char *
setting(const struct config_builder *builder, const char *keyword, const char *name)
{
	const struct conf_option *option = conf_find(builder->config->conf, keyword, name);

	if (!option && builder->defaults)
		option = conf_find(builder->defaults, keyword, name);
	return option ? conf_option_value(option) : NULL;
}

/* A flag wins over the server clause. NULL for "". */
static const char *
text_setting(const struct config_builder *builder, const char *flag, const char *name)
{
	const char *value = flag ? flag : setting(builder, "server", name);

	return value && *value ? value : NULL;
}

static bool
is_on(const struct config_builder *builder, const char *keyword, const char *name, bool fallback)
{
	const char *value = setting(builder, keyword, name);

	return value ? strcmp(value, "yes") == 0 : fallback;
}

/* Of the operator's option, or the whole file if a default or a flag is at fault. */
static struct conf_place
place_of(const struct config_builder *builder, const char *keyword, const char *name)
{
	const struct conf *conf = builder->config->conf;
	const struct conf_option *option = conf_find(conf, keyword, name);

	if (option)
		return option->place;
	return (struct conf_place){conf->files.count ? conf->files.items[0] : NULL, 0};
}

static char *
join_path(const char *directory, const char *path)
{
	char *whole = xasprintf("%s/%s", directory, path), *rest = whole, *part;
	struct buf clean = {0};

	while ((part = strsep(&rest, "/")))
		if (*part && strcmp(part, ".") != 0)
			buf_printf(&clean, "/%s", part);
	free(whole);
	if (!clean.len)
		buf_u8(&clean, '/');
	return buf_text(&clean);
}

static char *
absolute_path(const char *directory, const char *path)
{
	return path && *path ? join_path(*path == '/' ? "" : directory, path) : NULL;
}

static bool
is_in_chroot(const struct nsd_server *server, const char *path)
{
	size_t len = server->chroot ? strlen(server->chroot) : 0;

	return !len || (strncmp(path, server->chroot, len) == 0 && strchr("/", path[len]));
}

char *
nsd_server_path(const struct nsd_server *server, const char *path)
{
	char *outside = join_path(*path == '/' ? "" : server->zonesdir, path);

	if (*path != '/' || is_in_chroot(server, outside))
		return outside;
	free(outside);
	return join_path(server->chroot, path);
}

static void
read_directories(struct config_builder *builder, const char *working)
{
	struct nsd_server *server = &builder->config->server;
	const char *zonesdir = text_setting(builder, NULL, "zonesdir");
	const char *zonelistfile = setting(builder, "server", "zonelistfile");
	const char *xfrdfile = setting(builder, "server", "xfrdfile");
	const char *xfrdir = text_setting(builder, NULL, "xfrdir");
	const struct conf_option *dir = conf_find(builder->config->conf, "server", "catalog-dir");

	server->zonesdir = absolute_path(working, zonesdir ? zonesdir : ".");
	server->chroot = absolute_path(
		server->zonesdir, text_setting(builder, builder->flags->chroot, "chroot"));
	if (server->chroot && strcmp(server->chroot, "/") == 0) {
		free(server->chroot);
		server->chroot = NULL;
	}
	server->zonelistfile =
		absolute_path(server->zonesdir, zonelistfile ? zonelistfile : USUAL_ZONELISTFILE);
	server->xfrdfile = xfrdfile ? absolute_path(server->zonesdir, xfrdfile) : NULL;
	server->xfrdir = absolute_path(server->zonesdir, xfrdir ? xfrdir : "/tmp");
	server->has_database =
		builder->defaults && conf_find(builder->defaults, "server", "database") != NULL;
	server->default_catalog_dir = !dir || !*conf_option_value(dir);
	if (!server->default_catalog_dir)
		server->catalog_dir = absolute_path(server->zonesdir, conf_option_value(dir));
	else if (builder->flags->catalog_dir)
		server->catalog_dir = xstrdup(builder->flags->catalog_dir);
	else
		server->catalog_dir = catalog_dir_default(server);
	if (dir && !is_in_chroot(server, server->catalog_dir))
		config_error(builder, dir->place, "catalog-dir %s is not inside chroot %s",
			server->catalog_dir, server->chroot);
}

static void
read_process(struct config_builder *builder)
{
	struct nsd_server *server = &builder->config->server;
	const struct nsd_flags *flags = builder->flags;
	const char *username = text_setting(builder, flags->username, "username");
	const char *verbosity = text_setting(builder, flags->verbosity, "verbosity");
	const char *timeout = text_setting(builder, NULL, "xfrd-reload-timeout");
	const struct conf_option *interval =
		conf_find(builder->config->conf, "server", "zonefiles-write");

	server->username = username ? xstrdup(username) : NULL;
	server->pidfile =
		absolute_path(server->zonesdir, text_setting(builder, flags->pidfile, "pidfile"));
	server->foreground = flags->foreground || is_on(builder, "server", "debug-mode", false);
	server->reload_config = is_on(builder, "server", "reload-config", false);
	server->reload_timeout = timeout ? strtol(timeout, NULL, 10) : 1;
	server->prompt_reloads = server->reload_timeout != -1;
	server->write_interval =
		interval ? strtoul(conf_option_value(interval), NULL, 10) : WRITE_INTERVAL;
	server->log = (struct log_settings){
		.file = absolute_path(
			server->zonesdir, text_setting(builder, flags->logfile, "logfile")),
		.only_syslog = is_on(builder, "server", "log-only-syslog", false),
		.foreground = server->foreground,
		.time_in_seconds = !is_on(builder, "server", "log-time-ascii", true),
		.time_iso = is_on(builder, "server", "log-time-iso", false),
		.verbosity = verbosity ? (int)strtol(verbosity, NULL, 10) : 0,
	};
}

/* The options of all clauses of one kind, in order. Free the list. */
static struct flat_options
options_of(const struct conf *conf, const char *keyword)
{
	struct flat_options options = {0};

	for (size_t i = 0; i < conf->clauses.count; i++)
		if (conf_clause_is(&conf->clauses.items[i], keyword))
			for (size_t j = 0; j < conf->clauses.items[i].options.count; j++)
				*ARRAY_PUSH(&options.list) =
					&conf->clauses.items[i].options.items[j];
	return options;
}

/* "ip4-only: yes" is the older way to say "do-ip6: no". The last of them counts. */
static bool
has_family(const struct config_builder *builder, const char *name, const char *only_other)
{
	struct flat_options options = options_of(builder->config->conf, "server");
	bool has = true;

	for (size_t i = 0; i < options.list.count; i++) {
		bool yes = strcmp(conf_option_value(options.list.items[i]), "yes") == 0;

		if (conf_option_is(options.list.items[i], name))
			has = yes;
		else if (conf_option_is(options.list.items[i], only_other) && yes)
			has = false;
	}
	ARRAY_FREE(&options.list);
	return has;
}

static void
read_families(struct config_builder *builder)
{
	struct nsd_server *server = &builder->config->server;

	server->ip4 = has_family(builder, "do-ip4", "ip6-only");
	server->ip6 = has_family(builder, "do-ip6", "ip4-only");
	/* As in NSD, a file that picks one family wins over the flags. */
	if (server->ip4 == server->ip6) {
		server->ip4 = !builder->flags->only_ip6 || builder->flags->only_ip4;
		server->ip6 = !builder->flags->only_ip4 && config_kernel_has_ip6();
	}
}

static void
read_listeners(struct config_builder *builder, const struct flat_options *options)
{
	struct nsd_server *server = &builder->config->server;
	const struct nsd_flags *flags = builder->flags;
	struct conf_place place = place_of(builder, "server", "port");
	struct endpoints found = {0};

	server->port =
		config_port(builder, text_setting(builder, flags->port, "port"), place, DNS_PORT);
	server->default_listeners = flags->addresses.count == 0;
	for (size_t i = 0; i < flags->addresses.count; i++)
		config_add_endpoints(
			builder, &found, flags->addresses.items[i], place, server->port);
	for (size_t i = 0; i < options->list.count; i++) {
		const struct conf_option *option = options->list.items[i];

		if (!conf_option_is(option, "ip-address") && !conf_option_is(option, "interface"))
			continue;
		server->default_listeners = false;
		config_add_endpoints(
			builder, &found, conf_option_value(option), option->place, server->port);
	}
	if (server->default_listeners && server->ip6)
		config_add_endpoints(builder, &found, "::", place, server->port);
	if (server->default_listeners && server->ip4)
		config_add_endpoints(builder, &found, "0.0.0.0", place, server->port);
	for (size_t i = 0; i < found.list.count; i++)
		*ARRAY_PUSH(&server->listeners) = found.list.items[i];
	ARRAY_FREE(&found.list);
}

static void
read_control(struct config_builder *builder, const struct flat_options *options)
{
	struct nsd_server *server = &builder->config->server;
	struct nsd_remote_control *control = &server->control;
	struct conf_place place = place_of(builder, "remote-control", "control-port");
	uint16_t port = config_port(
		builder, setting(builder, "remote-control", "control-port"), place, CONTROL_PORT);
	struct endpoints found = {0};

	control->port = port;
	control->enabled = is_on(builder, "remote-control", "control-enable", false);
	control->server_key = absolute_path(
		server->zonesdir, setting(builder, "remote-control", "server-key-file"));
	control->server_cert = absolute_path(
		server->zonesdir, setting(builder, "remote-control", "server-cert-file"));
	control->default_endpoints = true;
	for (size_t i = 0; i < options->list.count; i++) {
		const struct conf_option *option = options->list.items[i];
		const char *value = conf_option_value(option);

		if (!conf_option_is(option, "control-interface"))
			continue;
		control->default_endpoints = false;
		if (*value == '/')
			*ARRAY_PUSH(&control->sockets) = join_path("", value);
		else if (control->enabled &&
			!config_add_endpoints(builder, &found, value, option->place, port))
			*ARRAY_PUSH(&control->unresolved) = option;
	}
	if (control->default_endpoints && has_family(builder, "do-ip6", "ip4-only"))
		config_add_endpoints(builder, &found, "::1", place, port);
	if (control->default_endpoints && has_family(builder, "do-ip4", "ip6-only"))
		config_add_endpoints(builder, &found, "127.0.0.1", place, port);
	for (size_t i = 0; i < found.list.count; i++)
		*ARRAY_PUSH(&control->endpoints) = found.list.items[i];
	ARRAY_FREE(&found.list);
}

static void
add_own_file(struct config *config, const char *directory, const char *path)
{
	if (path && *path)
		*ARRAY_PUSH(&config->own_files) = absolute_path(directory, path);
}

static void
list_own_files(struct config_builder *builder, const char *working)
{
	static const char *const settings[][2] = {{"server", "cookie-secret-file"},
		{"server", "tls-service-key"}, {"server", "tls-service-pem"},
		{"server", "tls-service-ocsp"}, {"server", "tls-cert-bundle"},
		{"remote-control", "server-key-file"}, {"remote-control", "server-cert-file"},
		{"remote-control", "control-key-file"}, {"remote-control", "control-cert-file"},
		{"dnstap", "dnstap-socket-path"}, {"dnstap", "dnstap-tls-cert-bundle"},
		{"dnstap", "dnstap-tls-client-key-file"},
		{"dnstap", "dnstap-tls-client-cert-file"}};
	struct config *config = builder->config;
	const struct nsd_server *server = &config->server;
	const char *paths[] = {server->pidfile, server->zonelistfile, server->xfrdfile,
		server->catalog_dir, server->log.file,
		text_setting(builder, builder->flags->database, "database")};
	struct flat_options tls = options_of(config->conf, "tls-auth");

	for (size_t i = 0; i < config->conf->files.count; i++)
		add_own_file(config, working, config->conf->files.items[i]);
	for (size_t i = 0; i < COUNT_OF(paths); i++)
		add_own_file(config, server->zonesdir, paths[i]);
	for (size_t i = 0; i < COUNT_OF(settings); i++)
		add_own_file(
			config, server->zonesdir, setting(builder, settings[i][0], settings[i][1]));
	for (size_t i = 0; i < server->control.sockets.count; i++)
		add_own_file(config, server->zonesdir, server->control.sockets.items[i]);
	for (size_t i = 0; i < tls.list.count; i++)
		if (conf_option_is(tls.list.items[i], "client-cert") ||
			conf_option_is(tls.list.items[i], "client-key"))
			add_own_file(
				config, server->zonesdir, conf_option_value(tls.list.items[i]));
	ARRAY_FREE(&tls.list);
}

/* nsd-checkconf never sees these. */
static void
check_our_options(struct config_builder *builder, const struct flat_options *options)
{
	for (size_t i = 0; i < options->list.count; i++) {
		const struct conf_option *option = options->list.items[i];
		const char *value = conf_option_value(option);

		if (conf_option_is(option, "catalog-dir") && config_one_value(builder, option) &&
			!*value)
			config_error(builder, option->place, "catalog-dir: needs a directory");
		if (conf_option_is(option, "reload-config") && config_one_value(builder, option) &&
			strcmp(value, "yes") != 0 && strcmp(value, "no") != 0)
			config_error(builder, option->place,
				"reload-config: '%s': expected yes or no", value);
	}
}

void
config_read_server(struct config_builder *builder)
{
	struct flat_options server = options_of(builder->config->conf, "server");
	struct flat_options control = options_of(builder->config->conf, "remote-control");
	char *working = getcwd(NULL, 0);

	check_our_options(builder, &server);
	read_directories(builder, working ? working : "/");
	read_process(builder);
	read_families(builder);
	read_listeners(builder, &server);
	read_control(builder, &control);
	list_own_files(builder, working ? working : "/");
	free(working);
	ARRAY_FREE(&server.list);
	ARRAY_FREE(&control.list);
}

void
config_check_server_for_catalogs(struct config_builder *builder)
{
	if (!builder->config->server.zonelistfile)
		config_error(builder, place_of(builder, "server", "zonelistfile"),
			"zonelistfile: NSD cannot add a catalog's members without one");
}

/* One that exists may hold the only copy of some zones, so it is for the operator to give up. */
void
config_check_database(struct config_builder *builder)
{
	struct nsd_server *server = &builder->config->server;
	const char *wanted = server->has_database
		? text_setting(builder, builder->flags->database, "database")
		: NULL;
	bool is_in_danger = wanted && is_on(builder, "verify", "enable", false);
	char *path = absolute_path(server->zonesdir, wanted);

	server->drops_database = is_in_danger && server->write_interval &&
		access(path, F_OK) != 0 && errno == ENOENT;
	server->uses_database = wanted && !server->drops_database;
	free(path);
	if (is_in_danger)
		conf_report(&builder->config->warnings, place_of(builder, "verify", "enable"),
			"warning",
			"a version that a verifier rejects stays in NSD's database and blocks all "
			"updates, so %s database: \"\"",
			server->drops_database ? "NSD is run without one; set"
					       : "have NSD write its zones, and restart with");
	if (server->uses_database && !is_on(builder, "server", "zonefiles-check", true))
		conf_report(&builder->config->warnings,
			place_of(builder, "server", "zonefiles-check"), "warning",
			"zonefiles-check: with a database, NSD then reads no zone file at its "
			"start, "
			"so members have no data after a crash, and a produced catalog is old "
			"until "
			"NSD has fetched it; set database: \"\"");
}

void
config_free_server(struct nsd_server *server)
{
	for (size_t i = 0; i < server->control.sockets.count; i++)
		free(server->control.sockets.items[i]);
	ARRAY_FREE(&server->control.sockets);
	ARRAY_FREE(&server->control.endpoints);
	ARRAY_FREE(&server->control.unresolved);
	ARRAY_FREE(&server->listeners);
	free(server->control.server_key);
	free(server->control.server_cert);
	free((char *)server->log.file);
	free(server->zonesdir);
	free(server->chroot);
	free(server->username);
	free(server->pidfile);
	free(server->zonelistfile);
	free(server->xfrdfile);
	free(server->xfrdir);
	free(server->catalog_dir);
}

bool
nsd_server_keeps_places(
	const struct nsd_server *was, const struct nsd_server *is, struct buf *errors)
{
	const char *const places[][3] = {{"zonesdir", was->zonesdir, is->zonesdir},
		{"chroot", was->chroot, is->chroot},
		{"zonelistfile", was->zonelistfile, is->zonelistfile},
		{"xfrdfile", was->xfrdfile, is->xfrdfile},
		{"catalog-dir", was->catalog_dir, is->catalog_dir},
		{"do-ip4", was->ip4 ? "yes" : "no", is->ip4 ? "yes" : "no"},
		{"do-ip6", was->ip6 ? "yes" : "no", is->ip6 ? "yes" : "no"}};

	for (size_t i = 0; i < COUNT_OF(places); i++) {
		const char *before = places[i][1] ? places[i][1] : "";

		if (strcmp(before, places[i][2] ? places[i][2] : "") != 0) {
			buf_printf(errors, "%s has changed from \"%s\", which takes a restart",
				places[i][0], before);
			return false;
		}
	}
	return true;
}
