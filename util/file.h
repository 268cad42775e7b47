/* Whole files and directories. What can fail appends the cause, with the path, to errors. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include <sys/types.h>

#include "util/buf.h"

/* Appends "cannot VERB PATH: " and errno's text. Keeps errno. Always false. */
bool file_error(struct buf *errors, const char *verb, const char *path);
/* 1 or 2 if the path names standard output or standard error, as /dev/stderr does; else -1. */
int file_stream_number(const char *path);
/*
 * As open(), but root follows a link at the end of the path only if it is root's own. A standard
 * stream is duplicated, since a socket or another user's pipe cannot be opened again.
 */
int file_open_guarded(const char *path, int flags, mode_t mode);
/* Appends the whole file to contents. False with errno set. */
bool file_read(const char *path, struct buf *contents);
/* Writes all of contents, in as many calls as it takes. False with errno set. */
bool file_write_all(int fd, struct bytes contents);

/* What file_replace() must see to, besides that readers find the old or the new contents. */
enum file_care {
	FILE_PLAIN,
	FILE_DURABLE, /* it survives a power failure */
	FILE_UNUSED /* nobody reads it now, so on a full disk it may be overwritten in place */
};

/* Replaces the file in one step, unless it holds these contents already. */
bool file_replace(const char *path, struct bytes contents, mode_t mode, enum file_care care,
	struct buf *errors);
/*
 * Makes `to` the same as `from`, with its time, creating directories. No `from` is no error, and
 * neither is a `to` that no file can have as its name.
 */
bool file_duplicate(const char *from, const char *to, struct buf *errors);
/* Creates the directories above the path, as far as it can. */
void file_make_parents(const char *path);
/* Removes the file. If there is none, that counts as success. */
bool file_remove(const char *path, struct buf *errors);
/* Whether that many bytes are free on the file system where the file is, or would be. */
bool file_has_room(const char *path, uint64_t bytes, struct buf *errors);
/* Removes a directory and all in it, without following links. */
bool file_remove_tree(const char *path, struct buf *errors);

#endif
