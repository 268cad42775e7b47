#include "unit-tests/support/producer_rig.h"

#include <ldns/ldns.h>
#include <pthread.h>
#include <unistd.h>

#include "catz/path.h"
#include "store/update.h"
#include "util/socket.h"
#include "xfr/transfer.h"

static const char conf[] =
	"zone: name: c0 catalog: producer catalog-coo-time: 10 catalog-record: \"far A 127.0.0.2\" "
	"zone: name: c1 catalog: producer catalog-coo-time: 10 "
	"zone: name: c2 catalog: producer catalog-coo-time: 10 "
	"pattern: name: p0 catalog-producer-zone: c0 pattern: name: p1 catalog-producer-zone: c1 "
	"pattern: name: p2 catalog-producer-zone: c2 pattern: name: p3 catalog-producer-zone: c0 "
	"catalog-record: \"allow-query APL 1:10.0.0.0/8\" "
	"pattern: name: aliased catalog-producer-zone: c0 catalog-record: \"x.primaries CNAME "
	"far\" "
	"catalog-record: \"y.primaries CNAME far\" catalog-record: \"z.primaries A 127.0.0.1\"";
static const struct tsig_key key = {"k", "hmac-sha256", "c2VjcmV0"};

static uint64_t seed = 1;

uint64_t
rig_draw(void)
{
	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return seed >> 20;
}

int
producer_rig_set_up(void **state)
{
	struct producer_rig *rig = *state = xcalloc(1, sizeof(*rig));
	struct store *store;

	rig->config = config_of(conf, NULL);
	rig->plan = nsd_produced_plan_new(rig->config, (struct bytes){0});
	rig->now = START;
	assert_int_equal(store_open(NULL, &store, NULL), STORE_OK);
	rig->feed = (struct producer_feed){.store = store, .key = key};
	assert_int_equal(store_open(NULL, &rig->consumed, NULL), STORE_OK);
	rig->policy.port = LDNS_PORT;
	for (size_t i = 0; i < CATALOGS; i++)
		rig->configured[i] = (struct catz_configured){
			.name = rig->plan->targets.list.items[i].name, .policy = &rig->policy};
	rig->env = (struct catz_env){
		.catalogs = {rig->configured, CATALOGS, CATALOGS}, .limits = CATZ_DEFAULT_LIMITS};
	return 0;
}

int
producer_rig_tear_down(void **state)
{
	struct producer_rig *rig = *state;

	store_close(rig->consumed);
	store_close(rig->feed.store);
	nsd_produced_plan_free(rig->plan);
	config_free(rig->config);
	produced_wishes_free(&rig->labels);
	buf_free(&rig->deferred);
	free(rig);
	return 0;
}

struct produced_target *
rig_target(const struct producer_rig *rig, size_t catalog)
{
	return &rig->plan->targets.list.items[catalog];
}

struct dns_name
rig_zone(size_t zone)
{
	return (struct dns_name){3, {1, 'a' + zone, 0}};
}

void
rig_update(struct producer_rig *rig, bool is_whole)
{
	struct produced_update job = {store_write(rig->feed.store), &rig->plan->targets, rig->now,
		rig_draw, .is_whole = is_whole, .binding_labels = &rig->labels};

	for (size_t i = 0; i < ZONES; i++) {
		struct produced_wish wish = {.zone = rig_zone(i)};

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

void
rig_pass_time(struct producer_rig *rig, uint32_t seconds)
{
	struct produced_update job = {
		store_write(rig->feed.store), &rig->plan->targets, .now = rig->now += seconds};

	produced_update_handovers(&job);
	assert_true(store_commit(job.db, NULL));
}

struct fetch {
	struct producer_rig *rig;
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

uint32_t
rig_serial(const struct producer_rig *rig, size_t catalog)
{
	struct catz_db *db = store_read(rig->feed.store);
	struct produced_catalogs catalogs;

	produced_catalogs_read(db, &catalogs);
	uint32_t serial = produced_catalog_find(&catalogs, &rig_target(rig, catalog)->name)->serial;

	produced_catalogs_free(&catalogs);
	store_abort(db, NULL);
	return serial;
}

bool
rig_consume(struct producer_rig *rig, size_t catalog, bool incremental)
{
	struct produced_served *served = &rig_target(rig, catalog)->served;
	struct fetch fetch = {.rig = rig,
		.transfer = {rig_target(rig, catalog)->name, incremental && served->known,
			served->serial, catz_update_add, catz_update_delete},
		.key = &key};
	struct store_update job = {rig->consumed, &rig->env, fetch.transfer.zone,
		fetch.transfer.incremental ? CATZ_DIFFERENCE : CATZ_WHOLE, rig_serial(rig, catalog),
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

void
rig_publish(struct producer_rig *rig)
{
	int rounds = 0;

	do {
		assert_true(rounds++ < 3);
		rig_update(rig, true);
		for (size_t i = 0; i < CATALOGS; i++)
			rig_consume(rig, i, true);
	} while (rig->deferred.len);
}

struct catz_claim
rig_claim(const struct producer_rig *rig, size_t catalog, size_t zone)
{
	struct catz_db *db = store_read(rig->consumed);
	struct dns_name name = rig_zone(zone);
	struct catz_zone stored = {0};
	struct catz_catalog row;

	assert_true(catz_catalog_get(db, &rig_target(rig, catalog)->name, &row));
	catz_zone_get(db, &name, &stored);
	const struct catz_claim *found = catz_zone_claim(&stored, row.id);
	struct catz_claim claim = found ? *found : (struct catz_claim){0};

	catz_zone_free(&stored);
	store_abort(db, NULL);
	return claim;
}

bool
rig_same_label(struct catz_claim a, struct catz_claim b)
{
	return bytes_equal(dns_label_bytes(&a.label), dns_label_bytes(&b.label));
}

bool
rig_feed_answers(struct producer_rig *rig, const struct tsig_key *asker)
{
	struct fetch fetch = {.rig = rig, .transfer.zone = rig_target(rig, 0)->name, .key = asker};

	return transfer(&fetch, NULL, NULL) || fetch.transfer.started;
}
