/* What nsd-catz-checkconf prints when it is asked for settings. */
#ifndef REPORT_CONF_ANSWERS_H
#define REPORT_CONF_ANSWERS_H

#include "conf/config.h"
#include "nsd/programs.h"

/* The flags of nsd-catz-checkconf. All strings are borrowed. */
struct conf_question {
	ARRAY(const char *) flags; /* for nsd-checkconf, ended by NULL */
	char *option; /* -o, with hyphens for underscores */
	const char *zone, *pattern; /* -z and -p */
	bool verbose, final_paths; /* -v and -f */
	bool about_key; /* -a, -s or -t */
};

/*
 * Prints the answer on standard output: itself for catalog options, else by nsd-checkconf. Gives
 * the exit status, or -1 after appending to errors why nsd-checkconf has none.
 */
int conf_answer(const struct nsd_programs *programs, const struct config *config,
	const struct conf_question *request, struct buf *errors);

#endif
