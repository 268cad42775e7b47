/*
 * The patterns of members that have moved, or that must. NSD keeps a moved zone from asking for an
 * AXFR only if it arrives in a pattern without primaries, and it cannot move on from there. So a
 * profile has copies beside its pattern, until NSD next starts. Number 0 is the pattern itself,
 * which has a record here only while it is unusual. Records are kept in CATALOG-DIR/patterns/.
 *
 * All of it needs the write lock.
 */
#ifndef CONSUMER_PATTERN_COPIES_H
#define CONSUMER_PATTERN_COPIES_H

#include "dns/name_set.h"
#include "nsd/pattern_text.h"

enum copy_state {
	COPY_OPEN,
	COPY_LOADING, /* parked, and NSD may not have loaded its newcomers yet */
	COPY_PARKED /* its request-xfr leads nowhere */
};

struct pattern_copy {
	struct nsd_pattern_ref ref;
	enum copy_state state;
	/* Where its members' files are, if not where the profile says; "" for none. Else NULL. */
	char *zonefile;
	/*
	 * A frozen copy keeps this body, whatever its profile becomes, until its members have left.
	 */
	bool is_frozen;
	struct buf body;
	/* Names, as by dns_name_write(). Either list may still have some that are gone. */
	struct buf members; /* in number 0, only those that have come while it was parked */
	struct buf leaving; /* those that wait for another try at their move */

	/* Not stored. */
	struct buf departed; /* names, while a move updates the lists */
	bool is_vetted; /* its next edit is known to be safe */
	bool is_opening; /* it is printed with its primaries already */
	bool is_relocated; /* it is printed with its profile's zonefile already */
	bool moves_queued; /* for all members of a frozen copy */
	bool is_retired; /* it is frozen and empty, and no longer printed */
	bool is_changed; /* it has to be saved */
};

struct pattern_copies {
	char *dir;
	ARRAY(struct pattern_copy *) list; /* by profile and number */
};

/* Reads the records of a catalog directory. */
void pattern_copies_open(struct pattern_copies *copies, const char *catalog_dir);
void pattern_copies_free(struct pattern_copies *copies);
/* Writes the records that are marked as changed. */
bool pattern_copies_save(struct pattern_copies *copies, struct buf *errors);

/* The copies own their records, which stay where they are until pattern_copy_remove(). */
struct pattern_copy *pattern_copy_find(
	const struct pattern_copies *copies, struct nsd_pattern_ref ref);
/* The same, with a new record if there is none. Marks it as changed. */
struct pattern_copy *pattern_copy_edit(struct pattern_copies *copies, struct nsd_pattern_ref ref);
/* A record for a copy that the profile does not have yet. */
struct pattern_copy *pattern_copy_add(struct pattern_copies *copies, uint32_t profile);
/* Steps through the records of a profile. Start with NULL. */
struct pattern_copy *pattern_copy_next(
	const struct pattern_copies *copies, uint32_t profile, const struct pattern_copy *after);
void pattern_copy_remove(struct pattern_copies *copies, struct pattern_copy *copy);
/* Sets its zonefile, which is copied and may be NULL. */
void pattern_copy_set_zonefile(struct pattern_copy *copy, const char *zonefile);
/* Whether it stands for its profile just as that is, so that any member may join it. */
bool pattern_copy_is_plain(const struct pattern_copy *copy);

#endif
