/* nsd-control for an nsd.conf with catalog options. */
#include <getopt.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/client.h"

/* What getopt gives for a word that is no flag. */
#define WORD 1

struct arguments {
	struct client_request request;
	bool help, version;
};

static bool
read_arguments(int argc, char **argv, struct arguments *arguments)
{
	static const struct option long_flags[] = {{"json", no_argument, NULL, 'j'},
		{"loaded", no_argument, NULL, 'l'}, {"timeout", required_argument, NULL, 't'},
		{"help", no_argument, NULL, 'H'}, {"version", no_argument, NULL, 'V'}, {0}};
	struct client_request *request = &arguments->request;

	for (int flag; (flag = getopt_long(argc, argv, "-c:s:h", long_flags, NULL)) != -1;) {
		if (flag == WORD)
			*ARRAY_PUSH(&request->words) = optarg;
		else if (flag == 'c')
			request->file = optarg;
		else if (flag == 's')
			request->server = optarg;
		else if (flag == 'j')
			*ARRAY_PUSH(&request->flags) = "--json";
		else if (flag == 'l')
			*ARRAY_PUSH(&request->flags) = "--loaded";
		else if (flag == 't')
			*ARRAY_PUSH(&request->flags) = "--timeout";
		else if (flag == 'H')
			arguments->help = true;
		else if (flag == 'V')
			arguments->version = true;
		else
			return false;
		if (flag == 't')
			*ARRAY_PUSH(&request->flags) = optarg;
	}
	for (int i = optind; i < argc; i++)
		*ARRAY_PUSH(&request->words) = argv[i];
	return request->words.count > 0;
}

static void
usage(const struct nsd_programs *programs)
{
	puts("Usage:\tnsd-catz-control [-c file] [-s ip[@port]] command\n"
	     "\tControls nsd-catz " PACKAGE_VERSION ". The default file is " NSD_CONF ".\n"
	     "Catalog commands:\n"
	     "  catalog_status [CATALOG] [--json]   state, serials and counts\n"
	     "  catalog_members [CATALOG] [--json]  list the members\n"
	     "  catalog_show ZONE [--json]          a member's settings and their origin\n"
	     "  catalog_failing [CATALOG] [--json]  the members without current data, and why\n"
	     "  catalog_wait CATALOG [SERIAL] [--loaded] [--timeout SECONDS]\n"
	     "                                      wait until answers follow a version\n"
	     "  catalog_held CATALOG [--json]       what the update that is held would do\n"
	     "  catalog_approve CATALOG [SERIAL]    apply an update that is held\n"
	     "  catalog_metrics                     counters in Prometheus text form\n"
	     "The flags and commands of nsd-control work too; start runs nsd-catz.\n");
	fflush(stdout);
	if (programs->control && fork() == 0) {
		execl(programs->control, programs->control, "-h", NULL);
		_exit(EXIT_FAILURE);
	}
	wait(NULL);
}

int
main(int argc, char **argv)
{
	struct arguments arguments = {.request.file = NSD_CONF};
	struct nsd_programs programs;
	struct buf errors = {0};
	bool located = nsd_programs_locate(&programs, &errors);
	bool has_command = read_arguments(argc, argv, &arguments);
	int status = arguments.help || arguments.version ? EXIT_SUCCESS : EXIT_FAILURE;

	if (arguments.version)
		puts("nsd-catz-control version " PACKAGE_VERSION);
	else if (arguments.help || !has_command)
		usage(&programs);
	else if (located)
		status = client_run(&programs, &arguments.request, &errors);
	if (status != EXIT_SUCCESS)
		fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	nsd_programs_free(&programs);
	ARRAY_FREE(&arguments.request.words);
	ARRAY_FREE(&arguments.request.flags);
	return status;
}
