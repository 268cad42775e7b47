#include "util/log.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "util/file.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct log_settings current = {.foreground = true};
static char *file_path;
static int file_fd = -1;
static bool echo;

static bool
open_file(void)
{
	int fd = file_open_guarded(file_path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644);

	if (fd < 0)
		return false;
	if (file_fd >= 0)
		close(file_fd);
	file_fd = fd;
	return true;
}

bool
log_open(const struct log_settings *settings)
{
	current = *settings;
	current.file = NULL;
	openlog("nsd-catz", LOG_PID, LOG_DAEMON);
	if (!settings->file || settings->only_syslog)
		return true;
	free(file_path);
	file_path = xstrdup(settings->file);
	return open_file();
}

bool
log_reopen(void)
{
	pthread_mutex_lock(&lock);
	bool done = !file_path || open_file();
	pthread_mutex_unlock(&lock);
	return done;
}

void
log_set_verbosity(int verbosity)
{
	pthread_mutex_lock(&lock);
	current.verbosity = verbosity;
	pthread_mutex_unlock(&lock);
}

void
log_echo(bool on)
{
	echo = on;
}

static void
add_time(struct buf *line)
{
	struct timespec now;
	struct tm local;
	char text[64], zone[8];

	clock_gettime(CLOCK_REALTIME, &now);
	if (current.time_in_seconds || !localtime_r(&now.tv_sec, &local)) {
		buf_printf(line, "[%lld]", (long long)now.tv_sec);
		return;
	}
	strftime(text, sizeof(text), current.time_iso ? "%FT%T" : "%F %T", &local);
	buf_printf(line, "[%s.%03ld", text, now.tv_nsec / 1000000);
	if (current.time_iso && strftime(zone, sizeof(zone), "%z", &local) == 5)
		buf_printf(line, "%.3s:%s", zone, zone + 3);
	buf_u8(line, ']');
}

static const char *
priority_name(int priority)
{
	switch (priority) {
	case LOG_ERR:
		return "error";
	case LOG_WARNING:
		return "warning";
	case LOG_NOTICE:
		return "notice";
	default:
		return "info";
	}
}

static void
emit(int priority, struct bytes message)
{
	struct buf line = {0};

	add_time(&line);
	buf_printf(&line, " nsd-catz[%d]: %s: ", (int)getpid(), priority_name(priority));
	size_t start = line.len;
	for (size_t i = 0; i < message.len; i++) {
		if (message.data[i] < ' ' || message.data[i] > '~')
			buf_printf(&line, "\\%03u", message.data[i]);
		else
			buf_u8(&line, message.data[i]);
	}
	if (current.only_syslog || (file_fd < 0 && !current.foreground))
		syslog(priority, "%s", buf_text(&line) + start);
	buf_u8(&line, '\n');
	bool unwritten = file_fd >= 0 && write(file_fd, line.data, line.len) != (ssize_t)line.len;
	if (unwritten || (file_fd < 0 && !current.only_syslog) || (echo && priority == LOG_ERR))
		fwrite(line.data, 1, line.len, stderr);
	buf_free(&line);
}

void
log_line(int priority, const char *format, ...)
{
	struct buf message = {0};
	va_list args;

	va_start(args, format);
	buf_vprintf(&message, format, args);
	va_end(args);
	pthread_mutex_lock(&lock);
	if (priority < LOG_INFO || current.verbosity >= 1)
		emit(priority, buf_bytes(&message));
	pthread_mutex_unlock(&lock);
	buf_free(&message);
}

void
log_lines(int priority, const char *text)
{
	while (*text) {
		size_t len = strcspn(text, "\n");

		log_line(priority, "%.*s", (int)len, text);
		text += len + (text[len] == '\n');
	}
}
