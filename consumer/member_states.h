/*
 * Knows which members answer and which fail. A thread of its own takes a survey at least once a
 * minute, so that no report has to wait for NSD. All of it is safe in any thread, without the write
 * lock.
 */
#ifndef CONSUMER_MEMBER_STATES_H
#define CONSUMER_MEMBER_STATES_H

#include "consumer/member_survey.h"

struct member_states;

/* Borrows all of these. */
struct member_states *member_states_new(
	struct store *store, const struct nsd_link *nsd, struct configuration *configuration);
/* Ends the thread first. */
void member_states_free(struct member_states *states);
/* Starts the thread. Call it once, when NSD runs. */
void member_states_start(struct member_states *states);

/* How much of a core a caller that keeps asking for surveys may cause to be spent on them. */
enum member_urgency {
	MEMBERS_FOR_A_REPORT = 100, /* a hundredth; a tenth while members change */
	MEMBERS_FOR_A_WAIT = 10,
	MEMBERS_AT_ONCE = 0
};

/*
 * Has NSD asked for the status of this catalog, or with NULL of each, and has a survey taken if the
 * urgency allows one by now. Waits for that, but at most timeout_ms. Gives a ticket.
 */
uint64_t member_states_update(struct member_states *states, const struct dns_name *catalog,
	enum member_urgency urgency, int64_t timeout_ms);
/* Waits at most so long for member_states_start(). True if that has been called. */
bool member_states_await_start(struct member_states *states, int64_t timeout_ms);
/* Whether a survey takes so little time that a report may wait for one. */
bool member_states_are_few(struct member_states *states);
/* Copies NSD's status of a catalog. False unless NSD has given it since the ticket was drawn. */
bool member_states_catalog(struct member_states *states, const struct dns_name *catalog,
	uint64_t ticket, struct nsd_zone_status *status);

/*
 * A catalog's members in the last survey. One that NSD has not been asked about yet counts neither
 * as answering nor as failing.
 */
struct member_counts {
	uint32_t members, answering, failing;
	uint64_t idle_ticket; /* the last ticket before the survey; 0 if changes were pending */
};

/* Takes the catalog's number in the store. False before the first survey. */
bool member_states_count(
	struct member_states *states, uint16_t catalog, struct member_counts *counts);
/* Copies what the last survey saw of a zone. It is all zeroes if that had no such member. */
struct member_entry member_states_entry(struct member_states *states, const struct dns_name *zone);

#endif
