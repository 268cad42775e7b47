/* The installed NSD: where its programs are and what its build defaults to. */
#ifndef NSD_PROGRAMS_H
#define NSD_PROGRAMS_H

#include "nsd/conf.h"

struct nsd_programs {
	/* Absolute paths. */
	char *nsd, *checkconf, *control;
	struct conf *defaults; /* what nsd-checkconf prints for an empty file */
};

/* $NSD, else the installed one; the others beside it, else on PATH. */
bool nsd_programs_find(struct nsd_programs *programs, struct buf *errors);
void nsd_programs_free(struct nsd_programs *programs);

#endif
