#include "util/socket.h"

#include <errno.h>
#include <sys/time.h>
#include <unistd.h>

int
socket_abandon(int fd)
{
	int cause = errno;

	close(fd);
	errno = cause;
	return -1;
}

void
socket_set_timeout(int fd, int seconds)
{
	struct timeval limit = {.tv_sec = seconds};

	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit));
}

static bool
progress(ssize_t moved, size_t *at)
{
	if (moved == 0)
		errno = ECONNRESET;
	else if (moved < 0 && errno == EAGAIN)
		errno = ETIMEDOUT;
	*at += moved > 0 ? moved : 0;
	return moved > 0 || errno == EINTR;
}

bool
socket_receive(int fd, void *data, size_t len)
{
	for (size_t at = 0; at < len;)
		if (!progress(recv(fd, (char *)data + at, len - at, 0), &at))
			return false;
	return true;
}

bool
socket_send(int fd, struct bytes data)
{
	for (size_t at = 0; at < data.len;)
		if (!progress(send(fd, data.data + at, data.len - at, MSG_NOSIGNAL), &at))
			return false;
	return true;
}
