/* Slips in nsd.conf that NSD would blame on another line, or that nobody would notice. */
#ifndef CONF_MISTAKES_H
#define CONF_MISTAKES_H

#include "conf/conf.h"

/*
 * Finds options that lack a colon or a space, or are misspelt catalog options, and appends
 * "FILE:LINE: error: CAUSE" lines for them. Values that are valid but cannot be what was meant get
 * warnings. defaults, which may be NULL, gives the names of NSD's options. False after an error.
 */
bool mistakes_find(const struct conf *conf, const struct conf *defaults, struct buf *warnings,
	struct buf *errors);
/* For an option that NSD has refused: the name that was probably meant, or NULL. It is borrowed. */
const char *mistakes_meant_option(const char *name, const struct conf *defaults);

#endif
