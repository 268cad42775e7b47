#include "consumer/watchdog.h"

#include <string.h>

#include "util/clock.h"
#include "util/file.h"

#define SLEEPS_FIELD "\nvoluntary_ctxt_switches:"
/* In /proc/PID/stat, counted from the state. */
#define FAULTS_FIELD 7

/* What follows the last such text in one of the process's files, or NULL. */
static const char *
read_after(long pid, const char *file, const char *text, struct buf *contents)
{
	char *path = xasprintf("/proc/%ld/%s", pid, file);
	const char *last = NULL;

	contents->len = 0;
	if (file_read(path, contents))
		for (const char *at = buf_text(contents); (at = strstr(at, text));)
			last = at += strlen(text);
	free(path);
	return last;
}

bool
watchdog_look(struct watchdog *watchdog, long pid, int64_t *still)
{
	struct buf contents = {0};
	const char *field = read_after(pid, "status", SLEEPS_FIELD, &contents);
	uint64_t progress = field ? strtoull(field, NULL, 10) : 0;
	int64_t now = clock_ms();

	field = read_after(pid, "stat", ") ", &contents);
	bool exists = field != NULL, is_stuck = field && (*field == 'R' || *field == 'T');
	for (int i = 0; field && i < FAULTS_FIELD; i++)
		field = strchr(field + 1, ' ');
	progress += field ? strtoull(field, NULL, 10) : 0;
	buf_free(&contents);
	if (!is_stuck || progress != watchdog->progress || !watchdog->still_since)
		*watchdog = (struct watchdog){progress, now};
	*still = now - watchdog->still_since;
	return exists;
}
