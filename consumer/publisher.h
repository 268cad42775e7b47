/*
 * Gets the patterns table, the copies of patterns and the configuration into files, and into NSD.
 * It never edits a pattern in a way that NSD cannot take: it freezes that one, and leaves it to the
 * applier to move the members. All of it needs the write lock.
 */
#ifndef CONSUMER_PUBLISHER_H
#define CONSUMER_PUBLISHER_H

#include "catz/update/profile_zones.h"
#include "consumer/configuration.h"
#include "consumer/member_refresh.h"
#include "consumer/pattern_copies.h"
#include "nsd/pattern_files.h"
#include "store/store.h"

/* The parts that the publisher uses. It borrows them. */
struct publisher_parts {
	struct store *store;
	struct nsd_link *nsd;
	struct relay *relay;
	const struct configuration *configuration;
	struct member_refresh *member_refresh;
};

/* Lines for delzones and addzones, which reach NSD in the same reload as a reconfig. */
struct zone_lines {
	struct buf last_writes; /* names, as by dns_name_write(), of zones that change sides */
	struct buf deletions; /* before it */
	struct buf additions; /* after it */
};

struct publisher;

struct publisher *publisher_new(struct publisher_parts parts);
void publisher_free(struct publisher *publisher);
/* Its copies of patterns. Whoever changes how one is printed calls publisher_touch(). */
struct pattern_copies *publisher_copies(struct publisher *publisher);

/* Whether NSD may lack the present configuration. publisher_publish() ends that. */
bool publisher_is_behind(const struct publisher *publisher);
void publisher_set_behind(struct publisher *publisher);
/* Notes that a profile's pattern or its copies have changed, for the next sending. */
void publisher_touch(struct publisher *publisher, uint32_t profile);
/* Gives a pattern another zonefile, or with "" none, until publisher_end_temp_zonefiles(). */
void publisher_set_temp_zonefile(
	struct publisher *publisher, struct nsd_pattern_ref ref, const char *zonefile);
void publisher_end_temp_zonefiles(struct publisher *publisher);
/* Has a pattern keep the text that NSD has now. It must be in the files. */
void publisher_freeze(struct publisher *publisher, struct nsd_pattern_ref ref);
/* Replaces the list of the operator's zones that are printed without their primaries. */
void publisher_park_local_zones(struct publisher *publisher, struct bytes names);

/* Writes the files of all that is touched or behind, and sends NSD nothing. */
bool publisher_write(struct publisher *publisher, struct buf *errors);
/*
 * Writes those files, has NSD read them, and takes zone files along to a new path. lines may be
 * NULL.
 */
bool publisher_publish(struct publisher *publisher, const struct zone_lines *lines,
	enum nsd_wait wait, struct buf *errors);
/* As nsd_link_ensure(), for a step that calls publisher_send(). */
bool publisher_ensure(struct publisher *publisher, nsd_step_fn *step, void *context,
	enum nsd_wait wait, struct buf *errors);
/* Sends the lines, which may be NULL, and a reconfig if anything is touched. */
bool publisher_send(struct publisher *publisher, const struct zone_lines *lines, bool again,
	struct buf *errors);

/* What nsd/pattern_text.h needs to know of the configuration. Its routes lead nowhere. */
struct nsd_pattern_style publisher_style(const struct publisher *publisher);
/* The zonefile that a profile has by the configuration, or NULL. Borrowed from that. */
const char *publisher_zonefile(
	const struct publisher *publisher, const struct nsd_pattern_row *row);
/* About how many patterns and zones NSD reads for a reconfig. */
size_t publisher_reconfig_cost(const struct publisher *publisher);
/* Has NSD read its configuration again, for a change that nothing has to wait for if it fails. */
void publisher_try_reconfig(struct publisher *publisher);

#endif
