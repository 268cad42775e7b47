#include "nsd/log_filter.h"

#include <string.h>
#include <syslog.h>

#include "util/alloc.h"

#define COMMAND "control cmd: "

static bool
starts(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Copies a word that ends with ": ", and moves past that. */
static bool
take_field(const char **text, char *field, size_t size)
{
	size_t len = strcspn(*text, ": ");

	if (!len || len >= size || !starts(*text + len, ": "))
		return false;
	memcpy(field, *text, len);
	field[len] = '\0';
	*text += len + 2;
	return true;
}

bool
nsd_log_parse(const char *text, struct nsd_log_line *line)
{
	static const struct {
		const char *word;
		int priority;
	} levels[] = {{"error", LOG_ERR}, {"warning", LOG_WARNING}, {"notice", LOG_NOTICE},
		{"info", LOG_INFO}};
	const char *time_end = *text == '[' ? strchr(text, ']') : NULL;
	char level[16];

	if (!time_end || time_end[1] != ' ')
		return false;
	line->message = time_end + 2;
	if (!take_field(&line->message, line->source, sizeof(line->source)) ||
		!take_field(&line->message, level, sizeof(level)))
		return false;
	line->priority = LOG_ERR;
	for (size_t i = 0; i < COUNT_OF(levels); i++)
		if (strcmp(level, levels[i].word) == 0)
			line->priority = levels[i].priority;
	return true;
}

static bool
names_parking(const struct nsd_log_filter *filter, const char *message)
{
	static const char host[] = " 127.0.0.1@";
	const char *found = strstr(message, host);

	return found && strtoul(found + strlen(host), NULL, 10) == filter->parking_port;
}

bool
nsd_log_keeps(struct nsd_log_filter *filter, const char *message)
{
	bool was_verbose = filter->is_verbose;

	/* That is always from nsd-catz, whoever gave the command. */
	if (starts(message, "new control connection from ")) {
		filter->is_verbose = true;
		return false;
	}
	/* In a chroot NSD cannot find the pipe again, and need not. */
	if (!starts(message, COMMAND))
		return !starts(message, "Cannot reopen " NSD_LOG_PIPE) &&
			!names_parking(filter, message);
	filter->is_verbose = false;
	return starts(message, COMMAND NSD_OPERATOR_MARK) ||
		(was_verbose && !starts(message, COMMAND "zonestatus") &&
			!starts(message, COMMAND "serverpid"));
}
