/*
 * The contents of the client certificates and keys that nsd.conf names. A key may be readable by
 * root alone, so the supervisor reads it, and it reaches the consumer inside the conf, in memory.
 */
#ifndef CONF_CLIENT_KEYS_H
#define CONF_CLIENT_KEYS_H

#include "conf/config.h"

/*
 * Reads and checks the files, and keeps them in config->conf. False after appending
 * "FILE:LINE: error: CAUSE" lines to errors.
 */
bool config_read_client_keys(struct config *config, struct buf *errors);
/* Only checks the files, and passes over those that this user may not read. */
bool config_check_client_keys(const struct config *config, struct buf *errors);
/* Finds the chain and the unencrypted key, in PEM. The conf owns them. Empty if they are unread. */
void config_client_keys(const struct config *config, const struct config_client *client,
	struct bytes *chain, struct bytes *key);

#endif
