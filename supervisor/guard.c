#include "supervisor/guard.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "conf/user_clauses.h"
#include "util/file.h"

#define SOCKET "nsd.ctl"
/* A path that stays the same directory, whatever is renamed. */
#define BY_DESCRIPTOR "/proc/self/fd/%d"

static void
name_own_socket(struct guard *guard, const char *catalog_dir, int catalog_directory)
{
	guard->control_socket = xasprintf("%s/" SOCKET, catalog_dir);
	if (strlen(guard->control_socket) < sizeof((struct sockaddr_un){0}.sun_path))
		return;
	free(guard->control_socket);
	guard->directory = openat(catalog_directory, ".", O_PATH | O_DIRECTORY);
	guard->control_socket = xasprintf(BY_DESCRIPTOR "/" SOCKET, guard->directory);
}

/* A recursive chown may have given it to the user, at any time. */
static bool
claim_directory(const struct guard *guard)
{
	return fchown(guard->directory, 0, 0) == 0 && fchmod(guard->directory, 0755) == 0;
}

static bool
open_root_directory(struct guard *guard, const struct account *account, int catalog_directory)
{
	int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW;

	mkdirat(catalog_directory, GUARD_DIRECTORY, 0755);
	guard->directory = openat(catalog_directory, GUARD_DIRECTORY, flags);
	if (guard->directory < 0 && errno == EACCES) {
		account_borrow(account, true);
		guard->directory = openat(catalog_directory, GUARD_DIRECTORY, flags);
		account_borrow(account, false);
	}
	return guard->directory >= 0 && claim_directory(guard);
}

/* Nobody else can rename it, or what is in it. A sticky directory protects root's entries. */
static bool
is_roots_alone(const char *directory)
{
	char *path = xstrdup(directory);
	struct stat info;
	bool alone = true;

	for (char *end = path + strlen(path); alone && end; end = strrchr(path, '/')) {
		bool is_above = *end == '/';

		*end = '\0';
		alone = lstat(*path ? path : "/", &info) == 0 && S_ISDIR(info.st_mode) &&
			info.st_uid == 0 &&
			(!(info.st_mode & (S_IWGRP | S_IWOTH)) ||
				(is_above && info.st_mode & S_ISVTX));
	}
	free(path);
	return alone;
}

/* NULL if it can hold the link. */
static const char *
chroot_fault(const struct nsd_server *server)
{
	size_t len = strlen(server->chroot);

	if (strncmp(server->catalog_dir, server->chroot, len) != 0)
		return "does not hold the catalog directory";
	if (!is_roots_alone(server->chroot))
		return "or a directory above it is a link, or writable for others than root";
	return access(server->chroot, W_OK) == 0 ? NULL : "is read-only";
}

/* NSD reads its configuration again only if the path starts with the chroot's. */
static void
place_link(struct guard *guard, const struct nsd_server *server, int catalog_directory)
{
	const char *fault = server->chroot ? chroot_fault(server) : NULL;
	struct stat info = {0};

	if (!server->chroot) {
		/* So short that the link needs no block of a disk that may be full. */
		guard->generated = xstrdup("../nsd.conf");
		free(guard->conf_path);
		guard->conf_path = xasprintf(BY_DESCRIPTOR "/nsd.conf", guard->directory);
	} else if (!fault) {
		fstat(catalog_directory, &info);
		guard->generated = xstrdup(guard->conf_path + strlen(server->chroot) + 1);
		free(guard->conf_path);
		guard->conf_path =
			xasprintf("%s/.nsd-catz.%ju", server->chroot, (uintmax_t)info.st_ino);
	} else {
		log_warning("the chroot %s %s, so user %s can change what NSD reads as root",
			server->chroot, fault, server->username);
	}
}

bool
guard_open(struct guard *guard, const struct nsd_server *server, const struct account *account,
	int catalog_directory, struct buf *errors)
{
	*guard = (struct guard){.conf_path = xasprintf("%s/nsd.conf", server->catalog_dir),
		.directory = -1,
		.copy = -1};
	if (!account->differs) {
		name_own_socket(guard, server->catalog_dir, catalog_directory);
		return true;
	}
	if (!open_root_directory(guard, account, catalog_directory))
		return file_error(errors, "make a directory \"" GUARD_DIRECTORY "\" for root in",
			server->catalog_dir);
	guard->control_socket = xasprintf(BY_DESCRIPTOR "/" SOCKET, guard->directory);
	guard->shown_place = xasprintf("%s/" GUARD_DIRECTORY "%s", server->catalog_dir,
		server->chroot ? " or the chroot" : "");
	place_link(guard, server, catalog_directory);
	return true;
}

static bool
remove_if_there(const char *path)
{
	return unlink(path) == 0 || errno == ENOENT;
}

static bool
point_link(const struct guard *guard, const char *target)
{
	return remove_if_there(guard->conf_path) && symlink(target, guard->conf_path) == 0;
}

static bool
log_failure(const struct guard *guard)
{
	log_error("cannot prepare the configuration that NSD starts with, in %s: %s",
		guard->shown_place, strerror(errno));
	return false;
}

/* NSD keeps its descriptor, so only emptying the copy frees the memory. */
static void
drop_copy(struct guard *guard)
{
	if (guard->copy < 0)
		return;
	if (ftruncate(guard->copy, 0) != 0)
		log_failure(guard);
	close(guard->copy);
	guard->copy = -1;
}

bool
guard_begin(struct guard *guard, struct bytes server_text)
{
	if (!guard->generated)
		return true;
	drop_copy(guard);
	guard->copy = memfd_create("nsd.conf", 0);
	char *target = xasprintf(BY_DESCRIPTOR, guard->copy);
	bool done =
		(guard->copy >= 0 && claim_directory(guard) &&
			file_write_all(guard->copy, server_text) && point_link(guard, target)) ||
		log_failure(guard);

	free(target);
	return done;
}

bool
guard_add(const struct guard *guard, struct bytes text)
{
	const char *fault = nsd_text_overreach(text);

	if (fault) {
		log_error("a file in the catalog directory has %s, which is not for NSD's user to "
			  "write",
			fault);
		return false;
	}
	return file_write_all(guard->copy, text) || log_failure(guard);
}

bool
guard_finish(const struct guard *guard)
{
	return guard->copy < 0 || remove_if_there(guard->control_socket) || log_failure(guard);
}

bool
guard_hand_over(struct guard *guard)
{
	if (guard->copy < 0)
		return true;
	/* NSD makes the socket after it has read the copy, and the user cannot. */
	if (access(guard->control_socket, F_OK) != 0 || !point_link(guard, guard->generated))
		return log_failure(guard);
	drop_copy(guard);
	return true;
}

void
guard_close(const struct guard *guard)
{
	if (guard->generated)
		remove_if_there(guard->conf_path);
}
