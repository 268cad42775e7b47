/* Log lines in NSD's format and places. Safe in any thread; goes to stderr until log_open(). */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include <stdbool.h>
#include <syslog.h>

#include "util/alloc.h"

struct log_settings {
	const char *file; /* NULL for stderr and syslog */
	bool only_syslog;
	bool foreground; /* like NSD, use no syslog in the foreground unless told to */
	bool time_in_seconds;
	bool time_iso;
	int verbosity;
};

/*
 * Sends the log where the settings say, which it copies. Call it before there are threads. False,
 * with errno set, if the file cannot be opened; the log then goes on as if there were none.
 */
bool log_open(const struct log_settings *settings);
/* Follows a rotated file. False, with errno set, if the old one has to stay in use. */
bool log_reopen(void);
void log_set_verbosity(int verbosity);
/* While on, errors also go to stderr, so that those of the start reach the caller. */
void log_echo(bool on);

/*
 * Logs one line with a priority of syslog. Bytes outside printable ASCII are escaped. LOG_INFO is
 * dropped at verbosity 0.
 */
void log_line(int priority, const char *format, ...) PRINTF_LIKE(2, 3);
/* One log line for each line of text. */
void log_lines(int priority, const char *text);

#define log_error(...) log_line(LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_line(LOG_WARNING, __VA_ARGS__)
#define log_notice(...) log_line(LOG_NOTICE, __VA_ARGS__)
#define log_info(...) log_line(LOG_INFO, __VA_ARGS__)

#endif
