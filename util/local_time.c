#include "util/local_time.h"

#include <pthread.h>
#include <time.h>

/* mktime() reads the time zone anew, under a lock of glibc's that ThreadSanitizer cannot see. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

int64_t
local_time_parse(const char *text, const char *format)
{
	struct tm local = {.tm_isdst = -1};

	if (!strptime(text, format, &local))
		return 0;
	pthread_mutex_lock(&mutex);
	int64_t time = mktime(&local);
	pthread_mutex_unlock(&mutex);
	return time;
}
