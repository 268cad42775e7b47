#include "producer/zone_files.h"

#include <string.h>

#include "nsd/produced_text.h"
#include "util/file.h"
#include "util/log.h"

void
zone_files_remove(const struct nsd_server *server)
{
	char *directory = config_produced_zonefile(server);
	struct buf errors = {0};

	*strrchr(directory, '/') = '\0';
	if (!file_remove_tree(directory, &errors))
		log_error("%s", buf_text(&errors));
	buf_free(&errors);
	free(directory);
}

static void
write_catalog(struct store *store, const struct dns_name *name, const char *path)
{
	struct catz_db *db = store_read(store);
	struct buf text = {0}, errors = {0};
	struct produced_catalogs catalogs;

	produced_catalogs_read(db, &catalogs);
	const struct produced_catalog *catalog = produced_catalog_find(&catalogs, name);

	if (catalog && catalog->serial)
		nsd_produced_print_zone(db, catalog, NSD_FOR_NSD, &text);
	file_make_parents(path);
	if (!store_abort(db, &errors) ||
		(text.len &&
			!file_replace(path, buf_bytes(&text), NSD_FILE_MODE, FILE_PLAIN, &errors)))
		log_error("%s", buf_text(&errors));
	produced_catalogs_free(&catalogs);
	buf_free(&text);
	buf_free(&errors);
}

void
zone_files_write(struct store *store, const struct nsd_produced_plan *plan)
{
	for (size_t i = 0; plan && i < plan->targets.list.count; i++)
		write_catalog(store, &plan->targets.list.items[i].name, plan->zones[i].file);
}
