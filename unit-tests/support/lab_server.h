/* A name server that only follows the change queue, and fails the test if that misleads it. */
#ifndef UNIT_TESTS_LAB_SERVER_H
#define UNIT_TESTS_LAB_SERVER_H

#include "catz/db/changes.h"

struct lab_zone {
	struct dns_name name;
	uint32_t profile;
	bool changed; /* it got its settings in the batch that is being played */
};

/* All zeroes is one without zones. */
struct lab_server {
	ARRAY(struct buf) profiles; /* settings by number; empty if not defined */
	ARRAY(struct lab_zone) zones;
	/*
	 * What befell the zones: "+a" was added, "-a" lost its data ("-a/60" to an archive), "~a"
	 * got other settings, ">a" moved to another profile.
	 */
	ARRAY(char *) events;
};

/* Carries out the queue and empties it. The server must then equal the tables. */
void lab_server_play(struct lab_server *server, struct catz_db *db);
const struct lab_zone *lab_server_zone(const struct lab_server *server, const char *name);
bool lab_server_saw(const struct lab_server *server, char event, const char *zone);
void lab_server_forget_events(struct lab_server *server);
void lab_server_free(struct lab_server *server);

#endif
