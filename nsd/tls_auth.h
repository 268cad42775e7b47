/* Keeps NSD's own use of tls-auth clauses from ending in a transfer in the clear. */
#ifndef NSD_TLS_AUTH_H
#define NSD_TLS_AUTH_H

#include "conf/config.h"
#include "nsd/programs.h"

/*
 * NSD reads tls-auth clauses only when it starts, and transfers in the clear if a line names one
 * that it lacks. This says whether NSD has every clause that the config uses, just as it is there,
 * given the text of nsd_generate_server() with which NSD started. If not, it appends
 * "FILE:LINE: error: CAUSE" lines to errors.
 */
bool nsd_has_tls_auth(struct bytes server_text, const struct config *config, struct buf *errors);
/*
 * Appends a "FILE:LINE: warning: CAUSE" line for each provide-xfr whose tls-auth the installed NSD
 * does not enforce. It runs nsd-checkconf if there is a line with a tls-auth.
 */
void nsd_warn_of_tls_auth(
	const struct nsd_programs *programs, const struct config *config, struct buf *warnings);

#endif
