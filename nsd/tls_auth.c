#include "nsd/tls_auth.h"

#include <string.h>

#include "nsd/quirks.h"

typedef ARRAY(const struct conf_option *) line_list;

/* Lists the lines whose tls-auth is left to NSD. */
static line_list
lines_for_nsd(const struct config *config)
{
	line_list lines = {0};

	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		for (size_t j = 0; j < clause->options.count; j++) {
			const struct conf_option *option = &clause->options.items[j];

			if (config_tls_auth_of(option) && !config_pin_of(config, option))
				*ARRAY_PUSH(&lines) = option;
		}
	}
	return lines;
}

static const struct conf_clause *
find_clause(const struct conf *conf, const char *name)
{
	for (size_t i = 0; conf && i < conf->clauses.count; i++)
		if (conf_clause_is(&conf->clauses.items[i], "tls-auth") &&
			strcmp(conf_clause_name(&conf->clauses.items[i]), name) == 0)
			return &conf->clauses.items[i];
	return NULL;
}

static const char *
value_in(const struct conf_clause *clause, const char *name)
{
	const struct conf_option *option = conf_clause_option(clause, name);

	return option ? conf_option_value(option) : "";
}

/* Whether b gives the same values as a to all of NSD's options that a has. */
static bool
agrees_with(const struct conf_clause *a, const struct conf_clause *b)
{
	for (size_t i = 0; i < a->options.count; i++) {
		const struct conf_option *option = &a->options.items[i];

		if (!config_is_pin_option(option) && !config_is_relay_secret(a, option) &&
			strcmp(value_in(a, option->name), value_in(b, option->name)) != 0)
			return false;
	}
	return true;
}

static bool
is_named_by(const line_list *lines, const char *name)
{
	for (size_t i = 0; i < lines->count; i++)
		if (strcmp(config_tls_auth_of(lines->items[i]), name) == 0)
			return true;
	return false;
}

bool
nsd_has_tls_auth(struct bytes server_text, const struct config *config, struct buf *errors)
{
	line_list lines = lines_for_nsd(config);
	struct conf *started = lines.count ? conf_parse(server_text, "nsd.conf", errors) : NULL;
	bool has_all = true;

	for (size_t i = 0; i < config->conf->clauses.count; i++) {
		const struct conf_clause *clause = &config->conf->clauses.items[i];

		if (!conf_clause_is(clause, "tls-auth") ||
			!is_named_by(&lines, conf_clause_name(clause)))
			continue;
		const struct conf_clause *known = find_clause(started, conf_clause_name(clause));

		if (known && agrees_with(known, clause) && agrees_with(clause, known))
			continue;
		conf_report(errors, clause->place, "error",
			"tls-auth %s %s, but NSD reads such a clause only when it starts, and %s; "
			"restart nsd-catz, or pin the primary with catalog-tlsa",
			conf_clause_name(clause), known ? "has changed" : "is new",
			known ? "would keep the old one" : "would transfer in the clear");
		has_all = false;
	}
	conf_free(started);
	ARRAY_FREE(&lines);
	return has_all;
}

/* nsd-checkconf has no flag for its release, but names it in its help. */
static struct nsd_release
installed_release(const struct nsd_programs *programs)
{
	struct buf help = {0};

	nsd_run_checkconf(programs, (const char *[]){"-h", NULL}, (struct bytes){0}, &help, &help);
	const char *words = strstr(buf_text(&help), "Version ");
	char *text = xasprintf("version %s", words ? words + strlen("Version ") : "");
	struct nsd_release release = nsd_release_in(text);

	free(text);
	buf_free(&help);
	return release;
}

void
nsd_warn_of_tls_auth(
	const struct nsd_programs *programs, const struct config *config, struct buf *warnings)
{
	const struct conf_option *only = conf_find(config->conf, "server", "tls-auth-xfr-only");
	line_list lines = lines_for_nsd(config);
	size_t count = 0;

	for (size_t i = 0; i < lines.count; i++)
		if (conf_option_is(lines.items[i], "provide-xfr"))
			lines.items[count++] = lines.items[i];
	if (count && !(only && strcmp(conf_option_value(only), "yes") == 0) &&
		nsd_has_quirk(installed_release(programs), NSD_TLS_AUTH_ADMITS_CLEAR))
		for (size_t i = 0; i < count; i++)
			conf_report(warnings, lines.items[i]->place, "warning",
				"provide-xfr: this NSD also admits clients in the clear and "
				"without a certificate, despite tls-auth %s (CVE-2026-12490); set "
				"\"tls-auth-xfr-only: yes\" in the server clause",
				config_tls_auth_of(lines.items[i]));
	ARRAY_FREE(&lines);
}
