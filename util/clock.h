/* Milliseconds on a clock that is never set. */
#ifndef UTIL_CLOCK_H
#define UTIL_CLOCK_H

#include <stdint.h>

#define CLOCK_NEVER INT64_MAX

int64_t clock_ms(void);
void clock_sleep(int64_t ms);

#endif
