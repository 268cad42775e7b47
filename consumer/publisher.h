/*
 * Gets the patterns table and the configuration into files, and into NSD. All of it needs the write
 * lock. What can fail appends the cause to errors.
 */
#ifndef CONSUMER_PUBLISHER_H
#define CONSUMER_PUBLISHER_H

#include "catz/update/profile_zones.h"
#include "consumer/configuration.h"
#include "consumer/nsd_link.h"
#include "nsd/pattern_files.h"
#include "relay/relay.h"
#include "store/store.h"

struct publisher;

/* Borrows all of these. */
struct publisher *publisher_new(struct store *store, struct nsd_link *nsd, struct relay *relay,
	const struct configuration *configuration);
void publisher_free(struct publisher *publisher);

/* Whether NSD may lack the present configuration. Publishing all of it ends that. */
bool publisher_is_behind(const struct publisher *publisher);
void publisher_set_behind(struct publisher *publisher);
/* Writes the patterns with these numbers, or with NULL the whole configuration. */
bool publisher_write(struct publisher *publisher, const struct catz_ids *ids, struct buf *errors);
/* Also has NSD read them, and takes zone files along to a new path. */
bool publisher_publish(struct publisher *publisher, const struct catz_ids *ids, struct buf *errors);

/* What nsd/pattern_text.h needs to know of the configuration. Not for printing. */
struct nsd_pattern_style publisher_style(const struct publisher *publisher);
/* The zonefile that a pattern has by the configuration, or NULL. Borrowed from that. */
const char *publisher_zonefile(
	const struct publisher *publisher, const struct nsd_pattern_row *row);

/* The zonefile that a pattern without one has while its members' data is moved; else NULL. */
const char *publisher_temp_zonefile(const struct publisher *publisher, uint32_t id);
/* Gives a pattern that zonefile, from when it is next published. */
void publisher_add_temp_zonefile(struct publisher *publisher, uint32_t id);
/* Takes it from all patterns again, and removes the files. */
bool publisher_end_temp_zonefiles(struct publisher *publisher, struct buf *errors);

#endif
