/* Reads times that NSD gives in the local time zone. */
#ifndef UTIL_LOCAL_TIME_H
#define UTIL_LOCAL_TIME_H

#include <stdint.h>

/* The Unix time of a text that starts as strptime()'s format says, or 0. Safe in any thread. */
int64_t local_time_parse(const char *text, const char *format);

#endif
