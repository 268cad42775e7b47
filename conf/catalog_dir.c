#include "conf/catalog_dir.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

#define LIST_OPTION "\tzonelistfile: "
#define MAX_LINE 8192

/* Root reads these files of the user's, so a pipe must not make it wait. NULL on failure. */
static FILE *
open_regular(const char *path)
{
	int fd = path ? file_open_guarded(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC, 0) : -1;
	struct stat info;
	FILE *file =
		fd >= 0 && fstat(fd, &info) == 0 && S_ISREG(info.st_mode) ? fdopen(fd, "r") : NULL;

	if (!file && fd >= 0)
		close(fd);
	return file;
}

static const char *
last_part(const char *path)
{
	const char *slash = path ? strrchr(path, '/') : NULL;

	return slash ? slash + 1 : "";
}

/* The name of the zone list in the nsd.conf that was generated there, or NULL. Free it. */
static char *
list_of(const char *directory)
{
	char *path = xasprintf("%s/nsd.conf", directory), *name = NULL, line[MAX_LINE];
	FILE *file = open_regular(path);

	while (file && fgets(line, sizeof(line), file) && strcmp(line, "remote-control:\n") != 0) {
		if (strncmp(line, LIST_OPTION, strlen(LIST_OPTION)) != 0)
			continue;
		free(name);
		name = xasprintf("%.*s", (int)strcspn(last_part(line), "\"\n"), last_part(line));
	}
	if (file)
		fclose(file);
	free(path);
	return name;
}

bool
catalog_dir_is_needed(const struct nsd_server *server)
{
	FILE *file = open_regular(server->zonelistfile);
	char line[MAX_LINE], digit[2];
	bool found = false;

	while (!found && file && fgets(line, sizeof(line), file))
		found = sscanf(line, "add %*s " NSD_PATTERN_PREFIX "%1[1-9]", digit) == 1;
	if (file)
		fclose(file);
	return found;
}

static bool
is_anothers(const struct nsd_server *server, const char *folder, const char *directory)
{
	char *list = list_of(directory);
	bool anothers = list && strcmp(list, last_part(server->zonelistfile)) != 0;

	if (anothers && *list) {
		char *path = xasprintf("%s/%s", folder, list);

		/* If that list is gone and this one has members, the operator has renamed it. */
		anothers = access(path, F_OK) == 0 || !catalog_dir_is_needed(server);
		free(path);
	}
	free(list);
	return anothers;
}

char *
catalog_dir_default(const struct nsd_server *server)
{
	const char *list = server->zonelistfile, *name = last_part(list);
	char *folder = list ? xasprintf("%.*s", (int)(name - 1 - list), list)
			    : xstrdup(strcmp(server->zonesdir, "/") == 0 ? "" : server->zonesdir);
	char *usual = xasprintf("%s/catz", folder), *own = xasprintf("%s-%s", usual, name);
	bool takes_own = access(own, F_OK) == 0 || is_anothers(server, folder, usual);

	free(folder);
	free(takes_own ? usual : own);
	return takes_own ? own : usual;
}
