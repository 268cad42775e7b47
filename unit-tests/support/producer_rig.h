/* Versions of produced catalogs, as the consumer's own code reads them from the feed. */
#ifndef UNIT_TESTS_PRODUCER_RIG_H
#define UNIT_TESTS_PRODUCER_RIG_H

#include "catz/db/zone.h"
#include "catz/produce/update.h"
#include "nsd/produced_plan.h"
#include "producer/feed.h"
#include "unit-tests/support/conf_text.h"

/* The patterns p0 to p2 list in the catalog of their number. "p3" and "aliased" list in the first,
 * with records. */
#define CATALOGS 3
#define ZONES 8
#define START 1700000000

/* A producer, and a consumer of all its catalogs. */
struct producer_rig {
	struct config *config;
	struct nsd_produced_plan *plan;
	struct producer_feed feed;
	uint32_t now;
	struct produced_wishes labels;
	struct buf deferred;
	const char *patterns[ZONES], *upstream_labels[ZONES];

	struct store *consumed;
	struct catz_policy policy;
	struct catz_configured configured[CATALOGS];
	struct catz_env env;
	uint32_t resets;
};

#define WITH_RIG(test)                                                                             \
	cmocka_unit_test_setup_teardown(test, producer_rig_set_up, producer_rig_tear_down)
int producer_rig_set_up(void **state);
int producer_rig_tear_down(void **state);
/* The catalog with this number. */
struct produced_target *rig_target(const struct producer_rig *rig, size_t catalog);
/* The name of the zone with this number. */
struct dns_name rig_zone(size_t zone);
/* Wishes all zones, each by itself or as the whole. */
void rig_update(struct producer_rig *rig, bool is_whole);
/* Moves the clock on, and the handovers with it. */
void rig_pass_time(struct producer_rig *rig, uint32_t seconds);
/* The serial of the catalog's last version. */
uint32_t rig_serial(const struct producer_rig *rig, size_t catalog);
/* Has the consumer apply the last version, which must be valid. Gives whether that was news. */
bool rig_consume(struct producer_rig *rig, size_t catalog, bool incremental);
/* Publishes and consumes all catalogs, until no zone waits for a coo. */
void rig_publish(struct producer_rig *rig);
/* The consumer's claim of a catalog on a zone; all zeroes if there is none. */
struct catz_claim rig_claim(const struct producer_rig *rig, size_t catalog, size_t zone);
bool rig_same_label(struct catz_claim a, struct catz_claim b);
/* A pseudo-random number, from a fixed seed. */
uint64_t rig_draw(void);
/* Whether the feed gives any record to a request with this key, which must be a wrong one. */
bool rig_feed_answers(struct producer_rig *rig, const struct tsig_key *asker);

#endif
