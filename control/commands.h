/* The control commands: nsd-catz's own, those that it amends, and the rest, which go to NSD. */
#ifndef CONTROL_COMMANDS_H
#define CONTROL_COMMANDS_H

#include <poll.h>

#include "consumer/consumer.h"
#include "producer/producer.h"

/* One command while it runs. */
struct command {
	struct consumer *consumer;
	const struct nsd_request *request;
	const struct pollfd *hangup; /* becomes ready when the client has gone; may be NULL */
	struct buf *answer;
	struct buf errors; /* each line is answered as an error */
};

/* Runs a request and appends its answer. Any thread; it takes the write lock if need be. */
void command_run(struct consumer *consumer, const struct nsd_request *request,
	const struct pollfd *hangup, struct buf *answer);

/*
 * Sends the request to NSD as the operator's, with these lines if it takes any. False on failure.
 */
bool command_send(struct command *command, const struct bytes *body, struct buf *answer);
/* Has NSD answer the request as it is. True if the last line of the answer is "ok". */
bool command_pass_on(struct command *command);
/* Reads the name in a word of the request. False, with an error, if it is missing or bad. */
bool command_name(struct command *command, size_t word, struct dns_name *name);
/* Reads a decimal number of 32 bits. False, without an error, if the text is none. */
bool command_number(const char *text, uint32_t *number);
/*
 * Reads "[NAME] [--json]", and leaves the name empty if there is none. False, with an error, for
 * other arguments.
 */
bool command_name_and_json(struct command *command, struct dns_name *name, bool *json);
/* Gives true, with an error that ends in the advice, if the zone is a member. */
bool command_refuse_member(
	struct command *command, const struct dns_name *zone, const char *advice);
/* Sets id to "LABEL.zones.CATALOG.". False unless the zone is a member. */
bool command_member_id(struct catz_db *db, const struct catz_catalogs *catalogs,
	const struct dns_name *zone, struct buf *id);

/* These handlers run without the write lock, so they read the configuration from a snapshot. */
void command_status(struct command *command);
void command_metrics(struct command *command);
void command_members(struct command *command);
void command_show(struct command *command);
void command_failing(struct command *command);
void command_wait(struct command *command);
void command_zonestatus(struct command *command);
void command_print_keys(struct command *command);

/* These need the write lock. */
void command_held(struct command *command);
void command_edit_zones(struct command *command);
void command_edit_key(struct command *command);

#endif
