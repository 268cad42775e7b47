/* What the publisher's files share. All of it needs the write lock. */
#ifndef CONSUMER_PUBLISHER_PRIVATE_H
#define CONSUMER_PUBLISHER_PRIVATE_H

#include "consumer/publisher.h"
#include "nsd/pattern_edit.h"

struct route_list {
	ARRAY(struct dns_address) addresses;
};

struct temp_zonefile {
	struct nsd_pattern_ref ref;
	char *zonefile;
};

struct publisher {
	struct publisher_parts parts;
	struct pattern_copies copies;
	struct nsd_line_budget *budget;
	bool is_behind;
	struct catz_ids touched; /* since a sending was last confirmed */
	bool is_sent; /* all of that */
	ARRAY(struct temp_zonefile) temp_zonefiles;
	struct buf parked_local_zones;
	/* The routes that are held for each pattern file, for the copies, and for frozen ones. */
	ARRAY(struct route_list) routes;
	struct route_list copy_routes, frozen_routes;
	bool has_frozen_more; /* since the files were last written */
};

/* One file of patterns, before it is written. */
struct draft {
	uint32_t number;
	struct buf text, rows;
	struct route_list routes;
};

struct drafts {
	ARRAY(struct draft) list;
};

/* pattern_writer.c. With `marked`, NSD takes each pattern that is written for a changed one. */
bool pattern_writer_write(struct publisher *publisher, bool marked, struct buf *errors);
/* The numbers of all profiles that have a pattern. */
void pattern_writer_list(const struct publisher *publisher, struct catz_ids *ids);

/* edit_guard.c. Freezes what NSD must not get as drafted, and gives whether there was any. */
bool edit_guard_check(struct publisher *publisher, const struct drafts *drafts);
/* Freezes the pattern of a profile, and all its copies. */
void edit_guard_freeze_all(struct publisher *publisher, uint32_t profile);

/* relocation.c takes zone files along when a profile's zonefile changes. */
struct relocation {
	struct catz_ids profiles;
	struct buf zones; /* as by catz_profile_zones() */
};

/* Gives the files their new names too. Free the relocation whatever the result. */
bool relocation_begin(
	struct publisher *publisher, struct relocation *relocation, struct buf *errors);
/* Removes the files' old names. Call it once NSD has the new ones. */
bool relocation_finish(
	struct publisher *publisher, const struct relocation *relocation, struct buf *errors);
void relocation_free(struct relocation *relocation);

#endif
