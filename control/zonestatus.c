/* NSD's zonestatus, with the catalog lines that NSD 4.9 and later have, and the operator's
 * patterns. */
#include <string.h>

#include "control/commands.h"

#define ZONE_LINE "zone:\t"
#define PATTERN_LINE "\tpattern: "

struct amending {
	struct catz_db *db;
	struct catz_catalogs catalogs;
	struct report_produced produced;
	struct buf *out;
	struct buf id;
};

bool
command_member_id(struct catz_db *db, const struct catz_catalogs *catalogs,
	const struct dns_name *name, struct buf *id)
{
	struct catz_zone zone = {0};
	const struct catz_claim *owner =
		catz_zone_get(db, name, &zone) ? catz_zone_owner(&zone) : NULL;
	const struct catz_catalog *catalog =
		owner ? catz_catalog_by_id(catalogs, owner->catalog) : NULL;

	id->len = 0;
	if (catalog)
		buf_printf(id, "%s.zones.%s.",
			owner->label.len ? DNS_LABEL_TEXT(&owner->label) : "*",
			catalog->name.len > 1 ? DNS_TEXT(&catalog->name) : "");
	catz_zone_free(&zone);
	return catalog != NULL;
}

static void
add_member_lines(struct amending *state, const struct dns_name *zone, uint32_t pattern)
{
	struct nsd_pattern_row row;

	if (nsd_pattern_row_get(state->db, pattern, &row) && row.settings.pattern.len)
		buf_printf(state->out, PATTERN_LINE "%.*s\n", (int)row.settings.pattern.len,
			row.settings.pattern.data);
	if (command_member_id(state->db, &state->catalogs, zone, &state->id))
		buf_printf(state->out, "\tcatalog-member-id: %s\n", buf_text(&state->id));
}

static void
add_catalog_lines(struct amending *state, const struct dns_name *zone)
{
	const struct catz_catalog *catalog = catz_catalog_by_name(&state->catalogs, zone);

	if (!catalog || !catalog->configured)
		return;
	buf_puts(state->out, "\tcatalog: consumer");
	if (catalog->received)
		buf_printf(state->out, " (serial: %u, # members: %u)", catalog->received_serial,
			catalog->members);
	buf_u8(state->out, '\n');
	if (catalog->broken || catalog->policy_pending)
		buf_printf(state->out, "\tcatalog-invalid: %s: %s\n",
			DNS_TEXT(&catalog->fault_owner), catalog->fault);
}

static void
add_line(struct buf *out, struct bytes line)
{
	buf_add(out, line.data, line.len);
	buf_u8(out, '\n');
}

/* Takes the pattern line too, if one follows. False if the zone's other lines are left out. */
static bool
amend_zone(struct amending *state, struct bytes line, struct reader *rest)
{
	struct reader text = reader_of(line), ahead = *rest;
	struct bytes next = {0};
	struct dns_name zone = {0};
	char pattern[64] = "";

	read_bytes(&text, strlen(ZONE_LINE));
	nsd_name_in((struct bytes){text.data, text.left}, &zone);
	if (nsd_next_line(&ahead, &next) && nsd_line_starts(next, PATTERN_LINE)) {
		*rest = ahead;
		snprintf(pattern, sizeof(pattern), "%.*s", (int)(next.len - strlen(PATTERN_LINE)),
			next.data + strlen(PATTERN_LINE));
	}
	if (strcmp(pattern, NSD_PROBE_PATTERN) == 0)
		return false;
	add_line(state->out, line);
	if (nsd_pattern_id(pattern)) {
		add_member_lines(state, &zone, nsd_pattern_id(pattern));
	} else {
		if (*pattern)
			add_line(state->out, next);
		add_catalog_lines(state, &zone);
	}
	report_produced_zonestatus(&state->produced, &zone, state->out);
	if (!report_is_produced(&state->produced, &zone))
		return true;
	/* That NSD fetches it from the private feed is of no concern to the operator. */
	buf_puts(state->out, "\tstate: primary\n");
	return false;
}

void
command_zonestatus(struct command *command)
{
	struct consumer *consumer = command->consumer;
	struct amending state = {.out = command->answer};
	struct config_snapshot snapshot;
	struct buf plain = {0};
	struct bytes line;
	bool shown = true;

	command_send(command, NULL, &plain);
	state.db = store_read(consumer->store);
	producer_report_open(consumer->producer, &state.produced);
	configuration_snapshot(consumer->configuration, &snapshot);
	catz_catalogs_read(state.db, &snapshot.env, &state.catalogs);
	for (struct reader in = reader_of(buf_bytes(&plain)); nsd_next_line(&in, &line);) {
		if (nsd_line_starts(line, ZONE_LINE))
			shown = amend_zone(&state, line, &in);
		else if (shown)
			add_line(state.out, line);
	}
	store_abort(state.db, &command->errors);
	producer_report_close(&state.produced, &command->errors);
	catz_catalogs_free(&state.catalogs);
	configuration_release(&snapshot);
	buf_free(&state.id);
	buf_free(&plain);
}
