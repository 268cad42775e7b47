/* Prints the members' patterns and NSD's configuration, and writes them to their files. */
#include "consumer/publisher_private.h"
#include "nsd/line_budget.h"

struct writing {
	struct publisher *publisher;
	struct catz_db *db;
	struct nsd_pattern_style style;
	bool marked;
	struct draft *draft; /* the one that is being printed */
	struct buf scratch;
};

static struct dns_address
hold_route(void *context, const struct relay_route *route)
{
	struct writing *writing = context;
	struct dns_address address = relay_hold(writing->publisher->parts.relay, route);

	*ARRAY_PUSH(&writing->draft->routes.addresses) = address;
	return address;
}

static void
release_routes(const struct publisher *publisher, struct route_list *routes)
{
	for (size_t i = 0; i < routes->addresses.count; i++)
		relay_release(publisher->parts.relay, &routes->addresses.items[i]);
	ARRAY_FREE(&routes->addresses);
}

static struct nsd_pattern_edit
edit_for(const struct writing *writing, struct nsd_pattern_ref ref, const struct pattern_copy *copy)
{
	const struct publisher *publisher = writing->publisher;
	struct nsd_pattern_edit edit = {.marked = writing->marked};

	if (copy && !copy->is_relocated)
		edit.zonefile = copy->zonefile;
	if (copy && copy->state != COPY_OPEN && !copy->is_opening)
		edit.parked_at = configuration_server(publisher->parts.configuration)
					 ->endpoints->parking_port;
	for (size_t i = 0; i < publisher->temp_zonefiles.count; i++)
		if (nsd_pattern_ref_equal(publisher->temp_zonefiles.items[i].ref, ref))
			edit.zonefile = publisher->temp_zonefiles.items[i].zonefile;
	return edit;
}

/* Without a row, the copy must be frozen. */
static void
print_pattern(struct writing *writing, struct nsd_pattern_ref ref, const struct pattern_copy *copy,
	const struct nsd_pattern_row *row)
{
	struct nsd_pattern_edit edit = edit_for(writing, ref, copy);

	writing->scratch.len = 0;
	if (row)
		nsd_pattern_print_body(&writing->style, &row->settings, &writing->scratch);
	else
		nsd_body_prune(writing->style.config, buf_bytes(&copy->body),
			writing->style.relay_port, &writing->scratch);
	nsd_pattern_rewrite(ref, buf_bytes(&writing->scratch), &edit, &writing->draft->text);
}

static void
print_file(struct writing *writing, uint32_t number)
{
	struct nsd_pattern_row row;

	for (uint32_t id = number * NSD_PATTERNS_PER_FILE;
		nsd_pattern_row_from(writing->db, id, &row) &&
		row.id / NSD_PATTERNS_PER_FILE == number;
		id = row.id + 1) {
		struct nsd_pattern_ref ref = {row.id, 0};
		const struct pattern_copy *copy =
			pattern_copy_find(&writing->publisher->copies, ref);

		if (!copy || !copy->is_frozen)
			print_pattern(writing, ref, copy, &row);
		nsd_pattern_row_write(&row, &writing->draft->rows);
	}
}

static void
print_copies(struct writing *writing)
{
	const struct pattern_copies *copies = &writing->publisher->copies;
	struct nsd_pattern_row row;

	for (size_t i = 0; i < copies->list.count; i++) {
		const struct pattern_copy *copy = copies->list.items[i];

		if (copy->is_frozen && !copy->is_retired)
			print_pattern(writing, copy->ref, copy, NULL);
		else if (!copy->is_frozen && copy->ref.copy &&
			nsd_pattern_row_get(writing->db, copy->ref.profile, &row))
			print_pattern(writing, copy->ref, copy, &row);
	}
}

static void
print_drafts(struct writing *writing, const struct catz_ids *ids, struct drafts *drafts)
{
	uint32_t last = NSD_COPIES_FILE;

	for (size_t i = 0; i < ids->list.count; i++) {
		uint32_t number = ids->list.items[i] / NSD_PATTERNS_PER_FILE;

		if (number == last)
			continue;
		writing->draft = ARRAY_PUSH(&drafts->list);
		print_file(writing, writing->draft->number = last = number);
	}
	writing->draft = ARRAY_PUSH(&drafts->list);
	writing->draft->number = NSD_COPIES_FILE;
	print_copies(writing);
}

static void
free_drafts(const struct publisher *publisher, struct drafts *drafts)
{
	for (size_t i = 0; i < drafts->list.count; i++) {
		release_routes(publisher, &drafts->list.items[i].routes);
		buf_free(&drafts->list.items[i].text);
		buf_free(&drafts->list.items[i].rows);
	}
	ARRAY_FREE(&drafts->list);
}

static struct route_list *
routes_of(struct publisher *publisher, uint32_t number)
{
	if (number == NSD_COPIES_FILE)
		return &publisher->copy_routes;
	while (publisher->routes.count <= number)
		(void)ARRAY_PUSH(&publisher->routes);
	return &publisher->routes.items[number];
}

/* The draft is left with the old routes. Those that stay were held anew, and keep their
 * connections. */
static bool
write_draft(
	struct publisher *publisher, struct draft *draft, enum file_care care, struct buf *errors)
{
	const struct config *config = configuration_config(publisher->parts.configuration);
	struct route_list *held = routes_of(publisher, draft->number), old = *held;

	if (!nsd_pattern_file_write(config->server.catalog_dir, draft->number,
		    buf_bytes(&draft->text), buf_bytes(&draft->rows), care, errors))
		return false;
	*held = draft->routes;
	draft->routes = old;
	/* A frozen pattern still leads to the routes that it had. */
	while (publisher->has_frozen_more && draft->routes.addresses.count)
		*ARRAY_PUSH(&publisher->frozen_routes.addresses) =
			draft->routes.addresses.items[--draft->routes.addresses.count];
	return true;
}

static void
note_written(struct publisher *publisher)
{
	bool has_frozen = false;

	for (size_t i = 0; i < publisher->copies.list.count; i++) {
		publisher->copies.list.items[i]->is_vetted = false;
		has_frozen |= publisher->copies.list.items[i]->is_frozen;
	}
	if (!has_frozen)
		release_routes(publisher, &publisher->frozen_routes);
	publisher->has_frozen_more = false;
}

/* Prints the operator's clauses, those of the parked zones with their primaries left out. */
static void
print_parked_zones(const struct publisher *publisher, const struct conf *conf, struct buf *out)
{
	const struct nsd_server_env *server = configuration_server(publisher->parts.configuration);
	struct nsd_pattern_edit edit = {.parked_at = server->endpoints->parking_port};
	struct dns_name_set parked = {0};
	struct buf body = {0};
	struct dns_name name;

	dns_name_set_fill(&parked, &publisher->parked_local_zones);
	for (size_t i = 0; i < conf->clauses.count; i++) {
		const struct conf_clause *clause = &conf->clauses.items[i];
		const struct nsd_local_zone *zone = conf_clause_is(clause, "zone") &&
				dns_name_from_text(&name, conf_clause_name(clause)) &&
				dns_name_set_has(&parked, &name)
			? nsd_server_env_zone(server, &name)
			: NULL;

		buf_printf(out, "%s:\n", clause->keyword);
		for (size_t j = 0; j < clause->options.count; j++)
			if (!zone || conf_option_is(&clause->options.items[j], "name"))
				conf_print_option(&clause->options.items[j], out);
		body.len = 0;
		if (zone) {
			nsd_body_of(zone->pattern, &body);
			nsd_body_print(buf_bytes(&body), &edit, out);
		}
	}
	dns_name_set_free(&parked);
	buf_free(&body);
}

static bool
write_conf(const struct publisher *publisher, enum file_care care, struct buf *errors)
{
	const struct nsd_server_env *server = configuration_server(publisher->parts.configuration);
	char *path = xasprintf("%s/nsd.conf", server->config->server.catalog_dir);
	enum nsd_occasion occasion = publisher->parts.nsd->online ? NSD_AT_RECONFIG : NSD_AT_START;
	struct buf text = {0};
	struct conf *zones = NULL;

	if (publisher->parked_local_zones.len) {
		nsd_generate_zones(server->config, server->endpoints, occasion, &text);
		zones = conf_parse(buf_bytes(&text), path, errors);
		text.len = 0;
	}
	if (zones) {
		nsd_generate_server(server->config, server->endpoints, &text);
		print_parked_zones(publisher, zones, &text);
		nsd_print_include(server->endpoints->patterns_file, &text);
	} else {
		nsd_generate(server->config, server->endpoints, occasion, &text);
	}
	bool done = file_replace(path, buf_bytes(&text), NSD_FILE_MODE, care, errors);
	conf_free(zones);
	buf_free(&text);
	free(path);
	return done;
}

static void
list_patterns(struct catz_db *db, struct catz_ids *ids)
{
	struct nsd_pattern_row row;

	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row); id = row.id + 1)
		catz_ids_add(ids, row.id);
}

void
pattern_writer_list(const struct publisher *publisher, struct catz_ids *ids)
{
	struct catz_db *db = store_read(publisher->parts.store);

	list_patterns(db, ids);
	store_abort(db, NULL);
}

/* A store that cannot be read must not pass for one without patterns. */
static bool
draft_all(struct publisher *publisher, bool marked, struct drafts *drafts, struct buf *errors)
{
	struct writing writing = {publisher, store_read(publisher->parts.store),
		publisher_style(publisher), .marked = marked};
	struct catz_ids all = {0};

	writing.style.route = hold_route;
	writing.style.context = &writing;
	writing.style.budget = publisher->budget;
	bool prints_all = nsd_line_budget_update(publisher->budget, &writing.style,
		configuration_env(publisher->parts.configuration), writing.db,
		publisher->is_behind);
	if (prints_all)
		list_patterns(writing.db, &all);
	print_drafts(&writing, prints_all ? &all : &publisher->touched, drafts);
	ARRAY_FREE(&all.list);
	buf_free(&writing.scratch);
	if (!store_abort(writing.db, errors))
		return false;
	if (!store_is_lost(publisher->parts.store))
		return true;
	buf_puts(errors, "the store is lost");
	return false;
}

static bool
write_index(const struct publisher *publisher, enum file_care care, struct buf *errors)
{
	const struct config *config = configuration_config(publisher->parts.configuration);
	struct catz_db *db = store_read(publisher->parts.store);
	bool done = nsd_pattern_index_write(
		db, config->server.catalog_dir, &publisher->parts.nsd->feed.source, care, errors);

	return store_abort(db, done ? errors : NULL) && done;
}

bool
pattern_writer_write(struct publisher *publisher, bool marked, struct buf *errors)
{
	bool online = publisher->parts.nsd->online;
	enum file_care care = online ? FILE_PLAIN : FILE_UNUSED;
	struct drafts drafts = {0};
	bool done = draft_all(publisher, marked, &drafts, errors);

	if (done && online && edit_guard_check(publisher, &drafts)) {
		free_drafts(publisher, &drafts);
		done = draft_all(publisher, marked, &drafts, errors);
	}
	/* The next consumer must know of each copy that NSD may have. */
	done = done && (!online || pattern_copies_save(&publisher->copies, errors));
	for (size_t i = 0; done && i < drafts.list.count; i++)
		done = write_draft(publisher, &drafts.list.items[i], care, errors);
	free_drafts(publisher, &drafts);
	if (done)
		note_written(publisher);
	done = done && write_index(publisher, care, errors) &&
		(!publisher->is_behind || write_conf(publisher, care, errors));
	if (!done)
		publisher_set_behind(publisher);
	return done;
}
