#include "unit-tests/support/consumer_rig.h"

#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "nsd/zonefile.h"
#include "store/update.h"

#define SECONDARY "request-xfr: 127.0.0.2 NOKEY "

static char *
conf_text(void)
{
	char *here = getcwd(NULL, 0);
	char *text = xasprintf(
		"server: zonesdir: \"%1$s\" zonelistfile: \"%1$s/zone.list\" "
		"catalog-dir: \"%1$s/catz\" xfrdfile: \"\" "
		"key: name: k algorithm: hmac-sha256 secret: \"AAAA\" "
		"pattern: name: members zonefile: \"%%s.zone\" " SECONDARY
		"pattern: name: closed include-pattern: members allow-query: 10.0.0.0/8 NOKEY "
		"pattern: name: far zonefile: \"far/%%s.zone\" " SECONDARY
		"pattern: name: memory " SECONDARY "pattern: name: own zonefile: \"%%s.zone\" "
		"zone: name: cat catalog: consumer catalog-member-pattern: members " SECONDARY,
		here);

	free(here);
	return text;
}

static void
start_consumer(struct consumer_rig *rig)
{
	struct buf errors = {0};

	if (!consumer_open(&rig->consumer, &rig->launch, rig->relay, rig->channel[0], &errors))
		fail_msg("%s", buf_text(&errors));
	nsd_link_await(&rig->consumer.nsd);
	write_lock_release(&rig->consumer.write_lock);
}

struct consumer_rig *
consumer_rig_start(const char *nsd_version)
{
	struct consumer_rig *rig = xcalloc(1, sizeof(*rig));
	struct nsd_private_endpoints *endpoints = &rig->launch.endpoints;
	char *text = conf_text();

	assert_int_equal(mkdir("catz", 0700), 0);
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, rig->channel), 0);
	rig->launch.config = config_of(text, NULL);
	free(text);
	conf_write(rig->launch.config->conf, &rig->launch.conf);
	*endpoints = (struct nsd_private_endpoints){.relay_port = 1,
		.parking_port = 2,
		.feed_secret = "AAAA",
		.control_socket = (char *)"nsd.ctl",
		.patterns_file = (char *)"catz/" NSD_PATTERN_INDEX};
	dns_address_from_text(&endpoints->feed.address, "127.0.0.1");
	endpoints->feed_source = endpoints->feed.address;
	rig->nsd = nsd_model_start("nsd.ctl", "catz/nsd.conf", nsd_version, &endpoints->feed.port);
	rig->relay = relay_new(NULL, -1);
	start_consumer(rig);
	assert_string_equal(consumer_rig_finish(rig), "");
	return rig;
}

void
consumer_rig_stop(struct consumer_rig *rig)
{
	consumer_close(&rig->consumer);
	nsd_model_stop(rig->nsd);
	relay_free(rig->relay);
	config_free(rig->launch.config);
	buf_free(&rig->launch.conf);
	close(rig->channel[0]);
	close(rig->channel[1]);
	free(rig);
}

void
consumer_rig_restart(struct consumer_rig *rig)
{
	consumer_close(&rig->consumer);
	start_consumer(rig);
}

static bool
read_version(void *catalog, struct catz_update *update, struct buf *errors)
{
	uint32_t serial;

	return nsd_zonefile_read(
		"version", NULL, catalog, catz_update_add, update, &serial, errors);
}

void
consumer_rig_store(struct consumer_rig *rig, const char *records)
{
	char *text = xasprintf("@ 0 SOA . . 1 1 1 1 1|version 0 TXT \"2\"|%s|", records);
	struct store_update job = {.store = rig->consumer.store,
		.env = configuration_env(rig->consumer.configuration),
		.kind = CATZ_WHOLE,
		.serial = ++rig->serial,
		.feed = read_version,
		.context = &job.catalog};
	struct catz_outcome outcome = {0};
	struct buf errors = {0};

	for (char *bar = text; (bar = strchr(bar, '|'));)
		*bar = '\n';
	put_file("version", text);
	free(text);
	dns_name_from_text(&job.catalog, "cat");
	if (!store_update(&job, &outcome, &errors))
		fail_msg("%s", buf_text(&errors));
	assert_int_equal(outcome.verdict, CATZ_APPLIED);
	catz_outcome_free(&outcome);
	buf_free(&errors);
}

const char *
consumer_rig_finish(struct consumer_rig *rig)
{
	static char cause[1000];
	struct buf errors = {0};

	write_lock_acquire(&rig->consumer.write_lock);
	bool done = reconfig_finish(rig->consumer.reconfig, &errors);
	write_lock_release(&rig->consumer.write_lock);
	assert_true(done || errors.len);
	snprintf(cause, sizeof(cause), "%s", done ? "" : buf_text(&errors));
	buf_free(&errors);
	return cause;
}

void
consumer_rig_update(struct consumer_rig *rig, const char *records)
{
	consumer_rig_store(rig, records);
	assert_string_equal(consumer_rig_finish(rig), "");
}
