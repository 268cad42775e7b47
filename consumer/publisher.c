#include "consumer/publisher.h"

#include <string.h>
#include <unistd.h>

#include "nsd/line_budget.h"
#include "nsd/member_files.h"

struct route_list {
	ARRAY(struct dns_address) addresses;
};

struct publisher {
	struct store *store;
	struct nsd_link *nsd;
	struct relay *relay;
	const struct configuration *configuration;
	bool is_behind, marks_patterns;
	ARRAY(struct route_list) routes; /* held for each pattern file */
	struct nsd_line_budget *budget;
	char *temp_dir, *temp_zonefile;
	struct catz_ids with_temp_zonefile;
};

struct publisher *
publisher_new(struct store *store, struct nsd_link *nsd, struct relay *relay,
	const struct configuration *configuration)
{
	struct publisher made = {store, nsd, relay, configuration, .is_behind = true};

	made.budget = nsd_line_budget_new();
	made.temp_dir =
		xasprintf("%s/moving", configuration_config(configuration)->server.catalog_dir);
	made.temp_zonefile = xasprintf("%s/%%s.zone", made.temp_dir);
	return xmemdup(&made, sizeof(made));
}

void
publisher_free(struct publisher *publisher)
{
	for (size_t i = 0; i < publisher->routes.count; i++)
		ARRAY_FREE(&publisher->routes.items[i].addresses);
	ARRAY_FREE(&publisher->routes);
	ARRAY_FREE(&publisher->with_temp_zonefile.list);
	nsd_line_budget_free(publisher->budget);
	free(publisher->temp_dir);
	free(publisher->temp_zonefile);
	free(publisher);
}

bool
publisher_is_behind(const struct publisher *publisher)
{
	return publisher->is_behind;
}

void
publisher_set_behind(struct publisher *publisher)
{
	publisher->is_behind = true;
}

struct writing {
	struct publisher *publisher;
	struct route_list routes;
};

static struct dns_address
hold_route(void *context, const struct relay_route *route)
{
	struct writing *writing = context;
	struct dns_address address = relay_hold(writing->publisher->relay, route);

	*ARRAY_PUSH(&writing->routes.addresses) = address;
	return address;
}

const char *
publisher_temp_zonefile(const struct publisher *publisher, uint32_t id)
{
	return catz_ids_have(&publisher->with_temp_zonefile, id) ? publisher->temp_zonefile : NULL;
}

void
publisher_add_temp_zonefile(struct publisher *publisher, uint32_t id)
{
	catz_ids_add(&publisher->with_temp_zonefile, id);
}

static const char *
temp_zonefile(void *writing, uint32_t id)
{
	return publisher_temp_zonefile(((struct writing *)writing)->publisher, id);
}

struct nsd_pattern_style
publisher_style(const struct publisher *publisher)
{
	return (struct nsd_pattern_style){.config = configuration_config(publisher->configuration),
		.previous = configuration_previous(publisher->configuration),
		.marked = publisher->marks_patterns,
		.relay_port = configuration_server(publisher->configuration)->endpoints->relay_port,
		.route = hold_route};
}

const char *
publisher_zonefile(const struct publisher *publisher, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(publisher);

	return nsd_pattern_zonefile(&style, &row->settings);
}

/* The new routes are held before the old are let go, so that unchanged ones keep their connections.
 */
static bool
write_file(struct writing *writing, const struct nsd_pattern_writer *writer, uint32_t number,
	struct buf *errors)
{
	struct publisher *publisher = writing->publisher;
	bool done = nsd_pattern_file_write(writer, number, errors);

	while (publisher->routes.count <= number)
		(void)ARRAY_PUSH(&publisher->routes);
	struct route_list unused = done ? publisher->routes.items[number] : writing->routes;
	if (done)
		publisher->routes.items[number] = writing->routes;
	for (size_t i = 0; i < unused.addresses.count; i++)
		relay_release(publisher->relay, &unused.addresses.items[i]);
	ARRAY_FREE(&unused.addresses);
	writing->routes = (struct route_list){0};
	return done;
}

static bool
write_conf(const struct publisher *publisher, enum file_care care, struct buf *errors)
{
	char *path = xasprintf(
		"%s/nsd.conf", configuration_config(publisher->configuration)->server.catalog_dir);
	struct buf text = {0};

	nsd_generate(configuration_config(publisher->configuration),
		configuration_server(publisher->configuration)->endpoints, &text);
	bool done = file_replace(path, buf_bytes(&text), NSD_FILE_MODE, care, errors);
	buf_free(&text);
	free(path);
	return done;
}

static void
all_patterns(struct publisher *publisher, struct catz_ids *ids)
{
	struct catz_db *db = store_read(publisher->store);
	struct nsd_pattern_row row;

	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		*ARRAY_PUSH(&ids->list) = row.id;
	store_abort(db, NULL);
}

/* A store that cannot be read must not pass for one without patterns, so this comes first. */
static bool
can_read_patterns(struct publisher *publisher, const struct catz_ids *ids, struct buf *errors)
{
	struct catz_db *db = store_read(publisher->store);
	struct catz_ids files = {0};
	struct nsd_pattern_row row;

	for (size_t i = 0; i < ids->list.count; i++)
		catz_ids_add(&files, ids->list.items[i] / NSD_PATTERNS_PER_FILE);
	for (uint32_t id = 1; id && nsd_pattern_row_from(db, id, &row);) {
		uint32_t number = row.id / NSD_PATTERNS_PER_FILE;

		id = catz_ids_have(&files, number) ? row.id + 1
						   : (number + 1) * NSD_PATTERNS_PER_FILE;
	}
	ARRAY_FREE(&files.list);
	if (!store_abort(db, errors))
		return false;
	if (!store_is_lost(publisher->store))
		return true;
	buf_puts(errors, "the store is lost");
	return false;
}

bool
publisher_write(struct publisher *publisher, const struct catz_ids *ids, struct buf *errors)
{
	struct writing writing = {.publisher = publisher};
	struct nsd_pattern_style style = publisher_style(publisher);
	struct catz_ids all = {0};
	uint32_t last = UINT32_MAX;

	style.context = &writing;
	style.budget = publisher->budget;
	struct catz_db *db = store_read(publisher->store);
	if (nsd_line_budget_update(publisher->budget, &style,
		    configuration_env(publisher->configuration), db, !ids))
		ids = NULL;
	if (!store_abort(db, errors)) {
		publisher->is_behind = true;
		return false;
	}
	if (!ids)
		all_patterns(publisher, &all);
	struct nsd_pattern_writer writer = {store_read(publisher->store), &style,
		&publisher->nsd->feed.source, temp_zonefile,
		publisher->nsd->online ? FILE_PLAIN : FILE_UNUSED};
	const struct catz_ids *wanted = ids ? ids : &all;
	bool done = can_read_patterns(publisher, wanted, errors);
	for (size_t i = 0; done && i < wanted->list.count; i++) {
		uint32_t number = wanted->list.items[i] / NSD_PATTERNS_PER_FILE;

		done = number == last || write_file(&writing, &writer, number, errors);
		last = number;
	}
	done = done && nsd_pattern_index_write(&writer, errors) &&
		(ids || write_conf(publisher, writer.care, errors));
	ARRAY_FREE(&all.list);
	done = store_abort(writer.db, done ? errors : NULL) && done;
	publisher->is_behind |= !done;
	return done;
}

struct relocation {
	struct catz_ids
		patterns; /* whose zonefile is no longer the one that their files are under */
	struct buf zones;
};

/* A pattern that is gone may come back, and a primary's files are the operator's work. */
static bool
must_relocate(const struct publisher *publisher, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = publisher_style(publisher);
	const struct nsd_pattern *base = nsd_pattern_base(&style, &row->settings);
	const char *zonefile = publisher_zonefile(publisher, row);

	if (zonefile)
		return strcmp(zonefile, row->kept_in) != 0;
	return base && *row->kept_in && (base->secondary || row->settings.secondary);
}

static void
find_relocation(
	struct publisher *publisher, const struct catz_ids *ids, struct relocation *relocation)
{
	struct catz_db *db = store_read(publisher->store);
	struct nsd_pattern_row row;

	for (size_t i = 0; i < ids->list.count; i++)
		if (nsd_pattern_row_get(db, ids->list.items[i], &row) &&
			must_relocate(publisher, &row))
			catz_ids_add(&relocation->patterns, row.id);
	catz_profile_zones(db, configuration_env(publisher->configuration), &relocation->patterns,
		&relocation->zones);
	store_abort(db, NULL);
}

/* The files of a primary are the operator's work, so they are neither overwritten nor removed. */
static bool
relocate_files(struct publisher *publisher, const struct relocation *relocation, bool remove_old,
	struct buf *errors)
{
	struct nsd_pattern_style style = publisher_style(publisher);
	struct catz_db *db = store_read(publisher->store);
	struct reader in = reader_of(buf_bytes(&relocation->zones));
	struct nsd_pattern_row row;
	struct dns_name zone;
	bool done = true;

	while (done && in.left) {
		dns_name_read(&in, &zone);
		if (!nsd_pattern_row_get(db, read_u32(&in), &row))
			continue;
		const char *zonefile = publisher_zonefile(publisher, &row);
		bool secondary = nsd_pattern_is_secondary(
			nsd_pattern_base(&style, &row.settings), &row.settings);
		if (!remove_old)
			done = nsd_member_file_duplicate(
				configuration_server(publisher->configuration), row.kept_in,
				zonefile, &zone, secondary, errors);
		else if (secondary && !nsd_member_same_file(row.kept_in, zonefile, &zone))
			done = nsd_member_files_remove(
				configuration_server(publisher->configuration), row.kept_in, &zone,
				errors);
	}
	return store_abort(db, done ? errors : NULL) && done;
}

static bool
finish_relocation(
	struct publisher *publisher, const struct relocation *relocation, struct buf *errors)
{
	struct nsd_pattern_row row;

	if (!relocation->patterns.list.count)
		return true;
	if (!nsd_link_barrier(publisher->nsd, errors) ||
		!relocate_files(publisher, relocation, true, errors))
		return false;
	struct catz_db *db = store_write(publisher->store);
	for (size_t i = 0; i < relocation->patterns.list.count; i++) {
		if (!nsd_pattern_row_get(db, relocation->patterns.list.items[i], &row))
			continue;
		const char *zonefile = publisher_zonefile(publisher, &row);
		nsd_pattern_row_put(db, row.id, zonefile ? zonefile : "", row.written);
	}
	return store_commit(db, errors) &&
		publisher_write(publisher, &relocation->patterns, errors);
}

struct publishing {
	struct publisher *publisher;
	const struct catz_ids *ids;
	struct buf *errors;
};

static bool
send_patterns(const struct publishing *job, bool marked)
{
	struct publisher *publisher = job->publisher;

	publisher->marks_patterns = marked;
	bool done = publisher_write(publisher, job->ids, job->errors) &&
		(!publisher->nsd->online ||
			nsd_send_checked(publisher->nsd->socket, job->errors, "reconfig"));
	publisher->marks_patterns = false;
	return done;
}

/* xfrd passes on only the patterns that differ from its own. */
static bool
reconfigure(void *job, bool again)
{
	return (!again || send_patterns(job, true)) && send_patterns(job, false);
}

bool
publisher_publish(struct publisher *publisher, const struct catz_ids *ids, struct buf *errors)
{
	struct relocation relocation = {0};
	struct catz_ids all = {0};

	if (!ids)
		all_patterns(publisher, &all);
	find_relocation(publisher, ids ? ids : &all, &relocation);
	bool done = relocate_files(publisher, &relocation, false, errors) &&
		nsd_link_ensure(publisher->nsd, reconfigure,
			&(struct publishing){publisher, ids, errors}, false, errors) &&
		finish_relocation(publisher, &relocation, errors);
	publisher->is_behind = !done || (ids && publisher->is_behind);
	ARRAY_FREE(&all.list);
	ARRAY_FREE(&relocation.patterns.list);
	buf_free(&relocation.zones);
	return done;
}

bool
publisher_end_temp_zonefiles(struct publisher *publisher, struct buf *errors)
{
	struct catz_ids ids = publisher->with_temp_zonefile;
	bool may_hold_files = ids.list.count || access(publisher->temp_dir, F_OK) == 0;

	publisher->with_temp_zonefile = (struct catz_ids){0};
	/* NSD must have read the files before it is told that there are none. */
	bool done = !may_hold_files ||
		(nsd_link_barrier(publisher->nsd, errors) &&
			(!ids.list.count || publisher_publish(publisher, &ids, errors)) &&
			file_remove_tree(publisher->temp_dir, errors));
	publisher->is_behind |= !done;
	ARRAY_FREE(&ids.list);
	return done;
}
