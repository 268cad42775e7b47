/* The control commands: nsd-catz's own, those that it amends, and the rest, which go to NSD. */
#ifndef CONTROL_COMMANDS_H
#define CONTROL_COMMANDS_H

#include "consumer/state.h"

struct command {
	struct consumer *consumer;
	const struct nsd_request *request;
	struct buf *answer;
	struct buf errors; /* each line is answered as an error */
};

void command_run(struct consumer *consumer, const struct nsd_request *request, struct buf *answer);

/* Has NSD answer the request as it is. True if the answer ends in "ok". */
bool command_pass_on(struct command *command);
/* The name in a word of the request. False, with an error, if it is missing or bad. */
bool command_name(struct command *command, size_t word, struct dns_name *name);

/* reports.c; no turn */
void command_report(struct command *command);
/* zones.c; a turn */
void command_edit_zones(struct command *command);
/* True, with an error, for a member. */
bool command_refuse_member(
	struct command *command, const struct dns_name *zone, const char *advice);
/* zonestatus.c; no turn */
void command_zonestatus(struct command *command);
/* "LABEL.zones.CATALOG.". False unless it is a member. */
bool command_member_id(struct catz_db *db, const struct catz_catalogs *catalogs,
	const struct dns_name *zone, struct buf *id);
/* keys.c; a turn */
void command_print_keys(struct command *command);
void command_edit_key(struct command *command);

#endif
