/* Runs a catalog through the server's own code, on a store in memory, and tells what came of it. */
#ifndef CHECKZONE_CHECK_H
#define CHECKZONE_CHECK_H

#include <stdio.h>

#include "dns/name.h"

/* The program's exit status. */
enum checkzone_result {
	CHECKZONE_VALID,
	CHECKZONE_BROKEN,
	CHECKZONE_FAILED
};

/* The command line: conf is -c, pattern is -p, old is --diff, and brief is -q. */
struct checkzone_request {
	struct dns_name catalog;
	const char *file;
	const char *conf, *pattern, *old; /* may be NULL */
	bool json, brief;
};

/*
 * Checks the catalog and prints the result to out. With CHECKZONE_FAILED, errors has the cause.
 * Otherwise it can only have warnings of a file's encoding.
 */
enum checkzone_result checkzone_run(
	const struct checkzone_request *request, FILE *out, struct buf *errors);

#endif
