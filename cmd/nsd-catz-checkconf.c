/* nsd-checkconf for an nsd.conf with catalog options. */
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "conf/client_keys.h"
#include "conf/config.h"
#include "nsd/checkconf.h"
#include "report/conf_answers.h"

/* As in nsd-checkconf. */
#define EXIT_USAGE 1
#define EXIT_BAD_FILE 2

static void
usage(FILE *out)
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
	      "-t name      Print the auth-domain-name of a tls-auth clause.\n"
	      "--help       Print this help, and exit with 0.\n"
	      "--version    Print the version.\n",
		out);
}

static bool
read_flags(int argc, char **argv, struct conf_question *request)
{
	static const struct option long_flags[] = {
		{"help", no_argument, NULL, 'H'}, {"version", no_argument, NULL, 'V'}, {0}};

	for (int flag;
		(flag = getopt_long(argc, argv, "vfho:z:p:a:s:t:", long_flags, NULL)) != -1;) {
		if (flag == 'H')
			usage(stdout);
		if (flag == 'V')
			puts("nsd-catz-checkconf version " PACKAGE_VERSION);
		if (flag == 'H' || flag == 'V')
			exit(EXIT_SUCCESS);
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

int
main(int argc, char **argv)
{
	struct conf_question request = {0};
	struct nsd_programs programs = {0};
	struct config *config = NULL;
	struct buf errors = {0};
	int status = EXIT_BAD_FILE;

	if (!read_flags(argc, argv, &request)) {
		usage(stderr);
		status = EXIT_USAGE;
	} else if (nsd_programs_find(&programs, &errors)) {
		config = nsd_config_check(argv[optind], &programs, &errors);
	}
	if (config) {
		/* A script that asks for one value is not told the same warnings each time. */
		if (!request.option && !request.about_key)
			fputs(buf_text(&config->warnings), stderr);
		fputs(buf_text(&config->nsd_warnings), stderr);
		if (request.option || request.about_key ||
			config_check_client_keys(config, &errors))
			status = conf_answer(&programs, config, &request, &errors);
	}
	fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	config_free(config);
	nsd_programs_free(&programs);
	ARRAY_FREE(&request.flags);
	return status < 0 ? EXIT_BAD_FILE : status;
}
