/*
 * What was last seen of each member in NSD, and when that can next change. It does no I/O and has
 * no lock. Times are seconds since 1970.
 */
#ifndef CONSUMER_MEMBER_TABLE_H
#define CONSUMER_MEMBER_TABLE_H

#include "nsd/zone_states.h"
#include "xfr/soa_batch.h"

/* A refresh that is still under way so many seconds after it was due counts as failed. */
#define MEMBER_OVERDUE_AFTER 30

enum member_condition {
	MEMBER_UNSEEN,
	MEMBER_CURRENT,
	MEMBER_REFRESHING, /* it answers, and NSD is asking its primaries */
	MEMBER_OVERDUE, /* it answers, but its refresh has failed */
	MEMBER_EXPIRED,
	MEMBER_NO_DATA
};

struct member_entry {
	uint64_t key; /* a hash of its name; 0 in a free slot */
	uint32_t identity; /* a hash of its catalog, label and profile; 0 to have it seen anew */
	uint32_t confirmed; /* when a primary last sent or confirmed its data */
	uint32_t due; /* of its refresh. A current member cannot fail before then */
	uint16_t catalog;
	uint8_t condition;
	bool is_primary; /* NSD loads it from a file, and xfrd does not know whether that worked */
};

/* All zeroes is an empty table without room. */
struct member_table {
	struct member_entry *slots;
	size_t size, count;
};

/* Makes an empty table with room for so many members. */
void member_table_init(struct member_table *table, size_t room);
void member_table_free(struct member_table *table);
/* The zone's entry, which the table owns; NULL if it has none. */
struct member_entry *member_table_find(
	const struct member_table *table, const struct dns_name *zone);
/*
 * Adds a member, with what the old table knows of it if its identity is the same there. NULL if
 * there is no room.
 */
struct member_entry *member_table_add(struct member_table *table, const struct member_table *old,
	const struct dns_name *zone, uint32_t identity);

/* Takes in what xfrd says of the member. */
void member_observe(struct member_entry *entry, const struct nsd_zone_state *state, uint32_t now);
/* Takes in what a query has got for a member that is a primary. */
void member_observe_answer(struct member_entry *entry, enum soa_result result, uint32_t now);
/* Whether its condition may have changed since it was seen. */
bool member_is_doubtful(const struct member_entry *entry, uint32_t now);

/*
 * Whether a member in this condition answers queries, and whether it counts as failing. Both are
 * true of an overdue one.
 */
bool member_answers(enum member_condition condition);
bool member_fails(enum member_condition condition);

#endif
