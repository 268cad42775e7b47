/* What every libFuzzer target has. */
#ifndef UNIT_TESTS_FUZZ_H
#define UNIT_TESTS_FUZZ_H

#include <stdio.h>

#include "util/buf.h"

#define REQUIRE(condition)                                                                         \
	((condition) ? (void)0                                                                     \
		     : (fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #condition),        \
			       abort()))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
