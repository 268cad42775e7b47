/* For tests that start from the text of a file. */
#ifndef UNIT_TESTS_CONF_TEXT_H
#define UNIT_TESTS_CONF_TEXT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "conf/config.h"

/* A string literal, NULs and all. */
#define LITERAL(text)                                                                              \
	{                                                                                          \
		(const uint8_t *)(text), sizeof(text) - 1                                          \
	}

/* The file is called "t". The *_of() functions fail the test on an error. */
struct conf *conf_try(const char *text, struct buf *errors);
struct conf *conf_of(const char *text);
struct config *config_of(const char *text, const struct nsd_flags *flags);

/* Turns each run of white space into one space, and drops it at both ends. */
const char *on_one_line(struct buf *text);
void assert_contains(const char *text, const char *part);
/* The file is refused, and the errors contain part. */
void assert_config_error(const char *text, const char *part);
/* The file is accepted, and the warnings contain part. With NULL there must be none. */
void assert_config_warning(const char *text, const char *part);

/* cmocka fixtures for a test that runs in an empty directory of its own. */
int enter_scratch_directory(void **state);
int leave_scratch_directory(void **state);
void put_file(const char *path, const char *text);
void put_bytes(const char *path, struct bytes contents);

#endif
