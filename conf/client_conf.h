/* The nsd.conf that NSD's own nsd-control is given, since it would refuse the catalog options. */
#ifndef CONF_CLIENT_CONF_H
#define CONF_CLIENT_CONF_H

#include "conf/conf.h"

/* Appends to out what `file` says about reaching the server. False after appending to errors. */
bool client_conf_make(const char *file, struct buf *out, struct buf *errors);
/*
 * Whether the control interface is a local socket that does not exist, as when systemd has removed
 * the directory of a stopped server. `server` is the value of -s, or NULL for that in client_conf.
 */
bool client_conf_lacks_socket(struct bytes client_conf, const char *server);

#endif
