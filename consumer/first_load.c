#include "consumer/first_load.h"

#include "catz/db/changes.h"
#include "nsd/pattern_text.h"
#include "nsd/zonelist.h"

#define LARGE_LOAD 20000

static bool
serves_only_catalogs(const struct nsd_server_env *server)
{
	struct buf list = {0}, ignored = {0};
	struct nsd_listed_zone zone;
	bool bare = server->zones.count == server->env.catalogs.count &&
		nsd_zonelist_read(server->config->server.zonelistfile, &list, &ignored);

	for (struct reader in = reader_of(buf_bytes(&list)); bare && nsd_zonelist_next(&in, &zone);)
		bare = !nsd_pattern_id(zone.pattern);
	buf_free(&list);
	buf_free(&ignored);
	return bare;
}

enum task_result
first_load_task(void *context, int64_t *due, struct buf *errors)
{
	struct first_load *load = context;
	const struct versions *parts = load->versions;
	struct buf ignored = {0};

	(void)due, (void)errors;
	if (!load->awaited)
		return TASK_IDLE;
	struct catz_db *db = store_read(parts->store);
	uint64_t pending = catz_changes_pending(db);
	store_abort(db, NULL);
	load->awaited = !pending;
	if (pending >= LARGE_LOAD &&
		serves_only_catalogs(configuration_server(parts->configuration)) &&
		nsd_send(parts->nsd->socket, &ignored, "write") &&
		nsd_link_barrier(parts->nsd, NSD_SERVED, &ignored)) {
		log_notice("restarting NSD, which has no members yet, to give it all at once");
		supervisor_link_send(load->supervisor, CHANNEL_RESTART, (struct bytes){0});
		consumer_await_end();
	}
	buf_free(&ignored);
	return TASK_IDLE;
}
