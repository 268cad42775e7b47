#include "consumer/watchdog.h"

#include <string.h>

#include "util/clock.h"
#include "util/file.h"

/* In /proc/PID/stat, counted from the state. */
#define USER_FIELD 11
#define SYSTEM_FIELD 12
#define RESIDENT_FIELD 21
/* A spinning process causes a little of both, when the kernel writes back the pages that it
 * dirties. */
#define STRAY_PAGES 1024
#define STRAY_TICKS 10
#define USER_TICKS_FOR_A_STRAY_ONE 100

/* Gives its state, or 0 if it is not there. */
static char
read_usage(long pid, struct watchdog *usage)
{
	char *path = xasprintf("/proc/%ld/stat", pid);
	struct buf contents = {0};
	const char *field = file_read(path, &contents) ? strrchr(buf_text(&contents), ')') : NULL;
	char state = '\0';

	for (int i = 0; field && (field = strchr(field, ' ')); i++) {
		uint64_t value = strtoull(++field, NULL, 10);

		if (i == 0)
			state = *field;
		else if (i == USER_FIELD)
			usage->user_ticks = value;
		else if (i == SYSTEM_FIELD)
			usage->system_ticks = value;
		else if (i == RESIDENT_FIELD)
			usage->pages = value;
	}
	buf_free(&contents);
	free(path);
	return state;
}

bool
watchdog_look(struct watchdog *watchdog, long pid, int64_t *still)
{
	struct watchdog now = {.pid = pid, .still_since = clock_ms()};
	char state = read_usage(pid, &now);
	uint64_t stray_ticks =
		STRAY_TICKS + (now.user_ticks - watchdog->user_ticks) / USER_TICKS_FOR_A_STRAY_ONE;

	if (!state)
		now.pid = 0;
	if (!state || !strchr("RDT", state) || pid != watchdog->pid ||
		now.pages > watchdog->pages + STRAY_PAGES ||
		now.system_ticks > watchdog->system_ticks + stray_ticks)
		*watchdog = now;
	/* Waiting for a disk proves nothing either way. */
	*still = state == 'D' ? 0 : now.still_since - watchdog->still_since;
	return state != '\0';
}
