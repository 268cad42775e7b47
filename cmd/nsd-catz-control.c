/* nsd-control for an nsd.conf with catalog options. NSD's own program does the talking. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "conf/client_conf.h"
#include "control/wait_client.h"
#include "nsd/programs.h"

/* What getopt gives for a word that is no flag. */
#define WORD 1
/* Of `status`, as in nsd-control. */
#define EXIT_STOPPED 3

struct request {
	const char *file, *server;
	bool help, version;
	ARRAY(const char *) words, flags; /* the flags are the command's, and go after its words */
};

static bool
read_arguments(int argc, char **argv, struct request *request)
{
	static const struct option long_flags[] = {{"json", no_argument, NULL, 'j'},
		{"loaded", no_argument, NULL, 'l'}, {"timeout", required_argument, NULL, 't'},
		{"help", no_argument, NULL, 'H'}, {"version", no_argument, NULL, 'V'}, {0}};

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
			request->help = true;
		else if (flag == 'V')
			request->version = true;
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

/* Prefers the nsd-catz that was installed with this program. */
static void
start(const char *file, struct buf *errors)
{
	char *self = realpath("/proc/self/exe", NULL);

	if (self) {
		char *beside = xasprintf("%.*s/nsd-catz", (int)(strrchr(self, '/') - self), self);

		execl(beside, beside, "-c", file, NULL);
		free(beside);
		free(self);
	}
	execlp("nsd-catz", "nsd-catz", "-c", file, NULL);
	buf_printf(errors, "error: cannot run nsd-catz: %s\n", strerror(errno));
}

/* Gives the exit status, unless this process becomes nsd-control. */
static int
send_command(const struct nsd_programs *programs, const struct request *request,
	struct bytes client_conf, struct buf *errors)
{
	if (strcmp(request->words.items[0], "status") == 0 &&
		client_conf_lacks_socket(client_conf, request->server)) {
		puts("nsd is stopped");
		return EXIT_STOPPED;
	}
	ARRAY(const char *) argv = {0};
	char path[NSD_MEMORY_PATH_MAX];
	int fd = nsd_memory_file(client_conf);

	*ARRAY_PUSH(&argv) = programs->control;
	*ARRAY_PUSH(&argv) = "-c";
	*ARRAY_PUSH(&argv) = nsd_memory_path(fd, path);
	if (request->server) {
		*ARRAY_PUSH(&argv) = "-s";
		*ARRAY_PUSH(&argv) = request->server;
	}
	*ARRAY_PUSH(&argv) = "--";
	size_t command = argv.count;
	for (size_t i = 0; i < request->words.count; i++)
		*ARRAY_PUSH(&argv) = request->words.items[i];
	for (size_t i = 0; i < request->flags.count; i++)
		*ARRAY_PUSH(&argv) = request->flags.items[i];
	*ARRAY_PUSH(&argv) = NULL;
	bool is_ready = fd >= 0 && fcntl(fd, F_SETFD, 0) == 0;
	int status = EXIT_FAILURE;
	if (is_ready && strcmp(argv.items[command], "catalog_wait") == 0)
		status = wait_client_run(argv.items, command);
	else if (!is_ready || execv(programs->control, (char *const *)argv.items) != 0)
		buf_printf(
			errors, "error: cannot run %s: %s\n", programs->control, strerror(errno));
	ARRAY_FREE(&argv);
	return status;
}

int
main(int argc, char **argv)
{
	struct request request = {.file = NSD_CONF};
	struct nsd_programs programs;
	struct buf client_conf = {0}, errors = {0};
	bool located = nsd_programs_locate(&programs, &errors);
	bool has_command = read_arguments(argc, argv, &request);
	int status = request.help || request.version ? EXIT_SUCCESS : EXIT_FAILURE;

	if (request.version)
		puts("nsd-catz-control version " PACKAGE_VERSION);
	else if (request.help || !has_command)
		usage(&programs);
	else if (located && strcmp(request.words.items[0], "start") == 0)
		start(request.file, &errors);
	else if (located && client_conf_make(request.file, &client_conf, &errors))
		status = send_command(&programs, &request, buf_bytes(&client_conf), &errors);
	if (status != EXIT_SUCCESS)
		fputs(buf_text(&errors), stderr);
	buf_free(&errors);
	buf_free(&client_conf);
	nsd_programs_free(&programs);
	ARRAY_FREE(&request.words);
	ARRAY_FREE(&request.flags);
	return status;
}
