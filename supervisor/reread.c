#include "supervisor/reread.h"

#include "conf/client_keys.h"
#include "ipc/channel.h"
#include "nsd/checkconf.h"
#include "nsd/tls_auth.h"

static void
replace_contents(struct buf *buf, struct bytes contents)
{
	buf->len = 0;
	buf_add(buf, contents.data, contents.len);
}

static void
make_settings(
	struct server_settings *settings, const struct config *config, const struct launch *launch)
{
	struct nsd_private_endpoints endpoints = launch->endpoints;

	settings->text.len = settings->fallback_text.len = 0;
	endpoints.server_from = NULL;
	nsd_generate_server(config, &endpoints, &settings->text);
	endpoints.server_from = launch->config;
	nsd_generate_server(config, &endpoints, &settings->fallback_text);
	settings->writes_zones = config->server.write_interval != 0;
}

void
reread_begin(struct reread *reread, struct resources *resources)
{
	struct launch *launch = &resources->launch;

	conf_write(launch->config->conf, &launch->conf);
	make_settings(&reread->in_force, launch->config, launch);
	start_checks_note_ports(&reread->ports, launch->config);
}

static bool
can_replace(const struct reread *reread, const struct resources *resources,
	const struct config *config, struct buf *errors)
{
	const struct config *started = resources->launch.config;

	if (resources->directory_is_temporary && config_has_catalogs(config)) {
		buf_printf(errors,
			"catalogs need a catalog directory, and %s is only a temporary one: set "
			"catalog-dir and restart nsd-catz",
			started->server.catalog_dir);
		return false;
	}
	if (config->server_objections > started->server_objections) {
		buf_add(errors, config->nsd_warnings.data, config->nsd_warnings.len);
		buf_puts(errors, "the server would not start again with these settings");
		return false;
	}
	return nsd_server_keeps_places(&started->server, &config->server, errors) &&
		nsd_has_tls_auth(buf_bytes(&reread->started_text), config, errors) &&
		start_checks_pass(config, started, &reread->ports, errors);
}

void
reread_offer(struct reread *reread, struct resources *resources, int channel)
{
	const struct launch *launch = &resources->launch;
	struct buf errors = {0};
	struct config *config =
		nsd_config_load(launch->conf_path, &launch->programs, &launch->flags, &errors);

	if (config && can_replace(reread, resources, config, &errors) &&
		config_read_client_keys(config, &errors)) {
		/* The consumer logs the other warnings, but does not run nsd-checkconf. */
		log_lines(LOG_WARNING, buf_text(&config->nsd_warnings));
		reread->offered_conf.len = 0;
		conf_write(config->conf, &reread->offered_conf);
		make_settings(&reread->offered, config, launch);
		start_checks_note_ports(&reread->ports, config);
		channel_send(channel, CHANNEL_CONF, buf_bytes(&reread->offered_conf));
	} else {
		channel_send(channel, CHANNEL_ERRORS, buf_bytes(&errors));
	}
	config_free(config);
	buf_free(&errors);
}

void
reread_keep(struct reread *reread, struct resources *resources, struct bytes conf)
{
	struct launch *launch = &resources->launch;

	if (!launch->previous_conf.len)
		replace_contents(&launch->previous_conf, buf_bytes(&launch->conf));
	replace_contents(&launch->conf, conf);
	/* The consumer may have refused the file that was offered, and then none of it counts. */
	if (!conf.len || !bytes_equal(conf, buf_bytes(&reread->offered_conf)))
		return;
	replace_contents(&reread->in_force.text, buf_bytes(&reread->offered.text));
	replace_contents(
		&reread->in_force.fallback_text, buf_bytes(&reread->offered.fallback_text));
	reread->in_force.writes_zones = reread->offered.writes_zones;
	launch->endpoints.server_from = NULL;
}

struct bytes
reread_text_for_start(struct reread *reread, const struct resources *resources)
{
	const struct server_settings *settings = &reread->in_force;
	bool falls_back = resources->launch.endpoints.server_from != NULL;

	replace_contents(&reread->started_text,
		buf_bytes(falls_back ? &settings->fallback_text : &settings->text));
	return buf_bytes(&reread->started_text);
}

void
reread_note_failed_start(const struct reread *reread, struct resources *resources)
{
	struct launch *launch = &resources->launch;
	bool falls_back = !launch->endpoints.server_from &&
		!bytes_equal(buf_bytes(&reread->in_force.text),
			buf_bytes(&reread->in_force.fallback_text));

	launch->endpoints.server_from = falls_back ? launch->config : NULL;
	if (falls_back)
		log_error(
			"NSD does not start with the server settings of the last reconfig: trying "
			"those that nsd-catz started with; mend %s before restarting it",
			launch->conf_path);
}

void
reread_free(struct reread *reread)
{
	buf_free(&reread->in_force.text);
	buf_free(&reread->in_force.fallback_text);
	buf_free(&reread->offered.text);
	buf_free(&reread->offered.fallback_text);
	buf_free(&reread->offered_conf);
	buf_free(&reread->started_text);
	ARRAY_FREE(&reread->ports.list);
}
