#include "nsd/programs.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "conf/text_file.h"

/* A user's PATH often lacks the places where NSD is installed. */
#define INSTALL_DIRECTORIES "/usr/local/sbin:/usr/sbin:/sbin"
#define STANDARD_FILES 3

/* Takes path. Gives it as an absolute one if it is a program, else NULL. Links are kept. */
static char *
as_program(char *path)
{
	struct stat status;
	char *program = NULL;

	if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0) {
		if (*path == '/')
			return path;
		char *directory = getcwd(NULL, 0);

		program = directory ? xasprintf("%s/%s", directory, path) : NULL;
		free(directory);
	}
	free(path);
	return program;
}

static char *
find_in(const char *directories, const char *name)
{
	char *found = NULL;

	while (!found && directories && *directories) {
		size_t len = strcspn(directories, ":");

		if (len)
			found = as_program(xasprintf("%.*s/%s", (int)len, directories, name));
		directories += len + (directories[len] == ':');
	}
	return found;
}

static char *
find_installed(const char *name)
{
	char *found = find_in(getenv("PATH"), name);

	return found ? found : find_in(INSTALL_DIRECTORIES, name);
}

static char *
find_beside(const char *nsd, const char *name, struct buf *errors)
{
	char *found = as_program(xasprintf("%.*s/%s", (int)(strrchr(nsd, '/') - nsd), nsd, name));

	if (!found)
		found = find_installed(name);
	if (!found)
		buf_printf(errors, "error: cannot find %s beside %s or on PATH\n", name, nsd);
	return found;
}

bool
nsd_programs_locate(struct nsd_programs *programs, struct buf *errors)
{
	const char *name = getenv("NSD");
	bool named = name && *name;

	*programs = (struct nsd_programs){0};
	if (!named)
		name = "nsd";
	programs->nsd = strchr(name, '/') ? as_program(xstrdup(name)) : find_installed(name);
	if (!programs->nsd) {
		buf_printf(errors, "error: cannot find the program %s; %s\n", name,
			named ? "check $NSD" : "install NSD, or set $NSD to its path");
		return false;
	}
	programs->checkconf = find_beside(programs->nsd, "nsd-checkconf", errors);
	programs->control = find_beside(programs->nsd, "nsd-control", errors);
	if (programs->checkconf && programs->control)
		return true;
	nsd_programs_free(programs);
	return false;
}

bool
nsd_programs_find(struct nsd_programs *programs, struct buf *errors)
{
	struct buf printed = {0}, complaints = {0};

	if (!nsd_programs_locate(programs, errors))
		return false;
	if (nsd_run_checkconf(programs, (const char *[]){"-v", NULL}, (struct bytes){0}, &printed,
		    &complaints) == 0)
		programs->defaults = conf_parse(buf_bytes(&printed), "NSD's defaults", &complaints);
	if (!programs->defaults) {
		buf_printf(errors, "%serror: cannot learn NSD's defaults from %s\n",
			buf_text(&complaints), programs->checkconf);
		nsd_programs_free(programs);
	}
	buf_free(&printed);
	buf_free(&complaints);
	return programs->defaults != NULL;
}

void
nsd_programs_free(struct nsd_programs *programs)
{
	free(programs->nsd);
	free(programs->checkconf);
	free(programs->control);
	conf_free(programs->defaults);
	*programs = (struct nsd_programs){0};
}

int
nsd_memory_file(struct bytes contents)
{
	int created = memfd_create("nsd-catz", MFD_CLOEXEC);

	if (created < 0)
		return -1;
	/* The caller may have closed its standard files, whose numbers a child needs. */
	int fd = fcntl(created, F_DUPFD_CLOEXEC, STANDARD_FILES);

	close(created);
	for (size_t done = 0; fd >= 0 && done < contents.len;) {
		ssize_t written = write(fd, contents.data + done, contents.len - done);

		if (written < 0) {
			close(fd);
			return -1;
		}
		done += written;
	}
	return fd;
}

char *
nsd_memory_path(int fd, char path[NSD_MEMORY_PATH_MAX])
{
	snprintf(path, NSD_MEMORY_PATH_MAX, "/proc/self/fd/%d", fd);
	return path;
}

/* Gives 0 and the wait status, or an errno value. */
static int
run(char *const *argv, const int files[STANDARD_FILES], int *status)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none;
	pid_t child;

	posix_spawn_file_actions_init(&actions);
	for (int fd = 0; fd < STANDARD_FILES; fd++)
		posix_spawn_file_actions_adddup2(&actions, files[fd], fd);
	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	int cause = posix_spawn(&child, argv[0], &actions, &attributes, argv, environ);

	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	while (!cause && waitpid(child, status, 0) < 0)
		if (errno != EINTR)
			cause = errno;
	return cause;
}

static bool
read_back(int fd, struct buf *out)
{
	return lseek(fd, 0, SEEK_SET) == 0 && text_file_read_fd(fd, out);
}

int
nsd_run(const char *const *argv, struct bytes text, struct buf *out, struct buf *err)
{
	int files[STANDARD_FILES], cause = 0, status = 0;

	for (int fd = 0; fd < STANDARD_FILES; fd++) {
		files[fd] = nsd_memory_file(fd == STDIN_FILENO ? text : (struct bytes){0});
		if (files[fd] < 0)
			cause = errno;
	}
	if (!cause)
		cause = run((char *const *)argv, files, &status);
	if (!cause &&
		!(read_back(files[STDOUT_FILENO], out) && read_back(files[STDERR_FILENO], err)))
		cause = errno;
	for (int fd = 0; fd < STANDARD_FILES; fd++)
		if (files[fd] >= 0)
			close(files[fd]);
	if (!cause && WIFEXITED(status))
		return WEXITSTATUS(status);
	buf_printf(err, "cannot run %s: %s\n", argv[0],
		cause ? strerror(cause) : strsignal(WTERMSIG(status)));
	return -1;
}

int
nsd_run_checkconf(const struct nsd_programs *programs, const char *const *flags, struct bytes text,
	struct buf *out, struct buf *err)
{
	ARRAY(const char *) argv = {0};

	*ARRAY_PUSH(&argv) = programs->checkconf;
	for (; *flags; flags++)
		*ARRAY_PUSH(&argv) = *flags;
	*ARRAY_PUSH(&argv) = NSD_CHECKED_FILE;
	*ARRAY_PUSH(&argv) = NULL;
	int status = nsd_run(argv.items, text, out, err);

	ARRAY_FREE(&argv);
	return status;
}
