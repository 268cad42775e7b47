#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define MAX_LINKS 16

bool
file_error(struct buf *errors, const char *verb, const char *path)
{
	int cause = errno;

	buf_printf(errors, "cannot %s %s: %s", verb, path, strerror(cause));
	errno = cause;
	return false;
}

/* Keeps the errno of what went wrong before. */
static bool
close_after(int fd, bool done)
{
	int cause = errno;
	bool closed = close(fd) == 0;

	if (!done)
		errno = cause;
	return done && closed;
}

bool
file_read(const char *path, struct buf *contents)
{
	enum {
		PIECE = 65536
	};
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t got;

	if (fd < 0)
		return false;
	do {
		got = read(fd, buf_extend(contents, PIECE), PIECE);
		contents->len -= PIECE - (got > 0 ? got : 0);
	} while (got > 0);
	return close_after(fd, got == 0);
}

bool
file_write_all(int fd, struct bytes contents)
{
	for (size_t at = 0; at < contents.len;) {
		ssize_t written = write(fd, contents.data + at, contents.len - at);

		if (written < 0 && errno != EINTR)
			return false;
		at += written > 0 ? written : 0;
	}
	return true;
}

static bool
write_file(const char *path, struct bytes contents, mode_t mode, bool durable)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, mode);

	return fd >= 0 &&
		close_after(fd,
			fchmod(fd, mode) == 0 && file_write_all(fd, contents) &&
				ftruncate(fd, (off_t)contents.len) == 0 &&
				(!durable || fsync(fd) == 0));
}

bool
file_replace(const char *path, struct bytes contents, mode_t mode, enum file_care care,
	struct buf *errors)
{
	struct buf old = {0};
	bool same = file_read(path, &old) && bytes_equal(buf_bytes(&old), contents);

	buf_free(&old);
	if (same)
		return true;
	char *passing = xasprintf("%s~", path);
	bool done = write_file(passing, contents, mode, care == FILE_DURABLE) &&
		rename(passing, path) == 0;
	int cause = errno;
	if (!done)
		unlink(passing);
	free(passing);
	errno = cause;
	if (!done && care == FILE_UNUSED && (cause == ENOSPC || cause == EDQUOT))
		done = write_file(path, contents, mode, false);
	return done || file_error(errors, "write", path);
}

void
file_make_parents(const char *path)
{
	char *partial = xstrdup(path);

	for (char *slash = partial; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(partial, 0750);
		*slash = '/';
	}
	free(partial);
}

static bool
copy(const char *from, const char *to)
{
	int source = open(from, O_RDONLY | O_CLOEXEC);
	int target = source < 0 ? -1 : open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	struct stat info;
	ssize_t sent = -1;

	if (target < 0)
		return source >= 0 && close_after(source, false);
	if (fstat(source, &info) == 0)
		while ((sent = sendfile(target, source, NULL, 1 << 30)) > 0)
			;
	bool done =
		sent == 0 && futimens(target, (struct timespec[]){info.st_atim, info.st_mtim}) == 0;
	return close_after(source, close_after(target, done));
}

static bool
means_no_file(int error)
{
	return error == ENOENT || error == ENAMETOOLONG || error == ENOTDIR || error == EISDIR;
}

bool
file_duplicate(const char *from, const char *to, struct buf *errors)
{
	struct stat info;

	if (stat(from, &info) != 0)
		return means_no_file(errno) || file_error(errors, "read", from);
	if (S_ISDIR(info.st_mode))
		return true;
	char *passing = xasprintf("%s~", to);

	file_make_parents(to);
	unlink(passing);
	bool done =
		((link(from, passing) == 0 || copy(from, passing)) && rename(passing, to) == 0) ||
		(errno != ENOENT && means_no_file(errno)) || file_error(errors, "write", to);
	int cause = errno;
	/* Renaming one link of a file over another leaves both. */
	unlink(passing);
	free(passing);
	errno = cause;
	return done;
}

bool
file_remove(const char *path, struct buf *errors)
{
	return unlink(path) == 0 || means_no_file(errno) || file_error(errors, "remove", path);
}

bool
file_has_room(const char *path, uint64_t bytes, struct buf *errors)
{
	char *existing = xstrdup(path), *slash;
	struct statvfs disk = {0};

	while (statvfs(existing, &disk) != 0 && (slash = strrchr(existing, '/')))
		*slash = '\0';
	free(existing);
	errno = ENOSPC;
	return !disk.f_blocks || (uint64_t)disk.f_bavail * disk.f_frsize >= bytes ||
		file_error(errors, "write", path);
}

static int
remove_entry(const char *path, const struct stat *info, int type, struct FTW *where)
{
	(void)info, (void)type, (void)where;
	return remove(path);
}

bool
file_remove_tree(const char *path, struct buf *errors)
{
	return nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT ||
		file_error(errors, "remove", path);
}

/* By descriptor, so that the link cannot be swapped after its owner has been seen. Keeps errno. */
static bool
read_roots_link(const char *path, char target[PATH_MAX])
{
	int cause = errno, fd = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	struct stat info;
	ssize_t len = fd >= 0 && fstat(fd, &info) == 0 && (info.st_uid == 0 || getuid() != 0)
		? readlinkat(fd, "", target, PATH_MAX - 1)
		: -1;

	if (fd >= 0)
		close(fd);
	target[len > 0 ? len : 0] = '\0';
	errno = cause;
	return len > 0;
}

int
file_stream_number(const char *path)
{
	static const char *const names[][2] = {{"/dev/stdout", "/dev/stderr"},
		{"/dev/fd/1", "/dev/fd/2"}, {"/proc/self/fd/1", "/proc/self/fd/2"}};

	for (size_t i = 0; path && i < COUNT_OF(names); i++)
		for (int j = 0; j < 2; j++)
			if (strcmp(path, names[i][j]) == 0)
				return STDOUT_FILENO + j;
	return -1;
}

int
file_open_guarded(const char *path, int flags, mode_t mode)
{
	if (file_stream_number(path) >= 0)
		return fcntl(file_stream_number(path), F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	char *current = xstrdup(path), target[PATH_MAX];
	int fd = -1;

	for (int hops = 0; hops < MAX_LINKS; hops++) {
		fd = open(current, flags | O_NOFOLLOW, mode);
		if (fd >= 0 || (errno != ELOOP && errno != ENOTDIR) ||
			!read_roots_link(current, target))
			break;
		const char *slash = *target == '/' ? NULL : strrchr(current, '/');
		char *next = xasprintf(
			"%.*s%s", slash ? (int)(slash + 1 - current) : 0, current, target);
		free(current);
		current = next;
	}
	free(current);
	return fd;
}
