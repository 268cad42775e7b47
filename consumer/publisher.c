/* Gets the patterns table and the operator's configuration into files, and into NSD. */
#include <string.h>

#include "consumer/state.h"
#include "nsd/member_files.h"

struct writing {
	struct consumer *consumer;
	struct route_list routes;
};

static struct dns_address
hold_route(void *context, const struct catz_server *primary, const struct dns_address *source)
{
	struct writing *writing = context;
	struct relay_route route = {.address = primary->address,
		.port = primary->port,
		.transport = primary->transport == CATZ_DOT ? RELAY_DOT : RELAY_DOQ,
		.source = *source,
		.name = primary->tls_name,
		.tlsa = primary->tlsa};
	struct dns_address address = relay_hold(writing->consumer->relay, &route);

	*ARRAY_PUSH(&writing->routes.addresses) = address;
	return address;
}

static const char *
temp_zonefile(void *context, uint32_t id)
{
	const struct consumer *consumer = ((struct writing *)context)->consumer;

	return catz_ids_have(&consumer->lent, id) ? consumer->temp_zonefile : NULL;
}

struct nsd_pattern_style
consumer_style(const struct consumer *consumer)
{
	return (struct nsd_pattern_style){.config = consumer->config,
		.previous = consumer->previous_config,
		.marked = consumer->marks_patterns,
		.relay_port = consumer->launch->endpoints.relay_port,
		.route = hold_route};
}

const char *
consumer_zonefile(const struct consumer *consumer, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = consumer_style(consumer);

	return nsd_pattern_zonefile(&style, &row->settings);
}

/* The new routes are held before the old are let go, so that unchanged ones keep their connections.
 */
static bool
write_file(struct writing *writing, const struct nsd_pattern_writer *writer, uint32_t number,
	struct buf *errors)
{
	struct consumer *consumer = writing->consumer;
	bool done = nsd_pattern_file_write(writer, number, errors);

	while (consumer->routes.count <= number)
		(void)ARRAY_PUSH(&consumer->routes);
	struct route_list unused = done ? consumer->routes.items[number] : writing->routes;
	if (done)
		consumer->routes.items[number] = writing->routes;
	for (size_t i = 0; i < unused.addresses.count; i++)
		relay_release(consumer->relay, &unused.addresses.items[i]);
	ARRAY_FREE(&unused.addresses);
	writing->routes = (struct route_list){0};
	return done;
}

static bool
write_conf(const struct consumer *consumer, enum file_care care, struct buf *errors)
{
	char *path = xasprintf("%s/nsd.conf", consumer->dir);
	struct buf text = {0};

	nsd_generate(consumer->config, &consumer->launch->endpoints, &text);
	bool done = file_replace(path, buf_bytes(&text), NSD_FILE_MODE, care, errors);
	buf_free(&text);
	free(path);
	return done;
}

static void
all_patterns(struct consumer *consumer, struct catz_ids *ids)
{
	struct catz_db *db = store_read(consumer->store);
	struct nsd_pattern_row row;

	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		*ARRAY_PUSH(&ids->list) = row.id;
	store_abort(db, NULL);
}

/* A store that cannot be read must not pass for one without patterns, so this comes first. */
static bool
can_read_patterns(struct consumer *consumer, const struct catz_ids *ids, struct buf *errors)
{
	struct catz_db *db = store_read(consumer->store);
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
	if (!store_is_lost(consumer->store))
		return true;
	buf_puts(errors, "the store is lost");
	return false;
}

bool
consumer_write_patterns(struct consumer *consumer, const struct catz_ids *ids, struct buf *errors)
{
	struct writing writing = {.consumer = consumer};
	struct nsd_pattern_style style = consumer_style(consumer);
	struct catz_ids all = {0};
	uint32_t last = UINT32_MAX;

	style.context = &writing;
	if (!ids)
		all_patterns(consumer, &all);
	struct nsd_pattern_writer writer = {store_read(consumer->store), &style,
		&consumer->feed.source, temp_zonefile, consumer->online ? FILE_PLAIN : FILE_UNUSED};
	const struct catz_ids *wanted = ids ? ids : &all;
	bool done = can_read_patterns(consumer, wanted, errors);
	for (size_t i = 0; done && i < wanted->list.count; i++) {
		uint32_t number = wanted->list.items[i] / NSD_PATTERNS_PER_FILE;

		done = number == last || write_file(&writing, &writer, number, errors);
		last = number;
	}
	done = done && nsd_pattern_index_write(&writer, errors) &&
		(ids || write_conf(consumer, writer.care, errors));
	ARRAY_FREE(&all.list);
	done = store_abort(writer.db, done ? errors : NULL) && done;
	consumer->needs_publishing |= !done;
	return done;
}

struct relocation {
	struct catz_ids
		patterns; /* whose zonefile is no longer the one that their files are under */
	struct buf zones;
};

/* A pattern that is gone may come back, and a primary's files are the operator's work. */
static bool
must_relocate(const struct consumer *consumer, const struct nsd_pattern_row *row)
{
	struct nsd_pattern_style style = consumer_style(consumer);
	const struct nsd_pattern *base = nsd_pattern_base(&style, &row->settings);
	const char *zonefile = consumer_zonefile(consumer, row);

	if (zonefile)
		return strcmp(zonefile, row->kept_in) != 0;
	return base && *row->kept_in && (base->secondary || row->settings.secondary);
}

static void
find_relocation(
	struct consumer *consumer, const struct catz_ids *ids, struct relocation *relocation)
{
	struct catz_db *db = store_read(consumer->store);
	struct nsd_pattern_row row;

	for (size_t i = 0; i < ids->list.count; i++)
		if (nsd_pattern_row_get(db, ids->list.items[i], &row) &&
			must_relocate(consumer, &row))
			catz_ids_add(&relocation->patterns, row.id);
	catz_profile_zones(
		db, &consumer->server_env->env, &relocation->patterns, &relocation->zones);
	store_abort(db, NULL);
}

/* The files of a primary are the operator's work, so they are neither overwritten nor removed. */
static bool
relocate_files(struct consumer *consumer, const struct relocation *relocation, bool remove_old,
	struct buf *errors)
{
	struct nsd_pattern_style style = consumer_style(consumer);
	struct catz_db *db = store_read(consumer->store);
	struct reader in = reader_of(buf_bytes(&relocation->zones));
	struct nsd_pattern_row row;
	struct dns_name zone;
	bool done = true;

	while (done && in.left) {
		dns_name_read(&in, &zone);
		if (!nsd_pattern_row_get(db, read_u32(&in), &row))
			continue;
		const char *zonefile = consumer_zonefile(consumer, &row);
		bool secondary = nsd_pattern_is_secondary(
			nsd_pattern_base(&style, &row.settings), &row.settings);
		if (!remove_old)
			done = nsd_member_file_duplicate(consumer->server_env, row.kept_in,
				zonefile, &zone, secondary, errors);
		else if (secondary && !nsd_member_same_file(row.kept_in, zonefile, &zone))
			done = nsd_member_files_remove(
				consumer->server_env, row.kept_in, &zone, errors);
	}
	return store_abort(db, done ? errors : NULL) && done;
}

static bool
finish_relocation(
	struct consumer *consumer, const struct relocation *relocation, struct buf *errors)
{
	struct nsd_pattern_row row;

	if (!relocation->patterns.list.count)
		return true;
	if (!consumer_barrier(consumer, errors) ||
		!relocate_files(consumer, relocation, true, errors))
		return false;
	struct catz_db *db = store_write(consumer->store);
	for (size_t i = 0; i < relocation->patterns.list.count; i++) {
		if (!nsd_pattern_row_get(db, relocation->patterns.list.items[i], &row))
			continue;
		const char *zonefile = consumer_zonefile(consumer, &row);
		nsd_pattern_row_put(db, row.id, zonefile ? zonefile : "", row.written);
	}
	return store_commit(db, errors) &&
		consumer_write_patterns(consumer, &relocation->patterns, errors);
}

struct publishing {
	struct consumer *consumer;
	const struct catz_ids *ids;
	struct buf *errors;
};

static bool
send_patterns(const struct publishing *job, bool marked)
{
	struct consumer *consumer = job->consumer;

	consumer->marks_patterns = marked;
	bool done = consumer_write_patterns(consumer, job->ids, job->errors) &&
		(!consumer->online || nsd_send_checked(consumer->nsd, job->errors, "reconfig"));
	consumer->marks_patterns = false;
	return done;
}

/* xfrd passes on only the patterns that differ from its own. */
static bool
reconfigure(void *job, bool again)
{
	return (!again || send_patterns(job, true)) && send_patterns(job, false);
}

bool
consumer_publish(struct consumer *consumer, const struct catz_ids *ids, struct buf *errors)
{
	struct relocation relocation = {0};
	struct catz_ids all = {0};

	if (!ids)
		all_patterns(consumer, &all);
	find_relocation(consumer, ids ? ids : &all, &relocation);
	bool done = relocate_files(consumer, &relocation, false, errors) &&
		consumer_ensure(consumer, reconfigure, &(struct publishing){consumer, ids, errors},
			false, errors) &&
		finish_relocation(consumer, &relocation, errors);
	consumer->needs_publishing = !done || (ids && consumer->needs_publishing);
	ARRAY_FREE(&all.list);
	ARRAY_FREE(&relocation.patterns.list);
	buf_free(&relocation.zones);
	return done;
}

/* A catalog that could not be read again has left its profiles with the old edition. */
bool
consumer_retire_config(struct consumer *consumer, struct buf *errors)
{
	struct nsd_pattern_style style = consumer_style(consumer);
	struct catz_ids outdated = {0};
	struct nsd_pattern_row row;

	if (!consumer->previous_config)
		return true;
	struct catz_db *db = store_read(consumer->store);
	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		if (nsd_pattern_is_outdated(&style, &row.settings))
			catz_ids_add(&outdated, row.id);
	store_abort(db, NULL);
	config_free(consumer->previous_config);
	consumer->previous_config = NULL;
	consumer_tell_supervisor(consumer, CHANNEL_CONF_DONE, (struct bytes){0});
	bool done = !outdated.list.count || consumer_publish(consumer, &outdated, errors);
	ARRAY_FREE(&outdated.list);
	return done;
}
