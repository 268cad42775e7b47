#include "report/failing.h"

#include <string.h>
#include <time.h>

static json_t *
primaries_of(json_t *catalog)
{
	return json_array_get(json_object_get(catalog, "properties"), CATZ_PRIMARIES);
}

static bool
has_text(json_t *object, const char *key, const char *text)
{
	const char *value = json_string_value(json_object_get(object, key));

	return value && strcmp(value, text) == 0;
}

/* The same address may stand twice, with two keys. Findings come in the order of the servers. */
static json_t *
server_of(json_t *servers, const struct xfr_primary *primary)
{
	const char *transport = primary->encrypted ? "dot" : "tcp";
	char address[DNS_ADDRESS_TEXT_MAX];
	struct dns_name key;

	dns_address_text(&primary->address, address);
	for (size_t i = 0; i < json_array_size(servers); i++) {
		json_t *server = json_array_get(servers, i);

		if (has_text(server, "address", address) &&
			has_text(server, "transport", transport) &&
			json_integer_value(json_object_get(server, "port")) == primary->port &&
			!json_object_get(server, "last-failure") &&
			!json_object_get(server, "note"))
			return server;
	}
	json_t *server = model_item(servers);
	model_text(server, "address", "%s", address);
	model_number(server, "port", primary->port);
	if (primary->key.name && dns_name_from_text(&key, primary->key.name))
		model_name(server, "key", &key);
	model_text(server, "transport", "%s", transport);
	return server;
}

static void
add_finding(const struct xfr_diagnosis *diagnosis, json_t *server)
{
	if (diagnosis->finding != XFR_UNREACHABLE && diagnosis->finding != XFR_FAILS &&
		diagnosis->finding != XFR_OLDER) {
		model_text(server, "note", "%s", diagnosis->text);
		return;
	}
	json_t *last = json_object();
	model_text(last, "failure", "%s", diagnosis->text);
	model_timestamp(last, "time", time(NULL));
	json_object_set_new(last, "recovered", json_false());
	json_object_set_new(server, "last-failure", last);
}

/* Gives the list of servers, which a property from the operator's pattern gets only here. */
static json_t *
add_findings(const struct report_failure *failure, json_t *catalog)
{
	json_t *property = primaries_of(catalog), *servers = json_object_get(property, "servers");

	if (!servers && property && failure->findings.count)
		servers = model_list(property, "servers");
	for (size_t i = 0; servers && i < failure->findings.count; i++) {
		const struct report_finding *finding = &failure->findings.items[i];

		add_finding(&finding->diagnosis, server_of(servers, &finding->primary));
	}
	return servers;
}

void
report_add_failure(const struct report_failure *failure, json_t *notes, json_t *catalog)
{
	if (failure->reason)
		json_array_append_new(notes, json_string(failure->reason));
	add_findings(failure, catalog);
}

static void
add_primary(json_t *server, json_t *object)
{
	static const char *const copied[] = {"address", "port", "key", "transport"};
	json_t *last = json_object_get(server, "last-failure");
	json_t *reason = last ? json_object_get(last, "failure") : json_object_get(server, "note");

	for (size_t i = 0; i < COUNT_OF(copied); i++)
		if (json_object_get(server, copied[i]))
			json_object_set(object, copied[i], json_object_get(server, copied[i]));
	if (reason)
		json_object_set(object, "reason", reason);
	else
		model_text(object, "reason", "no attempt to reach it has failed yet");
}

json_t *
report_failing_model(struct report_reading *reading, const struct report_failure *failure)
{
	struct catz_zone zone = {0};

	catz_zone_get(reading->report->db, &failure->zone, &zone);
	json_t *shown = report_zone_model(reading, &zone), *object = json_object();
	json_t *catalog = json_array_get(json_object_get(shown, "catalogs"), 0);
	json_t *servers = add_findings(failure, catalog);

	model_name(object, "zone", &failure->zone);
	json_object_set(object, "catalog", json_object_get(catalog, "catalog"));
	model_text(object, "state", "%s", failure->state);
	model_text(object, "reason", "%s%s", failure->reason,
		json_array_size(servers) ? "" : "; it has no usable primary");
	json_t *primaries = model_list(object, "primaries");
	for (size_t i = 0; i < json_array_size(servers); i++)
		add_primary(json_array_get(servers, i), model_item(primaries));
	/* A primary whose key is missing, for one, stands only here. */
	json_object_set(object, "ignored", json_object_get(catalog, "ignored"));
	json_decref(shown);
	catz_zone_free(&zone);
	return object;
}
