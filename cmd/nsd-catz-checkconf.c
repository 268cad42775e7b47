/* nsd-checkconf for an nsd.conf with catalog options. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "conf/client_keys.h"
#include "conf/config.h"
#include "nsd/checkconf.h"

/* As in nsd-checkconf. */
#define EXIT_USAGE 1
#define EXIT_BAD_FILE 2

struct request {
	ARRAY(const char *) flags; /* for nsd-checkconf */
	char *option;
	const char *zone, *pattern;
	bool verbose, final_paths, about_key;
};

static int
usage(void)
{
	fputs("usage: nsd-catz-checkconf [-v|-h] [-f] [-o option] [-z zonename] [-p pattern]\n"
	      "                          [-a keyname] [-s keyname] [-t tlsauthname] <configfile>\n"
	      "Checks an nsd.conf, catalog options included. Version " PACKAGE_VERSION ".\n\n"
	      "-v           Print the settings that take effect.\n"
	      "-h           Print this help.\n"
	      "-o option    Print the value of one option.\n"
	      "-f           With -o, print a path as it is used.\n"
	      "-z zonename  With -o, look in this zone.\n"
	      "-p pattern   With -o, look in this pattern.\n"
	      "-a keyname   Print the algorithm of a TSIG key.\n"
	      "-s keyname   Print the secret of a TSIG key.\n"
	      "-t name      Print the auth-domain-name of a tls-auth clause.\n",
		stderr);
	return EXIT_USAGE;
}

static bool
read_flags(int argc, char **argv, struct request *request)
{
	for (int flag; (flag = getopt(argc, argv, "vfho:z:p:a:s:t:")) != -1;) {
		if (flag == 'h' || flag == '?')
			return false;
		request->verbose |= flag == 'v';
		request->final_paths |= flag == 'f';
		request->about_key |= strchr("ast", flag) != NULL;
		if (flag == 'o')
			request->option = optarg;
		else if (flag == 'z')
			request->zone = optarg;
		else if (flag == 'p')
			request->pattern = optarg;
	}
	/* getopt() has moved the flags to the front. */
	for (int i = 1; i < optind; i++)
		*ARRAY_PUSH(&request->flags) = argv[i];
	*ARRAY_PUSH(&request->flags) = NULL;
	/* nsd-checkconf takes either spelling. */
	for (char *at = request->option; at && (at = strchr(at, '_'));)
		*at = '-';
	return optind == argc - 1;
}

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
answer_ourselves(const struct config *config, const struct request *request)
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

static int
answer(const struct nsd_programs *programs, const struct config *config,
	const struct request *request, struct buf *errors)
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
	return status < 0 ? EXIT_BAD_FILE : status;
}

int
main(int argc, char **argv)
{
	struct request request = {0};
	struct nsd_programs programs = {0};
	struct config *config = NULL;
	struct buf errors = {0};
	int status = EXIT_BAD_FILE;

	if (!read_flags(argc, argv, &request))
		status = usage();
	else if (nsd_programs_find(&programs, &errors))
		config = nsd_config_load(argv[optind], &programs, NULL, &errors);
	if (config) {
		/* A script that asks for one value is not told the same warnings each time. */
		if (!request.option && !request.about_key)
			fputs(buf_text(&config->warnings), stderr);
		if (request.option || request.about_key ||
			config_check_client_keys(config, &errors))
			status = answer(&programs, config, &request, &errors);
	}
	fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	config_free(config);
	nsd_programs_free(&programs);
	ARRAY_FREE(&request.flags);
	return status;
}
