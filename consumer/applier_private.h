/*
 * What the applier's files share. All of it needs the write lock. What can fail appends the cause
 * to errors.
 */
#ifndef CONSUMER_APPLIER_PRIVATE_H
#define CONSUMER_APPLIER_PRIVATE_H

#include "catz/db/changes.h"
#include "consumer/applier.h"
#include "nsd/pipeline.h"

/* Something that is tried again and again, ever less often. */
struct retry {
	int64_t at, delay;
};

/* Where a pattern has its zones' files. The strings last until the next change of a pattern. */
struct place {
	const char *zonefile; /* or NULL */
	bool secondary;
};

/* One zone while a change to it is carried out. */
struct member {
	struct dns_name zone;
	uint32_t from, to; /* profiles, as the change has them */
	uint32_t keep_seconds;
	bool is_local; /* the operator has a zone of that name */

	/* By member_data_survey(). Until then, and while NSD is not running, `from` is believed. */
	struct nsd_zone_status status;
	bool may_have_data; /* xfrd says that it is served, or may have forgotten */
	bool is_ours; /* NSD has it in a member pattern */
	struct nsd_pattern_ref at;
	struct place place;

	bool needs_file; /* its data must be on disk */
	const char *saved_in; /* the zonefile that has it, by member_data_save(); else NULL */
	bool is_stuck;
	struct pattern_copy *parking; /* where it goes, if that is parked */
	struct nsd_pattern_ref target; /* all zeroes if it stays */
};

struct members {
	ARRAY(struct member) list;
	ARRAY(char *) strings; /* that the list points to */
};

struct applier {
	struct applier_parts parts;
	struct pattern_copies *copies; /* the publisher's */
	char *temp_dir, *temp_zonefile; /* for data that has no other place during a move */
	bool has_temp_files;
	struct catz_ids empty_profiles; /* defined, and known to have no zone in NSD yet */
	struct catz_ids new_profiles; /* defined since the queue was last empty */
	bool is_first_start; /* the store had no members, so files may be another consumer's */
	struct members batch; /* kept empty between batches, since fresh memory is slow */
	bool additions_arrived; /* those of the batch at the head of the queue */
	struct buf parked_local_zones;
	struct buf new_catalogs; /* the names of those that a reconfig has brought */
	struct buf unconfirmed; /* some moved zones whose primaries have not answered since */
	struct buf stuck_cause;
	struct retry stuck_retry, relocation_retry, notice_retry, list_retry;
	int64_t blocked_since; /* parked zones have waited for a transfer slot; or 0 */

	bool knows_zone_list; /* NSD lacks no change but those in the queue */
	bool list_lacks_room, list_is_damaged;
	bool list_lacks_line; /* of one of the operator's zones, as the producer has found */
	struct buf removed_offline; /* names, as by dns_name_write() */
	struct catz_ids defined_offline;
	int64_t purge_at;
};

/* member_data.c: appends a member for each change of the chunk. The caller frees the list. */
void members_of_chunk(
	const struct applier *applier, const struct catz_chunk *chunk, struct members *members);
/* Empties the list, and keeps its memory. */
void members_clear(struct members *members);
void members_free(struct members *members);
/* Appends their names, as by dns_name_write(). */
void members_names(const struct members *members, struct buf *names);
/* The place of a profile, by the configuration. */
struct place member_data_place(const struct applier *applier, uint32_t profile);
/* Asks NSD where those of the list are, and what they have. `members` keeps their strings. */
bool member_data_survey(const struct applier *applier, struct members *members, struct member *list,
	size_t count, struct buf *errors);
/*
 * Gives a secondary's file, if it has one, a second name under another zonefile, which may be NULL.
 */
bool member_data_bring_file(const struct applier *applier, const char *from, const char *to,
	const struct dns_name *zone, struct buf *errors);
/* Keeps this as the reason why members are stuck, unless there is one. Frees it. */
void member_data_blame(struct applier *applier, struct buf *cause);
/* Has NSD write those that need a file, and checks that it has. */
bool member_data_save(struct applier *applier, struct members *members, struct buf *errors);

/* members.c and moves.c carry out changes. Each may be repeated. */
bool members_add(struct applier *applier, struct members *members, struct buf *errors);
bool members_remove(struct applier *applier, struct members *members, struct buf *errors);
/* Members that cannot be moved now are left in the `leaving` list of their pattern. */
bool members_move(struct applier *applier, struct members *members, struct buf *errors);
/* Adds members whose files NSD is to load without asking for an AXFR. */
bool members_add_with_data(struct applier *applier, struct members *members, struct buf *errors);
/* Leaves the member where it is, for another try later. */
void moves_get_stuck(struct member *member);
/* move_commands.c: sends changezone for each member that has a target, after a last write. */
bool moves_send(struct applier *applier, struct members *members, bool again, struct buf *errors);
/* A pattern of the profile that a zone without data can join at once. */
struct nsd_pattern_ref moves_open_pattern(
	struct applier *applier, uint32_t profile, const struct dns_name *zone);

/* parked.c: gives parked patterns their primaries where it can. */
bool parked_open(struct applier *applier, struct buf *errors);

/*
 * follow_up.c: opens parked patterns, retries stuck moves and drops unused copies. Call it with the
 * queue empty. Sets *queued if it has put more in the queue.
 */
bool follow_up_finish(struct applier *applier, bool *queued, struct buf *errors);
/* Shows a moved zone as a notice until one of its primaries has answered. */
void follow_up_note_unconfirmed(struct applier *applier, const struct dns_name *zone);
/* Whether its time has come. If so, the next comes later than this one did. */
bool retry_is_due(struct retry *retry);

/* handover.c keeps parked_local_zones in a file, for the next consumer. */
void handover_read_parked(struct applier *applier);
bool handover_save_parked(const struct applier *applier, struct buf *errors);
/* Appends the zones from the operator whose fate is known. The rest may yet be in a new catalog. */
void handover_list_due(const struct applier *applier, struct buf *due);

/* zone_list_check.c. While NSD runs and the queue is empty: mends the list, and queues what NSD has
 * missed. */
bool zone_list_check(struct applier *applier, bool *queued, struct buf *errors);
/* Notes whether the list's disk is full. `written` says that NSD may have added to the list. */
void zone_list_watch_room(struct applier *applier, bool written);

#endif
