/* catalog_metrics, in the Prometheus text exposition format. */
#include <inttypes.h>
#include <string.h>

#include "catz/db/changes.h"
#include "report/parts.h"

#define PREFIX "nsd_catz_"

enum gauge {
	MEMBERS,
	ANSWERING,
	FAILING,
	WAITING,
	WARNINGS,
	HELD_REMOVALS,
	RECEIVED_SERIAL,
	APPLIED_SERIAL,
	LAST_REFRESH,
	GAUGES
};

static const struct {
	const char *name, *help;
} gauges[GAUGES] = {
	[MEMBERS] = {"catalog_members", "Members that are served."},
	[ANSWERING] = {"catalog_answering_members", "Members that have data, and answer."},
	[FAILING] = {"catalog_failing_members",
		"Members that have no data, have expired, or are overdue for a refresh."},
	[WAITING] = {"catalog_waiting_members", "Members that wait for a clash to end."},
	[WARNINGS] = {"catalog_warnings", "Things in the applied version that are ignored."},
	[HELD_REMOVALS] = {"catalog_held_removals",
		"Members that a held version removes or resets."},
	[RECEIVED_SERIAL] = {"catalog_received_serial", "Serial of the last version that arrived."},
	[APPLIED_SERIAL] = {"catalog_applied_serial", "Serial of the version that is in force."},
	[LAST_REFRESH] = {"catalog_last_refresh_timestamp_seconds",
		"When a primary last sent or confirmed the catalog."},
};

static void
describe(struct buf *out, const char *name, const char *type, const char *help)
{
	buf_printf(out, "# HELP " PREFIX "%s %s\n# TYPE " PREFIX "%s %s\n", name, help, name, type);
}

/* Up to the end of the catalog's label. A name's text holds no quote and no line end. */
static void
start_sample(struct buf *out, const char *name, const struct catz_catalog *catalog)
{
	buf_printf(out, PREFIX "%s{catalog=\"", name);
	for (const char *at = DNS_TEXT(&catalog->name); *at; at++) {
		if (*at == '\\')
			buf_u8(out, '\\');
		buf_u8(out, *at);
	}
	buf_u8(out, '"');
}

static void
print_states(const struct catz_catalogs *catalogs, struct buf *out)
{
	describe(out, "catalog_state", "gauge", "1 for the state that the catalog is in.");
	for (size_t i = 0; i < catalogs->list.count; i++) {
		const struct catz_catalog *catalog = &catalogs->list.items[i];

		for (enum catz_state j = 0; catalog->configured && j < CATZ_STATES; j++) {
			start_sample(out, "catalog_state", catalog);
			buf_printf(out, ",state=\"%s\"} %d\n", catz_state_name(j),
				j == catz_state_of(catalog));
		}
	}
}

/* Gives -1 for a value that is not known. */
static int64_t
value_of(const struct report *report, const struct catz_catalog *catalog, enum gauge gauge)
{
	const struct report_health *known = report_health_of(report, catalog);
	struct report_health health = known ? *known : (struct report_health){0};
	const int64_t unknown = -1;
	const int64_t values[GAUGES] = {[MEMBERS] = catalog->members,
		[ANSWERING] = health.is_counted ? health.answering : unknown,
		[FAILING] = health.is_counted ? health.failing : unknown,
		[WAITING] = catalog->waiting,
		[WARNINGS] = catalog->warnings,
		[HELD_REMOVALS] = catalog->held ? catalog->held_removals : 0,
		[RECEIVED_SERIAL] = catalog->received ? catalog->received_serial : unknown,
		[APPLIED_SERIAL] = catalog->loaded ? catalog->applied_serial : unknown,
		[LAST_REFRESH] = health.refreshed_at ? health.refreshed_at : unknown};

	return values[gauge];
}

static void
print_gauge(const struct report_reading *reading, enum gauge gauge, struct buf *out)
{
	describe(out, gauges[gauge].name, "gauge", gauges[gauge].help);
	for (size_t i = 0; i < reading->catalogs.list.count; i++) {
		const struct catz_catalog *catalog = &reading->catalogs.list.items[i];
		int64_t value =
			catalog->configured ? value_of(reading->report, catalog, gauge) : -1;

		if (value < 0)
			continue;
		start_sample(out, gauges[gauge].name, catalog);
		buf_printf(out, "} %" PRId64 "\n", value);
	}
}

static void
print_single(struct buf *out, const char *name, const char *help, uint64_t value)
{
	describe(out, name, "gauge", help);
	buf_printf(out, PREFIX "%s %" PRIu64 "\n", name, value);
}

static void
print_by_transport(struct buf *out, const char *name, const char *help, const uint64_t *values)
{
	describe(out, name, "counter", help);
	buf_printf(out, PREFIX "%s{transport=\"dot\"} %" PRIu64 "\n", name, values[RELAY_DOT]);
	buf_printf(out, PREFIX "%s{transport=\"doq\"} %" PRIu64 "\n", name, values[RELAY_DOQ]);
}

static void
print_relay(struct relay_counters counters, struct buf *out)
{
	print_single(out, "relay_routes", "Encrypted primaries in use.", counters.routes);
	print_single(out, "relay_open_connections", "Open connections to encrypted primaries.",
		counters.open_connections);
	print_by_transport(out, "relay_connections_total", "Verified connections to primaries.",
		counters.connections);
	print_by_transport(
		out, "relay_queries_total", "Requests for encrypted primaries.", counters.queries);
	print_by_transport(out, "relay_failures_total", "Failures with encrypted primaries.",
		counters.failures);
}

void
report_metrics(const struct report *report, struct buf *out)
{
	struct report_reading reading;
	struct catz_catalog row;
	size_t start = out->len;

	report_open(&reading, report);
	describe(out, "build_info", "gauge", "Always 1; the label has the version.");
	buf_puts(out, PREFIX "build_info{version=\"" PACKAGE_VERSION "\"} 1\n");
	size_t consumed = reading.catalogs.list.count;
	for (size_t i = 0; report_produced_row(report->produced, i, &row); i++)
		*ARRAY_PUSH(&reading.catalogs.list) = row;
	print_states(&reading.catalogs, out);
	for (int gauge = 0; gauge < GAUGES; gauge++)
		print_gauge(&reading, gauge, out);
	reading.catalogs.list.count = consumed;
	print_single(out, "pending_changes", "Changes that have not been handed to NSD yet.",
		catz_changes_pending(report->db));
	print_single(out, "trouble", "1 while answers may not follow the catalogs.",
		report->trouble != NULL);
	if (report->relay)
		print_relay(relay_count(report->relay), out);
	report_close(&reading, out, start);
}
