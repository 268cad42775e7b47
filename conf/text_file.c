#include "conf/text_file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#define READ_SIZE 65536
/* Flex counts in int, and a device such as /dev/zero must come to an end. */
#define MAX_SIZE (INT_MAX / 2)

bool
text_file_read_fd(int fd, struct buf *text)
{
	while (text->len < MAX_SIZE) {
		ssize_t got = read(fd, buf_extend(text, READ_SIZE), READ_SIZE);

		text->len -= READ_SIZE - (got > 0 ? got : 0);
		if (got == 0 || (got < 0 && errno != EINTR))
			return got == 0;
	}
	errno = EFBIG;
	return false;
}

bool
text_file_read(const char *path, struct buf *text)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return false;
	bool complete = text_file_read_fd(fd, text);
	int cause = errno;

	close(fd);
	errno = cause;
	return complete;
}

/* Known by the byte-order mark, or else by the zeroes around the first two characters. */
static const char *
wide_encoding(const struct buf *text)
{
	const uint8_t *start = text->data;

	if (text->len >= 4 && start[0] && !start[2] && !start[3] && (!start[1] || start[1] == 0xfe))
		return "UTF-32LE";
	if (text->len >= 4 && !start[0] && !start[1] && start[3])
		return "UTF-32BE";
	if (text->len >= 2 && start[0] == 0xff && start[1] == 0xfe)
		return "UTF-16LE";
	if (text->len >= 2 && start[0] == 0xfe && start[1] == 0xff)
		return "UTF-16BE";
	if (text->len >= 4 && start[0] && !start[1] && start[2] && !start[3])
		return "UTF-16LE";
	if (text->len >= 4 && !start[0] && start[1] && !start[2] && start[3])
		return "UTF-16BE";
	return NULL;
}

static bool
convert_to_utf8(struct buf *text, const char *encoding)
{
	iconv_t converter = iconv_open("UTF-8", encoding);

	if ((intptr_t)converter == -1)
		return false;
	struct buf utf8 = {0};
	size_t left = text->len, room = text->len / 2 * 3;
	char *in = (char *)text->data, *out = (char *)buf_extend(&utf8, room);
	bool converted = iconv(converter, &in, &left, &out, &room) != (size_t)-1;

	iconv_close(converter);
	utf8.len -= room;
	buf_free(text);
	*text = utf8;
	return converted;
}

bool
text_file_clean(struct buf *text, const char *file, struct buf *errors)
{
	static const char mark[] = "\xef\xbb\xbf";
	const char *encoding = wide_encoding(text);
	struct conf_place place = {file, 1};
	size_t len = 0;

	if (encoding && !convert_to_utf8(text, encoding)) {
		conf_report(errors, place, "error",
			"the file starts as %s but cannot be read as such; save it as UTF-8",
			encoding);
		return false;
	}
	char *data = buf_text(text);

	for (size_t at = 0; at < text->len; at++) {
		if (data[at] == '\0') {
			conf_report(errors, place, "error",
				"NUL byte: the file is binary, damaged or partly UTF-16");
			return false;
		}
		/* Joining files leaves marks at the start of later lines too. */
		if ((len == 0 || data[len - 1] == '\n') &&
			strncmp(data + at, mark, strlen(mark)) == 0) {
			at += strlen(mark) - 1;
		} else if (data[at] == '\r' || data[at] == '\n') {
			at += data[at] == '\r' && data[at + 1] == '\n';
			data[len++] = '\n';
			place.line++;
		} else {
			data[len++] = data[at];
		}
	}
	text->len = len;
	return true;
}
