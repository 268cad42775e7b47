#include "supervisor/nsd_log.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ipc/service.h"
#include "nsd/log_filter.h"
#include "util/file.h"
#include "util/socket.h"

/* The supervisor writes this into the pipe when NSD is up. */
#define STARTED_LINE "nsd-catz: started\n"

/* The supervisor's copy of NSD's end of the pipe, until NSD is up. */
static int starting = -1;

struct writer {
	const char *path; /* NULL without a log file */
	int fd; /* -1 for syslog */
	int echo_up_to; /* lines up to this priority also go to standard error; -1 for none */
	struct nsd_log_filter filter;
	char source[sizeof((struct nsd_log_line){0}.source)]; /* syslog borrows it */
};

static bool
open_file(struct writer *writer)
{
	int fd = file_open_guarded(writer->path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644);

	if (fd >= 0 && writer->fd > STDERR_FILENO)
		close(writer->fd);
	if (fd >= 0)
		writer->fd = fd;
	return fd >= 0;
}

/* After a rotation, logrotate or the reopening by nsd-catz has made a new file. */
static void
follow_file(struct writer *writer)
{
	struct stat named, held;

	if (writer->path && stat(writer->path, &named) == 0 && fstat(writer->fd, &held) == 0 &&
		S_ISREG(named.st_mode) &&
		(named.st_ino != held.st_ino || named.st_dev != held.st_dev))
		open_file(writer);
}

static void
take_line(struct writer *writer, const char *text, size_t len)
{
	struct nsd_log_line line;

	if (strcmp(text, STARTED_LINE) == 0) {
		writer->echo_up_to = -1;
		service_mute();
		return;
	}
	if (!nsd_log_parse(text, &line))
		line = (struct nsd_log_line){"nsd", LOG_ERR, text};
	else if (!nsd_log_keeps(&writer->filter, line.message))
		return;
	if (line.priority <= writer->echo_up_to && writer->fd != STDERR_FILENO)
		file_write_all(STDERR_FILENO, (struct bytes){(const uint8_t *)text, len});
	follow_file(writer);
	if (writer->fd >= 0) {
		file_write_all(writer->fd, (struct bytes){(const uint8_t *)text, len});
		return;
	}
	memcpy(writer->source, line.source, sizeof(writer->source));
	openlog(writer->source, 0, LOG_DAEMON);
	syslog(line.priority, "%.*s", (int)strcspn(line.message, "\n"), line.message);
}

/* As NSD would, this gives the file to the user, who must be able to open it again. */
static bool
get_ready(struct writer *writer, const struct account *account)
{
	struct buf ignored = {0};
	struct stat info;

	if (writer->path && open_file(writer) && account->differs &&
		fstat(writer->fd, &info) == 0 && S_ISREG(info.st_mode) && info.st_nlink == 1 &&
		fchown(writer->fd, account->uid, account->gid) != 0)
		perror(writer->path);
	if (!account_become(account, &ignored))
		return false;
	if (writer->path && writer->fd == STDERR_FILENO)
		open_file(writer);
	return true;
}

/* Whoever starts a daemon sees what nsd would show them, and also why it does not come up. */
static int
echoed_priority(const struct log_settings *settings)
{
	if (settings->foreground || file_stream_number(settings->file) == STDERR_FILENO)
		return -1;
	return settings->file || settings->only_syslog ? LOG_ERR : LOG_NOTICE;
}

static _Noreturn void
run(int input, const struct log_settings *settings, const struct account *account,
	uint16_t parking_port)
{
	bool to_syslog = settings->only_syslog || (!settings->file && !settings->foreground);
	struct writer writer = {.path = to_syslog ? NULL : settings->file,
		.fd = to_syslog ? -1 : STDERR_FILENO,
		.filter.parking_port = parking_port,
		.echo_up_to = echoed_priority(settings)};
	char *text = NULL;
	size_t room = 0;
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	prctl(PR_SET_NAME, "nsd-catz-log", 0, 0, 0);
	service_forget();
	closelog();
	/* It may outlive the supervisor, whose lock and sockets the next one needs. */
	FILE *lines = fdopen(dup2(input, STDERR_FILENO + 1), "r");
	closefrom(STDERR_FILENO + 2);
	if (!lines || !get_ready(&writer, account))
		_exit(EXIT_FAILURE);
	for (ssize_t len; (len = getline(&text, &room, lines)) > 0;)
		take_line(&writer, text, len);
	_exit(EXIT_SUCCESS);
}

int
nsd_log_start(
	const struct log_settings *settings, const struct account *account, uint16_t parking_port)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) != 0)
		return -1;
	pid_t pid = fork();
	if (pid == 0)
		run(ends[0], settings, account, parking_port);
	socket_abandon(ends[0]);
	starting = pid < 0 ? socket_abandon(ends[1]) : ends[1];
	return starting;
}

void
nsd_log_release(bool nsd_is_up)
{
	if (starting < 0)
		return;
	if (nsd_is_up)
		file_write_all(starting,
			(struct bytes){(const uint8_t *)STARTED_LINE, strlen(STARTED_LINE)});
	close(starting);
	starting = -1;
}
