/*
 * NSD logs every control command, whatever its verbosity, and nsd-catz sends many. This reads NSD's
 * log lines, and picks out those that an operator should see. It does no I/O.
 */
#ifndef NSD_LOG_FILTER_H
#define NSD_LOG_FILTER_H

#include <stdbool.h>
#include <stdint.h>

/* The log file that NSD is given, before the number of a descriptor. */
#define NSD_LOG_PIPE "/proc/self/fd/"

/* nsd-control puts this before its command, and so must whoever passes on an operator's. */
#define NSD_OPERATOR_MARK " "

/* The parts of "[TIME] nsd[PID]: LEVEL: MESSAGE". */
struct nsd_log_line {
	char source[32]; /* "nsd[PID]" */
	int priority; /* as for syslog */
	const char *message; /* borrowed from the text */
};

/* Before the first line, set the port and zero the rest. */
struct nsd_log_filter {
	uint16_t parking_port; /* of the primary that members have for a moment while they move */
	bool is_verbose; /* NSD has announced the connection, which it does from verbosity 2 on */
};

/* False if the text is not a log line. */
bool nsd_log_parse(const char *text, struct nsd_log_line *line);
/*
 * Whether to keep the next message. The operator's commands are always kept, those by which
 * nsd-catz changes something from verbosity 2 on, and its questions never. Nor are
 * the failures to reach the parking port, which are intended.
 */
bool nsd_log_keeps(struct nsd_log_filter *filter, const char *message);

#endif
