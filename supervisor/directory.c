/* The catalog directory and the pid files, as far as they need root. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "supervisor/children.h"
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

/* Only while NSD writes its zones and stops is there no consumer beside it. */
static bool
holder_is_stopping(int fd)
{
	return faccessat(fd, "consumer.pid", F_OK, 0) != 0 && errno == ENOENT &&
		faccessat(fd, "nsd.pid", F_OK, 0) == 0;
}

bool
resources_open_directory(struct resources *resources, struct buf *errors)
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
			holder_is_stopping(resources->directory))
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
