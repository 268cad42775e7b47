/* The clauses that NSD's user may write, since NSD does nothing with them as root. */
#ifndef CONF_USER_CLAUSES_H
#define CONF_USER_CLAUSES_H

#include "conf/conf.h"

/* Whether it is a zone, pattern or key. */
bool nsd_is_user_clause(const struct conf_clause *clause);
/*
 * NULL if NSD can take nothing but zones, patterns and keys from this text. Otherwise a constant
 * string that names what else it has.
 */
const char *nsd_text_overreach(struct bytes text);

#endif
