#include "nsd/zonefile_refusal.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECKER "nsd-checkzone"
#define ERROR_MARK "error: "
/* NSD puts the cause on a second line after these words. */
#define CONTINUED "While checking node"
#define MAX_REASON 1000

/* Whether the checker ran, and ended with an error. All that it prints goes to `output`. */
static bool
refuses(const char *nsd, const char *directory, char *const *argv, int output)
{
	char *beside = xasprintf("%.*s/" CHECKER, (int)(strrchr(nsd, '/') - nsd), nsd);
	posix_spawn_file_actions_t actions;
	int status = 0;
	pid_t child;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	posix_spawn_file_actions_addchdir_np(&actions, directory);
	bool started = posix_spawnp(&child, access(beside, X_OK) == 0 ? beside : CHECKER, &actions,
			       NULL, argv, environ) == 0;

	while (started && waitpid(child, &status, 0) < 0 && errno == EINTR)
		;
	posix_spawn_file_actions_destroy(&actions);
	free(beside);
	return status != 0;
}

/* The file's contents are quoted in the line, so anything may be in it. */
static void
add_printable(const char *line, struct buf *reason)
{
	for (size_t i = 0; i < MAX_REASON && line[i] && line[i] != '\n'; i++) {
		if (line[i] >= ' ' && line[i] <= '~')
			buf_u8(reason, line[i]);
		else
			buf_printf(reason, "\\%03u", (uint8_t)line[i]);
	}
}

/* A warning may quote the word too, so only the place after the program's name counts. */
static bool
add_first_error(FILE *output, struct buf *reason)
{
	bool found = false, complete = false;
	char *line = NULL;
	size_t room = 0;

	while (!complete && getline(&line, &room, output) > 0) {
		const char *text = strstr(line, "]: ");

		text = text ? text + strlen("]: ") : line;
		if (strncmp(text, ERROR_MARK, strlen(ERROR_MARK)) != 0)
			continue;
		buf_puts(reason, found ? " " : "");
		add_printable(text + strlen(ERROR_MARK), reason);
		complete = found || !strstr(text, CONTINUED);
		found = true;
	}
	free(line);
	return found;
}

bool
nsd_zonefile_refusal(const struct nsd_programs *programs, const char *directory,
	const struct dns_name *zone, const char *path, struct buf *reason)
{
	char *const argv[] = {(char *)CHECKER, (char *)"--", DNS_TEXT(zone), (char *)path, NULL};
	int fd = nsd_memory_file((struct bytes){0});
	FILE *output = fd < 0 ? NULL : fdopen(fd, "r");

	if (!output) {
		if (fd >= 0)
			close(fd);
		return false;
	}
	bool refused = refuses(programs->nsd, directory, argv, fd) &&
		fseek(output, 0, SEEK_SET) == 0 && add_first_error(output, reason);

	fclose(output);
	return refused;
}
