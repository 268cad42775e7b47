#include "consumer/rebuild.h"

#include <stdio.h>

#include "catz/db/catalog.h"
#include "catz/update/reconcile.h"
#include "nsd/control_protocol.h"
#include "nsd/pattern_files.h"
#include "nsd/zonelist.h"

void
rebuild_copy_serials(struct store *store, const char *catalog_dir)
{
	char *path = xasprintf("%s/serials", catalog_dir);
	struct catz_db *db = store_read(store);
	struct buf copy = {0}, ignored = {0};
	struct catz_catalogs catalogs;

	catz_catalogs_read(db, &(struct catz_env){0}, &catalogs);
	for (size_t i = 0; i < catalogs.list.count; i++) {
		if (catalogs.list.items[i].received) {
			dns_name_write(&copy, &catalogs.list.items[i].name);
			buf_u32(&copy, catalogs.list.items[i].received_serial);
		}
	}
	if (store_abort(db, NULL))
		file_replace(path, buf_bytes(&copy), NSD_FILE_MODE, FILE_PLAIN, &ignored);
	catz_catalogs_free(&catalogs);
	buf_free(&copy);
	buf_free(&ignored);
	free(path);
}

struct rebuilding {
	struct catz_db *db;
	struct catz_adoption *adoption;
};

static void
adopt_pattern(void *context, const struct nsd_pattern_row *row)
{
	struct rebuilding *state = context;

	if (catz_adopt_profile(state->adoption, row->id, row->written))
		nsd_pattern_row_put(state->db, row->id, row->kept_in, row->written);
}

static void
adopt_serials(const char *catalog_dir, struct catz_adoption *adoption)
{
	char *path = xasprintf("%s/serials", catalog_dir);
	struct buf copy = {0};
	struct dns_name name;

	file_read(path, &copy);
	for (struct reader in = reader_of(buf_bytes(&copy)); in.left;) {
		dns_name_read(&in, &name);
		uint32_t serial = read_u32(&in);
		if (!in.failed)
			catz_adopt_serial(adoption, &name, serial);
	}
	buf_free(&copy);
	free(path);
}

/* An empty store takes over the members that NSD's zone list and the pattern files still show. */
static bool
adopt(struct store *store, const struct nsd_server_env *server, struct buf *errors)
{
	const char *catalog_dir = server->config->server.catalog_dir;
	struct rebuilding state = {.db = store_write(store)};
	struct nsd_listed_zone listed;
	struct dns_name zone;
	struct buf list = {0};
	struct catz_row row;
	size_t count = 0;

	if (catz_db_last(state.db, CATZ_CATALOGS, &row) ||
		catz_db_last(state.db, CATZ_PATTERNS, &row))
		return store_abort(state.db, errors);
	if (!nsd_zonelist_read(server->config->server.zonelistfile, &list, errors)) {
		store_abort(state.db, NULL);
		return false;
	}
	state.adoption = catz_adoption_begin(state.db, &server->env);
	nsd_pattern_rows_read(catalog_dir, adopt_pattern, &state);
	for (struct reader in = reader_of(buf_bytes(&list)); nsd_zonelist_next(&in, &listed);)
		count += listed.is_ours && !listed.unfinished && nsd_name_in(listed.name, &zone) &&
			catz_adopt_zone(state.adoption, &zone, nsd_pattern_id(listed.pattern));
	adopt_serials(catalog_dir, state.adoption);
	catz_adoption_end(state.adoption);
	buf_free(&list);
	if (count)
		log_error(
			"the store was lost: rebuilding it from NSD's zone list, with %zu members",
			count);
	return store_commit(state.db, errors);
}

struct store *
rebuild_open_store(const struct nsd_server_env *server, struct buf *errors)
{
	const char *catalog_dir = server->config->server.catalog_dir;
	struct store *store = NULL;
	char *path = xasprintf("%s/store.mdb", catalog_dir), *aside = xasprintf("%s.damaged", path);
	enum store_result result = store_verify(path, errors);

	if (result == STORE_DAMAGED && rename(path, aside) == 0) {
		log_error("%s: it is kept as %s, and a new one is built", buf_text(errors), aside);
		errors->len = 0;
		result = STORE_OK;
	}
	if (result == STORE_OK)
		result = store_open(path, &store, errors);
	free(path);
	free(aside);
	if (result == STORE_OK && adopt(store, server, errors))
		return store;
	store_close(store);
	return NULL;
}
