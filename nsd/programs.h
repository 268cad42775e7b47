/* The installed NSD: where its programs are and what its build defaults to. */
#ifndef NSD_PROGRAMS_H
#define NSD_PROGRAMS_H

#include "conf/conf.h"

struct nsd_programs {
	/* Absolute paths. */
	char *nsd, *checkconf, *control;
	struct conf *defaults; /* what nsd-checkconf prints for an empty file */
};

/* $NSD, else the installed one; the others beside it, else on PATH. */
bool nsd_programs_find(struct nsd_programs *programs, struct buf *errors);
/* The same without the defaults, so it runs nothing. */
bool nsd_programs_locate(struct nsd_programs *programs, struct buf *errors);
void nsd_programs_free(struct nsd_programs *programs);

/* A file in memory that NSD's programs can read as nsd_memory_path(). -1 with errno set. */
int nsd_memory_file(struct bytes contents);
#define NSD_MEMORY_PATH_MAX 32
char *nsd_memory_path(int fd, char path[NSD_MEMORY_PATH_MAX]);

/* The name under which nsd_run_checkconf() gives the text, and so the one in what it prints. */
#define NSD_CHECKED_FILE "/proc/self/fd/0"
/*
 * Runs nsd-checkconf with flags (ended by NULL) on text, and appends what it prints to out and err.
 * Gives its exit status, or -1 after appending to err why it has none.
 */
int nsd_run_checkconf(const struct nsd_programs *programs, const char *const *flags,
	struct bytes text, struct buf *out, struct buf *err);

#endif
