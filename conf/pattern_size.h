/* How much the lists of an operator's pattern add to each member pattern that is made from it. */
#ifndef CONF_PATTERN_SIZE_H
#define CONF_PATTERN_SIZE_H

#include "conf/config.h"

/* Counts the lines and octets of each of the pattern's lists. pattern may be NULL. */
struct catz_list_sizes config_pattern_sizes(const struct nsd_pattern *pattern);
/* Whether a port takes the PROXY protocol, where BLOCKED also refuses a proxy by its address. */
bool config_is_behind_proxy(const struct config *config);

#endif
