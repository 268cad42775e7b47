#include "control/client.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "conf/client_conf.h"
#include "control/wait_client.h"

/* Of `status`, as in nsd-control. */
#define EXIT_STOPPED 3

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

static int
send_command(const struct nsd_programs *programs, const struct client_request *request,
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
client_run(const struct nsd_programs *programs, const struct client_request *request,
	struct buf *errors)
{
	struct buf client_conf = {0};
	int status = EXIT_FAILURE;

	if (strcmp(request->words.items[0], "start") == 0)
		start(request->file, errors);
	else if (client_conf_make(request->file, &client_conf, errors))
		status = send_command(programs, request, buf_bytes(&client_conf), errors);
	buf_free(&client_conf);
	return status;
}
