/* NSD's own verdict on the operator's configuration. */
#ifndef NSD_CHECKCONF_H
#define NSD_CHECKCONF_H

#include "conf/config.h"
#include "nsd/programs.h"

/*
 * nsd_run_checkconf() on conf without nsd-catz's options. What goes to errors names the operator's
 * files and lines.
 */
int nsd_checkconf(const struct nsd_programs *programs, const struct conf *conf,
	const char *const *flags, struct buf *out, struct buf *errors);
/* Reads the file, makes the config, and has nsd-checkconf evaluate what NSD would be given. */
struct config *nsd_config_load(const char *path, const struct nsd_programs *programs,
	const struct nsd_flags *flags, struct buf *errors);

#endif
