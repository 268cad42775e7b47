/* NSD's own verdict on the operator's configuration. */
#ifndef NSD_CHECKCONF_H
#define NSD_CHECKCONF_H

#include "conf/config.h"
#include "nsd/programs.h"

/*
 * Runs nsd-checkconf with these flags on conf, less nsd-catz's options, and appends what it prints
 * to out. Its errors are appended with the operator's files and lines. Gives its exit status, or
 * -1.
 */
int nsd_checkconf(const struct nsd_programs *programs, const struct conf *conf,
	const char *const *flags, struct buf *out, struct buf *errors);
/*
 * Reads the file, makes the config, and has nsd-checkconf read what NSD would be given. Its further
 * checks, which NSD does not make, give only warnings. The caller frees the config. NULL after
 * appending "FILE:LINE: error: CAUSE" lines to errors.
 */
struct config *nsd_config_load(const char *path, const struct nsd_programs *programs,
	const struct nsd_flags *flags, struct buf *errors);
/* The same, but whatever nsd-checkconf objects to is an error. */
struct config *nsd_config_check(
	const char *path, const struct nsd_programs *programs, struct buf *errors);

#endif
