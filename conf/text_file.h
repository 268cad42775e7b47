/* Text files as people save them. */
#ifndef CONF_TEXT_FILE_H
#define CONF_TEXT_FILE_H

#include "conf/conf.h"

/* Both append the contents to text, up to a gigabyte. False with errno set. */
bool text_file_read(const char *path, struct buf *text);
bool text_file_read_fd(int fd, struct buf *text);
/*
 * Turns UTF-16 and UTF-32 into UTF-8 and every line end into LF, and drops byte-order marks. False
 * after appending an error if it is not text.
 */
bool text_file_clean(struct buf *text, const char *file, struct buf *errors);

#endif
