/* catalog_show: each transfer property of a member, and where it comes from. */
#include <string.h>

#include "catz/parse/explain.h"
#include "nsd/relayed_primaries.h"
#include "report/parts.h"

static void
add_key(json_t *object, const struct dns_name *key)
{
	if (key->len)
		model_name(object, "key", key);
}

static void
add_tlsa(json_t *object, struct bytes records)
{
	json_t *list = model_list(object, "tlsa");
	struct buf text = {0};

	for (struct reader in = reader_of(records); in.left;) {
		struct bytes rdata = read_bytes(&in, read_u16(&in));

		text.len = 0;
		for (size_t i = 0; i < rdata.len; i++)
			buf_printf(&text, i < 3 ? "%u " : "%02x", rdata.data[i]);
		json_array_append_new(list, model_string(buf_bytes(&text)));
	}
	buf_free(&text);
}

static void
add_failure(struct relay *relay, struct relay_route route, json_t *object)
{
	struct relay_failure failure;

	if (!relay || !relay_last_failure(relay, &route, &failure))
		return;
	json_t *last = json_object();
	model_text(last, "failure", "%s", failure.text);
	model_timestamp(last, "time", failure.time);
	json_object_set_new(last, "recovered", json_boolean(failure.recovered));
	json_object_set_new(object, "last-failure", last);
}

static void
add_servers(const struct report_served *served, const struct nsd_pattern *base,
	enum catz_property property, struct bytes items, json_t *list)
{
	struct catz_server server;

	for (struct reader in = reader_of(items); catz_server_next(&in, &server);) {
		json_t *object = model_item(list);

		model_text(object, "address", "%s", DNS_ADDRESS_TEXT(&server.address));
		model_number(object, "port", server.port);
		add_key(object, &server.key);
		if (catz_descriptors[property].has_pins)
			model_text(
				object, "transport", "%s", catz_transport_name(server.transport));
		if (server.transport == CATZ_CLEAR)
			continue;
		if (server.tls_name.len)
			model_name(object, "tls-name", &server.tls_name);
		add_tlsa(object, server.tlsa);
		add_failure(served->report->relay,
			nsd_catalog_route(&served->settings.catalog, base, &server), object);
	}
}

/* The relay also carries the request-xfr lines that name a pinned tls-auth. */
static void
add_pinned(const struct report *report, const struct nsd_pattern *base, json_t *object)
{
	struct relay_route route;
	json_t *list = NULL;

	for (size_t i = 0; base && i < base->options.count; i++) {
		if (!nsd_configured_route(report->config, base, base->options.items[i], &route))
			continue;
		list = list ? list : model_list(object, "servers");
		json_t *server = model_item(list);
		model_text(server, "address", "%s", DNS_ADDRESS_TEXT(&route.address));
		model_number(server, "port", route.port);
		model_text(server, "transport", "%s", route.transport == RELAY_DOT ? "dot" : "doq");
		add_failure(report->relay, route, server);
	}
}

static void
add_grants(struct bytes items, json_t *list)
{
	struct catz_grant grant;

	for (struct reader in = reader_of(items); catz_grant_next(&in, &grant);) {
		json_t *object = model_item(list);

		model_text(object, "allow", "%s", DNS_PREFIX_TEXT(&grant.prefix));
		add_key(object, &grant.key);
	}
}

/* These options name keys, and never hold a secret. */
static size_t
add_lines(const struct nsd_pattern *base, enum catz_property property, const char *key,
	json_t *object)
{
	json_t *list = model_list(object, key);
	struct buf text = {0};

	for (size_t i = 0; base && i < base->options.count; i++) {
		if (!conf_option_is(base->options.items[i], catz_descriptors[property].option))
			continue;
		text.len = 0;
		conf_print_option(base->options.items[i], &text);
		/* Without the tab before it and the line end. */
		json_array_append_new(
			list, model_string((struct bytes){text.data + 1, text.len - 2}));
	}
	buf_free(&text);
	return json_array_size(list);
}

static void
add_aliases(const struct catz_header *header, enum catz_property property,
	const struct catz_source *source, json_t *object)
{
	json_t *list = model_list(object, "aliases"), *seen = json_object();
	struct buf targets = {0};
	struct catz_path path;
	struct dns_name name;

	catz_explain_aliases(header, property, source, &targets);
	for (struct reader in = reader_of(buf_bytes(&targets)); in.left;) {
		catz_path_read(&in, &path);
		catz_path_to_name(&path, &header->lookup.catalog->name, &name);
		const char *text = DNS_TEXT(&name);

		if (!json_object_get(seen, text))
			json_array_append_new(list, json_string(text));
		json_object_set_new(seen, text, json_true());
	}
	json_decref(seen);
	buf_free(&targets);
}

static void
add_origin(const struct report_served *served, enum catz_property property, json_t *object)
{
	static const char *const levels[] = {[CATZ_AT_MEMBER] = "member",
		[CATZ_AT_GROUP] = "group",
		[CATZ_AT_APEX] = "apex",
		[CATZ_AT_PATTERN] = "default"};
	struct catz_origin origin;
	struct dns_name owner;
	struct buf group = {0};

	if (!served->header) {
		model_text(object, "from", "adopted");
		return;
	}
	catz_effective_origin(served->header, served->member, property, &origin);
	model_text(object, "from", "%s", levels[origin.level]);
	if (origin.level == CATZ_AT_PATTERN)
		return;
	catz_txt_print(origin.group, &group);
	if (origin.level == CATZ_AT_GROUP)
		model_text(object, "group", "%s", buf_text(&group));
	buf_free(&group);
	catz_path_to_name(&origin.source.written, &served->settings.catalog, &owner);
	model_name(object, "owner", &owner);
	add_aliases(served->header, property, &origin.source, object);
}

static void
add_property(const struct report_served *served, const struct nsd_pattern *base,
	enum catz_property property, json_t *object)
{
	const struct catz_descriptor *descriptor = &catz_descriptors[property];
	struct bytes items = served->settings.properties[property].items;

	model_text(object, "property", "%s", catz_property_name(property));
	if (!served->settings.properties[property].set) {
		model_text(object, "from", "pattern");
		if (!add_lines(base, property, "lines", object) && served->report->config &&
			(base || !served->settings.pattern.len))
			model_text(object, "note", "%s",
				descriptor->open_without_option ? descriptor->when_open
								: descriptor->when_empty);
		if (property == CATZ_PRIMARIES)
			add_pinned(served->report, base, object);
		return;
	}
	add_origin(served, property, object);
	if (descriptor->kind == CATZ_SERVERS)
		add_servers(served, base, property, items, model_list(object, "servers"));
	else
		add_grants(items, model_list(object, "grants"));
	if (!items.len)
		model_text(object, "note", "%s", descriptor->when_empty);
	add_lines(base, property, "overrides", object);
}

void
report_properties(const struct report_served *served, json_t *object)
{
	struct nsd_pattern_style style = {.config = served->report->config};
	const struct nsd_pattern *base =
		style.config ? nsd_pattern_base(&style, &served->settings) : NULL;
	json_t *list = model_list(object, "properties");

	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		add_property(served, base, i, model_item(list));
}
