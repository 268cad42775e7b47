#include "report/conf_answers.h"

#include <stdio.h>
#include <string.h>

#include "nsd/checkconf.h"

static const struct nsd_pattern *
find_zone(const struct config *config, const char *text)
{
	struct dns_name name;

	if (!dns_name_from_text(&name, text))
		return NULL;
	for (size_t i = 0; i < config->zones.count; i++)
		if (dns_name_equal(&config->zones.items[i].name, &name))
			return &config->zones.items[i].pattern;
	return NULL;
}

static void
print_catalog_value(const struct nsd_pattern *pattern, const char *name)
{
	const char *fallback = nsd_catalog_option_default(name);

	for (size_t i = 0; i < pattern->catalog_options.count; i++) {
		const struct conf_option *option = pattern->catalog_options.items[i];

		if (!conf_option_is(option, name))
			continue;
		for (size_t j = 0; j < option->args.count; j++)
			printf("%s%c", option->args.items[j],
				j + 1 < option->args.count ? ' ' : '\n');
		fallback = NULL;
	}
	if (fallback)
		puts(fallback);
}

/* False if the question is one for nsd-checkconf, which also reports unknown zones. */
static bool
answer_ourselves(const struct config *config, const struct conf_question *request)
{
	const struct conf_option *dir = conf_find(config->conf, "server", "catalog-dir");
	const char *name = request->option;

	if (!name || request->about_key)
		return false;
	if (request->zone || request->pattern) {
		const struct nsd_pattern *pattern = request->zone
			? find_zone(config, request->zone)
			: config_pattern(config, request->pattern);

		if (!pattern || !nsd_is_catalog_option(name))
			return false;
		print_catalog_value(pattern, name);
	} else if (strcmp(name, "catalog-dir") == 0) {
		puts(dir && !request->final_paths ? conf_option_value(dir)
						  : config->server.catalog_dir);
	} else if (strcmp(name, "reload-config") == 0) {
		puts(config->server.reload_config ? "yes" : "no");
	} else {
		return false;
	}
	return true;
}

static bool
starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* For the clause of which nsd-checkconf has just printed the first two lines. */
static void
print_catalog_options(const struct config *config, const struct nsd_zone *const *catalogs,
	const char *first, const char *second)
{
	static const char lead[] = "\tname: \"";
	const struct nsd_pattern *pattern = NULL;
	struct buf text = {0};

	if (!starts_with(second, lead))
		return;
	second += strlen(lead);
	char *name = xasprintf("%.*s", (int)strlen(second) - 1, second);

	if (strcmp(first, "pattern:") == 0)
		pattern = config_pattern(config, name);
	for (; strcmp(first, "zone:") == 0 && *catalogs; catalogs++)
		if (strcmp((*catalogs)->pattern.name, name) == 0)
			pattern = &(*catalogs)->pattern;
	for (size_t i = 0; pattern && i < pattern->catalog_options.count; i++)
		if (nsd_option_is_ours(pattern->clause, pattern->catalog_options.items[i]))
			conf_print_option(pattern->catalog_options.items[i], &text);
	if (strcmp(first, "tls-auth:") == 0)
		config_print_pin_options(config, name, &text);
	fputs(buf_text(&text), stdout);
	buf_free(&text);
	free(name);
}

/* What nsd-checkconf -v printed, with the options that it did not get put back. */
static void
print_settings(const struct config *config, char *printed)
{
	static const char heading[] = "# Read file " NSD_CHECKED_FILE;
	const struct conf_option *dir = conf_find(config->conf, "server", "catalog-dir");
	bool reloads = config->server.reload_config;
	ARRAY(const struct nsd_zone *) catalogs = {0};
	const char *previous = "";

	for (size_t i = 0; i < config->zones.count; i++)
		if (config->zones.items[i].pattern.catalog_options.count)
			*ARRAY_PUSH(&catalogs) = &config->zones.items[i];
	*ARRAY_PUSH(&catalogs) = NULL;
	for (char *line = strsep(&printed, "\n"); printed; line = strsep(&printed, "\n")) {
		if (starts_with(line, heading))
			printf("# Read file %s%s\n", config->conf->files.items[0],
				line + strlen(heading));
		else if (!reloads || !starts_with(line, "\treload-config:"))
			puts(line);
		if (dir && strcmp(line, "server:") == 0)
			printf("\tcatalog-dir: \"%s\"\n", conf_option_value(dir));
		if (reloads && strcmp(line, "server:") == 0)
			puts("\treload-config: yes");
		print_catalog_options(config, catalogs.items, previous, line);
		previous = line;
	}
	ARRAY_FREE(&catalogs);
}

int
conf_answer(const struct nsd_programs *programs, const struct config *config,
	const struct conf_question *request, struct buf *errors)
{
	struct buf printed = {0};

	if (!request->flags.items[0] || answer_ourselves(config, request))
		return EXIT_SUCCESS;
	int status = nsd_checkconf(programs, config->conf, request->flags.items, &printed, errors);

	if (request->verbose && !request->option && !request->about_key)
		print_settings(config, buf_text(&printed));
	else
		fputs(buf_text(&printed), stdout);
	buf_free(&printed);
	return status;
}
