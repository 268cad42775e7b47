/*
 * The supervisor's side of a reconfig: root reads the operator's file, and keeps what is in force.
 */
#ifndef SUPERVISOR_REREAD_H
#define SUPERVISOR_REREAD_H

#include "supervisor/resources.h"
#include "supervisor/start_checks.h"

/* What root has made of one reading of the file. The texts are as by nsd_generate_server(). */
struct server_settings {
	struct buf text;
	struct buf fallback_text; /* with the server settings of nsd-catz's own start */
	bool writes_zones;
};

/* Start with all zeroes and reread_begin(). */
struct reread {
	struct server_settings in_force, offered;
	struct buf offered_conf; /* sent to the consumer, which may yet refuse it */
	struct buf started_text; /* with which the running NSD started */
	struct own_ports ports;
};

/* Puts the configuration of the start in force. */
void reread_begin(struct reread *reread, struct resources *resources);
/* Reads the file again, and answers CHANNEL_READ_CONF on the channel. */
void reread_offer(struct reread *reread, struct resources *resources, int channel);
/* Takes the payload of CHANNEL_KEEP_CONF. */
void reread_keep(struct reread *reread, struct resources *resources, struct bytes conf);
/* The server settings that NSD is about to start with, until the next call. */
struct bytes reread_text_for_start(struct reread *reread, const struct resources *resources);
/*
 * After NSD has failed to come up again: if a reconfig has changed the server settings, the next
 * try is with those that worked. The one after that is with the new ones again, and so on.
 */
void reread_note_failed_start(const struct reread *reread, struct resources *resources);
/* Frees what it holds, but not the struct. */
void reread_free(struct reread *reread);

#endif
