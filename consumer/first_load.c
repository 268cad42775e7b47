/*
 * xfrd reads commands an octet at a time, and reloads after each. It takes a large first load much
 * faster from its zone list, so it is restarted for that if it serves nothing but catalogs yet.
 */
#include "consumer/state.h"
#include "nsd/zonelist.h"

#define LARGE_LOAD 20000

static bool
serves_only_catalogs(const struct consumer *consumer)
{
	struct buf list = {0}, ignored = {0};
	struct nsd_listed_zone zone;
	bool bare = consumer->server_env->zones.count == consumer->server_env->env.catalogs.count &&
		nsd_zonelist_read(consumer->config->server.zonelistfile, &list, &ignored);

	for (struct reader in = reader_of(buf_bytes(&list)); bare && nsd_zonelist_next(&in, &zone);)
		bare = !nsd_pattern_id(zone.pattern);
	buf_free(&list);
	buf_free(&ignored);
	return bare;
}

void
consumer_consider_first_load(struct consumer *consumer)
{
	struct buf ignored = {0};

	if (!consumer->awaits_first_load)
		return;
	struct catz_db *db = store_read(consumer->store);
	uint64_t pending = catz_changes_pending(db);
	store_abort(db, NULL);
	consumer->awaits_first_load = !pending;
	if (pending >= LARGE_LOAD && serves_only_catalogs(consumer) &&
		nsd_send(consumer->nsd, &ignored, "write") &&
		consumer_barrier(consumer, &ignored)) {
		log_notice("restarting NSD, which has no members yet, to give it all at once");
		consumer_tell_supervisor(consumer, CHANNEL_RESTART, (struct bytes){0});
		consumer_await_end();
	}
	buf_free(&ignored);
}
