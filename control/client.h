/* Carries out a command of nsd-catz-control. NSD's own program does the talking. */
#ifndef CONTROL_CLIENT_H
#define CONTROL_CLIENT_H

#include "nsd/programs.h"

/* The texts are borrowed. */
struct client_request {
	const char *file, *server; /* the server may be NULL */
	ARRAY(const char *) words, flags; /* the flags are the command's, and go after its words */
};

/* Needs at least one word. Gives the exit status, unless this process becomes another program. */
int client_run(const struct nsd_programs *programs, const struct client_request *request,
	struct buf *errors);

#endif
