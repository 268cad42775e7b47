#include "supervisor/nsd_log.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ipc/service.h"
#include "nsd/log_filter.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/socket.h"

/* The supervisor writes this into the pipe when NSD is up. */
#define STARTED_LINE "nsd-catz: started\n"
#define PIECE (256 * 1024)
/* So many lines without a lull are a burst, in which NSD would pay for waking us for each. */
#define BURST_LINES 50
#define LULL_MS 10
#define GATHER_MS 2

/* The supervisor's copy of NSD's end of the pipe, until NSD is up. */
static int starting = -1;

struct writer {
	const char *path; /* NULL without a log file */
	int fd; /* -1 for syslog */
	int echo_up_to; /* lines up to this priority also go to standard error; -1 for none */
	struct nsd_log_filter filter;
	char source[sizeof((struct nsd_log_line){0}.source)]; /* syslog borrows it */
	struct buf unwritten; /* whole lines for fd */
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
flush(struct writer *writer)
{
	if (!writer->unwritten.len)
		return;
	follow_file(writer);
	file_write_all(writer->fd, buf_bytes(&writer->unwritten));
	writer->unwritten.len = 0;
}

static void
take_line(struct writer *writer, const char *text, size_t len)
{
	struct nsd_log_line line;

	if (strcmp(text, STARTED_LINE) == 0) {
		flush(writer);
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
	if (writer->fd >= 0) {
		/* In a pipe, another process could write into the middle of more than this. */
		if (writer->unwritten.len + len > PIPE_BUF)
			flush(writer);
		buf_add(&writer->unwritten, text, len);
		return;
	}
	memcpy(writer->source, line.source, sizeof(writer->source));
	openlog(writer->source, 0, LOG_DAEMON);
	syslog(line.priority, "%.*s", (int)strcspn(line.message, "\n"), line.message);
}

/* Gives the number of lines that the piece ends. `line` keeps the start of the next. */
static size_t
take_piece(struct writer *writer, struct bytes piece, struct buf *line)
{
	struct reader in = reader_of(piece);
	size_t count = 0;

	for (const uint8_t *end; (end = memchr(in.data, '\n', in.left)); count++) {
		struct bytes rest = read_bytes(&in, end + 1 - in.data);

		buf_add(line, rest.data, rest.len);
		take_line(writer, buf_text(line), line->len);
		line->len = 0;
	}
	buf_add(line, in.data, in.left);
	return count;
}

static void
take_all(struct writer *writer, int input)
{
	uint8_t *piece = xmalloc(PIECE);
	struct buf line = {0};
	int64_t last_read = 0;
	size_t burst = 0;

	for (ssize_t got; (got = read(input, piece, PIECE)) > 0;) {
		if (clock_ms() - last_read > LULL_MS)
			burst = 0;
		last_read = clock_ms();
		burst += take_piece(writer, (struct bytes){piece, got}, &line);
		flush(writer);
		if (burst > BURST_LINES && got < PIECE / 2)
			clock_sleep(GATHER_MS);
	}
	if (line.len)
		take_line(writer, buf_text(&line), line.len);
	flush(writer);
	buf_free(&line);
	free(piece);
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
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	prctl(PR_SET_NAME, "nsd-catz-log", 0, 0, 0);
	service_forget();
	closelog();
	/* It may outlive the supervisor, whose lock and sockets the next one needs. */
	input = dup2(input, STDERR_FILENO + 1);
	closefrom(STDERR_FILENO + 2);
	if (input < 0 || !get_ready(&writer, account))
		_exit(EXIT_FAILURE);
	/* NSD must not have to wait while its lines gather. */
	fcntl(input, F_SETPIPE_SZ, PIECE);
	take_all(&writer, input);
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
