/* The installed NSD: where its programs are and what its build defaults to. */
#ifndef NSD_PROGRAMS_H
#define NSD_PROGRAMS_H

#include "conf/conf.h"

struct nsd_programs {
	/* Absolute paths, which the struct owns. */
	char *nsd, *checkconf, *control;
	struct conf *defaults; /* what nsd-checkconf prints for an empty file */
};

/*
 * Finds nsd by $NSD or else where it is installed, and the others beside it or else on PATH, and
 * asks for the defaults. False after appending the cause. Release it with nsd_programs_free().
 */
bool nsd_programs_find(struct nsd_programs *programs, struct buf *errors);
/* The same without the defaults, so it runs nothing. */
bool nsd_programs_locate(struct nsd_programs *programs, struct buf *errors);
void nsd_programs_free(struct nsd_programs *programs);

/* Makes a file in memory with these contents. The caller closes it. -1 with errno set. */
int nsd_memory_file(struct bytes contents);
#define NSD_MEMORY_PATH_MAX 32
/* Fills in and gives the path by which a program that inherits the descriptor reads that file. */
char *nsd_memory_path(int fd, char path[NSD_MEMORY_PATH_MAX]);

/*
 * Runs the program argv[0] with text as its input, and appends what it prints to out and err. argv
 * ends with NULL. Gives the exit status, or -1 after appending to err why there is none.
 */
int nsd_run(const char *const *argv, struct bytes text, struct buf *out, struct buf *err);
/* The name under which nsd_run_checkconf() gives the text, and so the one in what it prints. */
#define NSD_CHECKED_FILE "/proc/self/fd/0"
/* The same for nsd-checkconf, with flags (ended by NULL) and with text as the file to check. */
int nsd_run_checkconf(const struct nsd_programs *programs, const char *const *flags,
	struct bytes text, struct buf *out, struct buf *err);

#endif
