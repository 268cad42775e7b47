#include "consumer/startup.h"

#include <unistd.h>

#include "consumer/timers.h"
#include "nsd/member_files.h"
#include "nsd/zonefile_apl.h"
#include "util/clock.h"
#include "util/file.h"

#define ORPHAN_TIMEOUT_MS 80000

/* We hold the directory's lock, so an NSD on its socket has lost its supervisor and consumer. */
static void
stop_orphaned_nsd(const char *socket)
{
	struct buf ignored = {0};

	if (nsd_send(socket, &ignored, "stop")) {
		log_warning("stopping the NSD that an earlier nsd-catz left running");
		for (int64_t deadline = clock_ms() + ORPHAN_TIMEOUT_MS;
			clock_ms() < deadline && nsd_send(socket, &ignored, "status");)
			clock_sleep(20);
		/* Its servers close their ports a moment later. */
		clock_sleep(500);
	}
	buf_free(&ignored);
}

/* A file that cannot be mended goes: the members are in the store, and NSD fetches it anew. */
static void
mend_catalog_files(const char *zonefile)
{
	struct buf path = {0}, cause = {0};
	size_t number = 0;

	for (const char *file = zonefile; access(file, F_OK) == 0;
		file = nsd_ixfr_path(zonefile, ++number, &path)) {
		cause.len = 0;
		if (!nsd_zonefile_spell_out(file, &cause) && unlink(file) == 0)
			log_error("%s: it is removed, since NSD may misread it", buf_text(&cause));
	}
	buf_free(&path);
	buf_free(&cause);
}

static void
prepare_catalogs(const struct nsd_server_env *server)
{
	char *copies = xasprintf("%s/copies", server->config->server.catalog_dir);
	struct buf ignored = {0};

	/* These only carry catalogs to the consumer, and NSD must not start from an old one. */
	file_remove_tree(copies, &ignored);
	buf_free(&ignored);
	free(copies);
	for (size_t i = 0; i < server->zones.count; i++) {
		const struct nsd_local_zone *zone = &server->zones.items[i];

		if (zone->pattern->policy && zone->pattern->secondary && zone->file)
			mend_catalog_files(zone->file);
	}
}

static void
send_clauses(void *supervisor, struct bytes text)
{
	supervisor_link_send(supervisor, CHANNEL_CLAUSES, text);
}

/* Root reads none of the user's files. */
static bool
send_configuration(struct consumer *consumer, struct buf *errors)
{
	const struct config *config = configuration_config(consumer->configuration);
	struct buf text = {0};

	if (!consumer->launch->wants_clauses)
		return true;
	nsd_generate_zones(config, &consumer->launch->endpoints, NSD_AT_START, &text);
	nsd_probe_pattern_print(config->server.catalog_dir, &consumer->nsd.feed.source, &text);
	send_clauses(&consumer->supervisor, buf_bytes(&text));
	buf_free(&text);
	return nsd_pattern_files_read(
		config->server.catalog_dir, send_clauses, &consumer->supervisor, errors);
}

bool
startup_prepare_nsd(struct consumer *consumer, struct buf *errors)
{
	struct buf cause = {0};

	stop_orphaned_nsd(consumer->nsd.socket);
	prepare_catalogs(configuration_server(consumer->configuration));
	timers_drop_false(consumer->launch);
	/* On a full disk, NSD starts with what it had, and the rest is done when there is room. */
	bool drained = reconfig_finish(consumer->reconfig, &cause);
	if (!applier_prepare_zone_list(consumer->applier, drained, &cause))
		log_error("%s", buf_text(&cause));
	buf_free(&cause);
	return (!publisher_is_behind(consumer->publisher) ||
		       publisher_write(consumer->publisher, errors)) &&
		send_configuration(consumer, errors);
}
