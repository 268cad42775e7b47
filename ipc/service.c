#include "ipc/service.h"

#include <fcntl.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "util/log.h"

static int waiting_parent = -1;
static bool detached;
static int log_stream = -1;

bool
service_detach(int kept_stream)
{
	int ends[2];
	char word;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
		return false;
	pid_t child = fork();
	if (child > 0) {
		close(ends[1]);
		_exit(read(ends[0], &word, 1) == 1 ? 0 : 1);
	}
	close(ends[0]);
	waiting_parent = ends[1];
	detached = true;
	log_stream = kept_stream;
	return child == 0 && setsid() >= 0;
}

/* The protocol of sd_notify(3), which is too small to link systemd for. */
static void
notify(const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET");
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	size_t len = path ? strlen(path) : 0;

	if (!len || len >= sizeof(address.sun_path))
		return;
	memcpy(address.sun_path, path, len + 1);
	if (*path == '@')
		*address.sun_path = '\0';
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), MSG_DONTWAIT, (struct sockaddr *)&address,
		offsetof(struct sockaddr_un, sun_path) + len);
	close(fd);
}

static void
release_parent(void)
{
	if (waiting_parent >= 0)
		close(waiting_parent);
	waiting_parent = -1;
}

void
service_mute(void)
{
	int null = detached ? open("/dev/null", O_RDWR) : -1;

	log_echo(false);
	for (int fd = STDIN_FILENO; null >= 0 && fd <= STDERR_FILENO; fd++)
		if (fd != log_stream)
			dup2(null, fd);
	if (null > STDERR_FILENO)
		close(null);
}

void
service_ready(void)
{
	notify("READY=1");
	service_mute();
	if (waiting_parent >= 0)
		send(waiting_parent, "", 1, MSG_NOSIGNAL);
	release_parent();
}

void
service_stopping(void)
{
	notify("STOPPING=1");
}

void
service_forget(void)
{
	unsetenv("NOTIFY_SOCKET");
	release_parent();
}
