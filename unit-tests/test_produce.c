/* Versions of produced catalogs, as the consumer's own code reads them from the feed. */
#include "unit-tests/support/conf_text.h"

#include <ldns/ldns.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "catz/db/zone.h"
#include "catz/path.h"
#include "catz/produce/update.h"
#include "nsd/produced_plan.h"
#include "producer/feed.h"
#include "producer/state.h"
#include "store/update.h"
#include "util/socket.h"
#include "xfr/transfer.h"

#define CATALOGS 3
#define ZONES 8
#define START 1700000000

static const char conf[] =
	"zone: name: c0 catalog: producer catalog-coo-time: 10 "
	"zone: name: c1 catalog: producer catalog-coo-time: 10 "
	"zone: name: c2 catalog: producer catalog-coo-time: 10 "
	"pattern: name: p0 catalog-producer-zone: c0 pattern: name: p1 catalog-producer-zone: c1 "
	"pattern: name: p2 catalog-producer-zone: c2 pattern: name: p3 catalog-producer-zone: c0 "
	"catalog-record: \"allow-query APL 1:10.0.0.0/8\"";
static const struct tsig_key key = {"k", "hmac-sha256", "c2VjcmV0"};

/* A producer, and a consumer of all its catalogs. */
struct rig {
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

static uint64_t seed = 1;

static uint64_t
draw(void)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return seed >> 20;
}

static int
set_up(void **state)
{
	struct rig *rig = *state = xcalloc(1, sizeof(*rig));
	struct store *store;

	rig->config = config_of(conf, NULL);
	rig->plan = nsd_produced_plan_new(rig->config, (struct bytes){0});
	rig->now = START;
	assert_int_equal(store_open(NULL, &store, NULL), STORE_OK);
	rig->feed = (struct producer_feed){store, key, 0};
	assert_int_equal(store_open(NULL, &rig->consumed, NULL), STORE_OK);
	rig->policy.port = LDNS_PORT;
	for (size_t i = 0; i < CATALOGS; i++)
		rig->configured[i] = (struct catz_configured){
			.name = rig->plan->targets.list.items[i].name, .policy = &rig->policy};
	rig->env = (struct catz_env){
		.catalogs = {rig->configured, CATALOGS, CATALOGS}, .limits = CATZ_DEFAULT_LIMITS};
	return 0;
}

static int
tear_down(void **state)
{
	struct rig *rig = *state;

	store_close(rig->consumed);
	store_close(rig->feed.store);
	nsd_produced_plan_free(rig->plan);
	config_free(rig->config);
	produced_wishes_free(&rig->labels);
	buf_free(&rig->deferred);
	free(rig);
	return 0;
}

static struct produced_target *
target(const struct rig *rig, size_t catalog)
{
	return &rig->plan->targets.list.items[catalog];
}

static struct dns_name
zone_name(size_t zone)
{
	return (struct dns_name){3, {1, 'a' + zone, 0}};
}

/* Wishes all zones, each by itself or as the whole. */
static void
update(struct rig *rig, bool is_whole)
{
	struct produced_update job = {store_write(rig->feed.store), &rig->plan->targets, rig->now,
		draw, .is_whole = is_whole, .binding_labels = &rig->labels};

	for (size_t i = 0; i < ZONES; i++) {
		struct produced_wish wish = {.zone = zone_name(i)};

		if (rig->patterns[i])
			wish.listing = nsd_produced_listing(rig->plan,
				config_pattern(rig->config, rig->patterns[i]), &wish.zone);
		if (rig->upstream_labels[i]) {
			dns_name_from_text(&wish.upstream, "upstream");
			catz_label_set(&wish.label, catz_word(rig->upstream_labels[i]));
		}
		if (wish.listing || !is_whole)
			produced_wishes_add(&job.wishes, &wish);
	}
	produced_wishes_finish(&job.wishes);
	produced_update_run(&job);
	assert_true(store_commit(job.db, NULL));
	produced_wishes_free(&job.wishes);
	buf_free(&rig->deferred);
	rig->deferred = job.deferred;
}

static void
pass_time(struct rig *rig, uint32_t seconds)
{
	struct produced_update job = {
		store_write(rig->feed.store), &rig->plan->targets, .now = rig->now += seconds};

	produced_update_handovers(&job);
	assert_true(store_commit(job.db, NULL));
}

struct fetch {
	struct rig *rig;
	int ends[2];
	struct xfr_transfer transfer;
	const struct tsig_key *key;
};

static void *
run_feed(void *context)
{
	struct fetch *fetch = context;

	producer_feed_serve(&fetch->rig->feed, fetch->ends[1]);
	close(fetch->ends[1]);
	return NULL;
}

static struct tsig *
ask(const struct fetch *fetch)
{
	const struct xfr_transfer *transfer = &fetch->transfer;
	struct buf query = {0}, room = {0};
	struct bytes soa = produced_soa(&transfer->zone, transfer->from_serial, &room).rdata;
	uint8_t length[2];

	buf_add(&query, (uint8_t[]){0, 1, 0, 0, 0, 1, 0, 0, 0, transfer->incremental, 0, 0}, 12);
	buf_add(&query, transfer->zone.wire, transfer->zone.len);
	buf_u16(&query, transfer->incremental ? LDNS_RR_TYPE_IXFR : LDNS_RR_TYPE_AXFR);
	buf_u16(&query, LDNS_RR_CLASS_IN);
	if (transfer->incremental) {
		buf_add(&query, (uint8_t[]){0xc0, 12, 0, 6, 0, 1, 0, 0, 0, 0, 0, soa.len}, 12);
		buf_add(&query, soa.data, soa.len);
	}
	struct tsig *tsig = tsig_sign(&query, fetch->key);

	ldns_write_uint16(length, query.len);
	assert_true(socket_send(fetch->ends[0], (struct bytes){length, sizeof(length)}) &&
		socket_send(fetch->ends[0], buf_bytes(&query)));
	buf_free(&query);
	buf_free(&room);
	return tsig;
}

static bool
transfer(void *context, struct catz_update *consumer, struct buf *errors)
{
	struct fetch *fetch = context;
	uint8_t length[2], wire[UINT16_MAX];
	pthread_t thread;

	(void)errors;
	fetch->transfer.context = consumer;
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, fetch->ends), 0);
	assert_int_equal(pthread_create(&thread, NULL, run_feed, fetch), 0);
	struct tsig *tsig = ask(fetch);

	while (!fetch->transfer.complete &&
		socket_receive(fetch->ends[0], length, sizeof(length))) {
		struct bytes message = {wire, ldns_read_uint16(length)};

		assert_true(socket_receive(fetch->ends[0], wire, message.len));
		assert_true(tsig_verify(tsig, message, true));
		assert_true(xfr_transfer_take(&fetch->transfer, message));
	}
	close(fetch->ends[0]);
	pthread_join(thread, NULL);
	tsig_free(tsig);
	return fetch->transfer.complete;
}

static uint32_t
serial_of(const struct rig *rig, size_t catalog)
{
	struct catz_db *db = store_read(rig->feed.store);
	struct produced_catalogs catalogs;

	produced_catalogs_read(db, &catalogs);
	uint32_t serial = produced_catalog_find(&catalogs, &target(rig, catalog)->name)->serial;

	produced_catalogs_free(&catalogs);
	store_abort(db, NULL);
	return serial;
}

/* Has the consumer apply the last version, which must be valid. Gives whether that was news. */
static bool
consume(struct rig *rig, size_t catalog, bool incremental)
{
	struct produced_served *served = &target(rig, catalog)->served;
	struct fetch fetch = {.rig = rig,
		.transfer = {target(rig, catalog)->name, incremental && served->known,
			served->serial, catz_update_add, catz_update_delete},
		.key = &key};
	struct store_update job = {rig->consumed, &rig->env, fetch.transfer.zone,
		fetch.transfer.incremental ? CATZ_DIFFERENCE : CATZ_WHOLE, serial_of(rig, catalog),
		.feed = transfer, .context = &fetch};
	struct catz_outcome outcome = {0};
	struct buf errors = {0};

	if (fetch.transfer.incremental && served->serial == job.serial)
		return false;
	assert_true(store_update(&job, &outcome, &errors));
	assert_int_equal(outcome.verdict, CATZ_APPLIED);
	assert_int_equal(fetch.transfer.kind == XFR_DIFFERENCE, fetch.transfer.incremental);
	assert_int_equal(fetch.transfer.serial, job.serial);
	*served = (struct produced_served){true, job.serial};
	rig->resets += outcome.reset + outcome.removed;
	bool is_news = outcome.is_news;

	catz_outcome_free(&outcome);
	return is_news;
}

static void
publish_and_consume(struct rig *rig)
{
	int rounds = 0;

	do {
		assert_true(rounds++ < 3);
		update(rig, true);
		for (size_t i = 0; i < CATALOGS; i++)
			consume(rig, i, true);
	} while (rig->deferred.len);
}

/* The consumer's claim of a catalog on a zone; all zeroes if there is none. */
static struct catz_claim
claim_of(const struct rig *rig, size_t catalog, size_t zone)
{
	struct catz_db *db = store_read(rig->consumed);
	struct dns_name name = zone_name(zone);
	struct catz_zone stored = {0};
	struct catz_catalog row;

	assert_true(catz_catalog_get(db, &target(rig, catalog)->name, &row));
	catz_zone_get(db, &name, &stored);
	const struct catz_claim *found = catz_zone_claim(&stored, row.id);
	struct catz_claim claim = found ? *found : (struct catz_claim){0};

	catz_zone_free(&stored);
	store_abort(db, NULL);
	return claim;
}

static bool
same_label(struct catz_claim a, struct catz_claim b)
{
	return bytes_equal(dns_label_bytes(&a.label), dns_label_bytes(&b.label));
}

static void
test_handover_comes_in_order(void **state)
{
	struct rig *rig = *state;

	rig->patterns[0] = "p0";
	publish_and_consume(rig);
	struct catz_claim first = claim_of(rig, 0, 0);

	rig->patterns[0] = "p1";
	update(rig, false);
	update(rig, false);
	assert_false(consume(rig, 1, true));
	assert_true(consume(rig, 0, true));
	assert_true(dns_name_equal(
		&target(rig, 1)->name, &(struct catz_claim[]) { claim_of(rig, 0, 0) } -> coo));
	publish_and_consume(rig);
	assert_true(claim_of(rig, 1, 0).flags & CATZ_OWNS);
	assert_true(same_label(first, claim_of(rig, 1, 0)));
	pass_time(rig, 5);
	assert_false(consume(rig, 1, true));
	pass_time(rig, 1);
	/* The old entry outstays its time until the repeated version is served. */
	pass_time(rig, 100);
	assert_false(consume(rig, 0, true));
	assert_true(consume(rig, 1, true));
	pass_time(rig, 1);
	assert_true(consume(rig, 0, true));
	assert_int_equal(claim_of(rig, 0, 0).label.len, 0);
	assert_int_equal(rig->resets, 0);
}

/* The entry that is still leaving the other catalog then holds a serial of this one. */
static void
test_zone_returns_before_it_has_left(void **state)
{
	struct rig *rig = *state;

	rig->patterns[0] = "p1";
	target(rig, 0)->above = START + 1000;
	publish_and_consume(rig);
	target(rig, 0)->above = 0;
	rig->patterns[0] = "p0";
	publish_and_consume(rig);
	pass_time(rig, 6);
	rig->patterns[0] = "p1";
	update(rig, false);
	rig->patterns[0] = "p0";
	publish_and_consume(rig);
	assert_true(claim_of(rig, 0, 0).flags & CATZ_OWNS);
	assert_int_equal(claim_of(rig, 0, 0).coo.len, 0);
}

static void
test_serial_rises_only_with_a_change(void **state)
{
	struct rig *rig = *state;

	rig->patterns[0] = "p0";
	publish_and_consume(rig);
	assert_int_equal(serial_of(rig, 0), START);
	rig->now += 100;
	rig->upstream_labels[0] = "taken over by a consumed catalog";
	publish_and_consume(rig);
	assert_int_equal(serial_of(rig, 0), START);
	rig->now = START - 1000;
	rig->patterns[0] = "p3";
	publish_and_consume(rig);
	assert_int_equal(serial_of(rig, 0), START + 1);
	assert_int_equal(produced_next_serial(UINT32_MAX, UINT32_MAX - 5), 1);
}

static void
test_resets_and_removals_are_held(void **state)
{
	struct rig *rig = *state;

	rig->patterns[0] = rig->patterns[1] = "p0";
	rig->upstream_labels[0] = "old";
	publish_and_consume(rig);
	struct catz_claim first = claim_of(rig, 0, 0);

	config_removal_limit("1", &target(rig, 0)->guard);
	rig->upstream_labels[0] = "new";
	rig->patterns[1] = NULL;
	publish_and_consume(rig);
	assert_true(target(rig, 0)->held);
	assert_int_equal(serial_of(rig, 0), START);
	target(rig, 0)->approved = true;
	publish_and_consume(rig);
	assert_int_equal(rig->resets, 2);
	assert_true(claim_of(rig, 0, 0).label.len && !same_label(first, claim_of(rig, 0, 0)));
}

static void
test_adopted_labels_never_clash(void **state)
{
	struct rig *rig = *state;

	for (size_t i = 0; i < 3; i++)
		produced_wishes_add(
			&rig->labels, &(struct produced_wish){zone_name(i), .label = {1, "x"}});
	rig->patterns[0] = rig->patterns[1] = "p0";
	rig->patterns[2] = "p1";
	publish_and_consume(rig);
	produced_wishes_free(&rig->labels);
	assert_int_equal(claim_of(rig, 0, 0).label.len, 1);
	assert_int_equal(claim_of(rig, 0, 1).label.len, PRODUCED_LABEL_LENGTH);
	assert_int_equal(claim_of(rig, 1, 2).label.len, 1);
	rig->patterns[2] = "p0";
	publish_and_consume(rig);
	assert_int_equal(claim_of(rig, 0, 2).label.len, PRODUCED_LABEL_LENGTH);
}

/* As when the operator copies a line of the zone list, and changes only the name. */
static void
test_own_labels_are_not_adopted_twice(void **state)
{
	struct rig *rig = *state;

	rig->patterns[1] = "p0";
	publish_and_consume(rig);
	struct catz_claim first = claim_of(rig, 0, 1);

	for (size_t i = 0; i < 3; i++) {
		rig->patterns[i] = "p0";
		produced_wishes_add(
			&rig->labels, &(struct produced_wish){zone_name(i), .label = first.label});
	}
	publish_and_consume(rig);
	assert_true(same_label(first, claim_of(rig, 0, 1)));
	assert_int_equal(rig->resets, 0);
}

/* Zones only move here, and the catalogs are served late and in any order. */
static void
test_random_moves_reset_nothing(void **state)
{
	static const char *const patterns[] = {"p0", "p1", "p2", "p3"};
	struct rig *rig = *state;

	for (size_t i = 0; i < ZONES; i++)
		rig->patterns[i] = "p0";
	publish_and_consume(rig);
	for (int step = 0; step < 600; step++) {
		if (draw() % 2)
			rig->patterns[draw() % ZONES] = patterns[draw() % COUNT_OF(patterns)];
		update(rig, draw() % 2);
		pass_time(rig, draw() % 3);
		size_t catalog = draw() % CATALOGS;

		/* After the differences, the whole brings nothing new. */
		if (consume(rig, catalog, true))
			assert_false(consume(rig, catalog, false));
	}
	for (int round = 0; round < 3; round++) {
		publish_and_consume(rig);
		pass_time(rig, 100);
	}
	publish_and_consume(rig);
	for (size_t i = 0; i < (size_t)ZONES * CATALOGS; i++) {
		size_t zone = i / CATALOGS, catalog = i % CATALOGS;
		struct catz_claim claim = claim_of(rig, catalog, zone);
		bool belongs = (size_t)(rig->patterns[zone][1] - '0') % CATALOGS == catalog;

		assert_int_equal(claim.label.len != 0, belongs);
		assert_int_equal(claim.flags, belongs ? CATZ_OWNS : 0);
	}
	assert_int_equal(rig->resets, 0);
}

static void
test_feed_needs_the_key(void **state)
{
	struct rig *rig = *state;
	struct fetch fetch = {.rig = rig,
		.transfer.zone = target(rig, 0)->name,
		.key = &(struct tsig_key){"k", "hmac-sha256", "b3RoZXI="}};

	publish_and_consume(rig);
	assert_false(transfer(&fetch, NULL, NULL));
	assert_false(fetch.transfer.started);
}

static void
test_newer_format_is_refused(void **state)
{
	const struct nsd_server server = {.zonelistfile = "list"};
	struct buf errors = {0};
	struct store *store = state_create(&server, &errors);

	(void)state;
	assert_true(state_set(store, "format",
		(struct bytes){(uint8_t[]){0, 0, 0, PRODUCED_FORMAT + 1}, 4}, &errors));
	store_close(store);
	assert_false(state_open(&server, &store, &errors));
	assert_contains(buf_text(&errors), "list.produced has format version 2, which is newer");
	assert_int_equal(access("list.produced", F_OK), 0);
	buf_free(&errors);
}

#define WITH_RIG(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int
main(void)
{
	const struct CMUnitTest tests[] = {WITH_RIG(test_handover_comes_in_order),
		WITH_RIG(test_zone_returns_before_it_has_left),
		WITH_RIG(test_serial_rises_only_with_a_change),
		WITH_RIG(test_resets_and_removals_are_held),
		WITH_RIG(test_adopted_labels_never_clash),
		WITH_RIG(test_own_labels_are_not_adopted_twice),
		WITH_RIG(test_random_moves_reset_nothing), WITH_RIG(test_feed_needs_the_key),
		cmocka_unit_test_setup_teardown(test_newer_format_is_refused,
			enter_scratch_directory, leave_scratch_directory)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
