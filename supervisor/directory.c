/* The catalog directory and the pid files, as far as they need root. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "conf/catalog_dir.h"
#include "supervisor/children.h"
#include "supervisor/start_checks.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/socket.h"

/* The consumer of a supervisor that was killed needs a moment to go. */
#define LOCK_TIMEOUT_MS 2000
/* It and its files get root's group, for a root without the right to override modes. */
#define SHARED_WITH_ROOT 02770

static bool
make_directory(const struct account *account, const char *path)
{
	char *partial = xstrdup(path);

	for (char *slash = partial; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(partial, 0755);
		*slash = '/';
	}
	free(partial);
	if (mkdir(path, 0700) == 0 || errno == EEXIST)
		return true;
	account_borrow(account, true);
	bool made = mkdir(path, 0700) == 0;
	account_borrow(account, false);
	return made;
}

/* Root hands this directory over, so it must not be led to another by the user's link. */
static int
open_directory(const struct account *account, const char *path)
{
	int flags = O_RDONLY | O_DIRECTORY | O_CLOEXEC;
	int fd = file_open_guarded(path, flags, 0);

	if (fd >= 0 || errno != EACCES)
		return fd;
	account_borrow(account, true);
	fd = file_open_guarded(path, flags, 0);
	account_borrow(account, false);
	return fd;
}

static bool
hand_over(const struct account *account, int fd)
{
	struct stat info;

	if (fstat(fd, &info) != 0)
		return false;
	if (!account->differs)
		return !(info.st_mode & S_IRWXO) || fchmod(fd, info.st_mode & 07770) == 0;
	if (info.st_uid == account->uid && info.st_gid == 0 &&
		(info.st_mode & 07777) == SHARED_WITH_ROOT)
		return true;
	return fchown(fd, 0, 0) == 0 && fchmod(fd, SHARED_WITH_ROOT) == 0 &&
		fchown(fd, account->uid, 0) == 0;
}

/* Taking over a directory such as zonesdir would overwrite its nsd.conf and close it to others. */
static bool
holds_other_files(int fd)
{
	static const char *const tolerated[] = {
		".", "..", "lost+found", "consumer.pid", "nsd.pid", GUARD_DIRECTORY};
	static const char *const signs[] = {"store.mdb", "store.mdb-lock", "patterns/index.conf"};
	bool foreign = false;

	for (size_t i = 0; i < COUNT_OF(signs); i++)
		if (faccessat(fd, signs[i], F_OK, 0) == 0)
			return false;
	DIR *listing = fdopendir(openat(fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
	for (const struct dirent *entry; !foreign && listing && (entry = readdir(listing));) {
		foreign = true;
		for (size_t i = 0; i < COUNT_OF(tolerated); i++)
			foreign &= strcmp(entry->d_name, tolerated[i]) != 0;
	}
	if (listing)
		closedir(listing);
	return foreign;
}

static bool
lacks(int directory, const char *name)
{
	return faccessat(directory, name, F_OK, 0) != 0 && errno == ENOENT;
}

/*
 * A holder that is stopping has NSD but no consumer, and will soon let go. One that is starting
 * has not yet written the nsd.conf that tells whose directory this is.
 */
static bool
is_worth_waiting_for(int fd)
{
	return (lacks(fd, "consumer.pid") && !lacks(fd, "nsd.pid")) || lacks(fd, "nsd.conf");
}

static bool
take_directory(struct resources *resources, struct buf *errors)
{
	const char *path = resources->launch.config->server.catalog_dir;
	int64_t start = clock_ms(), deadline = start + LOCK_TIMEOUT_MS;

	if (!make_directory(&resources->account, path))
		return file_error(errors, "create the catalog directory", path);
	resources->directory = open_directory(&resources->account, path);
	if (resources->directory < 0)
		return file_error(errors, "open the catalog directory", path);
	while (flock(resources->directory, LOCK_EX | LOCK_NB) != 0) {
		if (errno != EWOULDBLOCK)
			return file_error(errors, "lock", path);
		if (clock_ms() < start + CHILDREN_END_MS &&
			is_worth_waiting_for(resources->directory))
			deadline = clock_ms() + LOCK_TIMEOUT_MS;
		if (clock_ms() > deadline) {
			buf_printf(errors,
				"another nsd-catz is already running with the catalog directory %s",
				path);
			return false;
		}
		clock_sleep(20);
	}
	if (holds_other_files(resources->directory)) {
		buf_printf(errors,
			"the catalog directory %s holds other files: nsd-catz needs one to itself",
			path);
		return false;
	}
	return hand_over(&resources->account, resources->directory) ||
		file_error(errors, "set the owner and mode of", path);
}

static char *
make_temporary(const struct resources *resources)
{
	char *path = xasprintf("%s/nsd-catz.XXXXXX", resources->launch.config->server.xfrdir);
	char *name = xstrdup(path);
	bool made = mkdtemp(name) != NULL;

	if (!made && errno == EACCES) {
		memcpy(name, path, strlen(path) + 1);
		account_borrow(&resources->account, true);
		made = mkdtemp(name) != NULL;
		account_borrow(&resources->account, false);
	}
	free(path);
	if (!made)
		free(name);
	return made ? name : NULL;
}

/* Where nsd would run, but the default directory cannot be had. NULL if there is no other. */
static char *
find_another(struct resources *resources)
{
	const struct config *config = resources->launch.config;
	char *path = catalog_dir_default(&config->server);

	/* A server that started at the same time may have taken the first choice. */
	if (strcmp(path, config->server.catalog_dir) != 0)
		return path;
	free(path);
	/* If the ports are taken, this is most likely the same server for a second time. */
	if (config_has_catalogs(config) || catalog_dir_is_needed(&config->server) ||
		start_checks_ports_are_taken(&config->server))
		return NULL;
	path = make_temporary(resources);
	resources->directory_is_temporary = path != NULL;
	return path;
}

bool
resources_open_directory(struct resources *resources, struct buf *errors)
{
	struct nsd_server *server = &resources->launch.config->server;

	resources->directory = -1;
	bool taken = take_directory(resources, errors);
	char *other = taken || !server->default_catalog_dir ? NULL : find_another(resources);

	if (other) {
		log_info("%s; using %s", buf_text(errors), other);
		errors->len = 0;
		if (resources->directory >= 0)
			close(resources->directory);
		free(server->catalog_dir);
		server->catalog_dir = other;
		taken = take_directory(resources, errors);
	}
	/* The consumers and each reconfig must come to the same directory. */
	if (server->default_catalog_dir)
		resources->launch.flags.catalog_dir = server->catalog_dir;
	return taken;
}

void
resources_close_directory(const struct resources *resources)
{
	struct buf errors = {0};

	if (!resources->directory_is_temporary)
		return;
	if (resources->guard.control_socket)
		unlink(resources->guard.control_socket);
	/* As the user, who could otherwise lead root elsewhere. */
	account_borrow(&resources->account, true);
	if (!file_remove_tree(resources->launch.config->server.catalog_dir, &errors))
		log_warning("%s", buf_text(&errors));
	account_borrow(&resources->account, false);
	buf_free(&errors);
}

static bool
write_pid(int directory, const char *path, pid_t pid)
{
	if (unlinkat(directory, path, 0) != 0 && errno != ENOENT)
		return false;
	if (!pid)
		return true;
	int fd = openat(directory, path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	if (fd < 0)
		return false;
	if (dprintf(fd, "%d\n", (int)pid) > 0)
		return close(fd) == 0;
	socket_abandon(fd);
	return false;
}

bool
resources_write_pid(const struct resources *resources, int directory, const char *path, pid_t pid)
{
	bool done = write_pid(directory, path, pid);

	if (done || errno != EACCES)
		return done;
	account_borrow(&resources->account, true);
	done = write_pid(directory, path, pid);
	account_borrow(&resources->account, false);
	return done;
}
