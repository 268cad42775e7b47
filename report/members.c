/*
 * catalog_members. It is printed a row at a time, since a model of all rows could take gigabytes.
 */
#include <string.h>

#include "catz/db/profile.h"
#include "report/parts.h"

static const char *const columns[] = {"zone", "catalog", "label", "state", "pattern"};

struct listing {
	struct report_reading reading;
	struct buf *out;
	uint64_t rows;
	json_t *row; /* used again for each */
	struct catz_member member;
	struct catz_profile profile;
	struct buf escaped;
	/* Settings can be large, so each profile is read only once. */
	ARRAY(char *) patterns;
	ARRAY(const char *) pattern_by_profile;
};

static const char *
intern(struct listing *state, struct bytes pattern)
{
	state->escaped.len = 0;
	model_escape(pattern, &state->escaped);
	const char *text = buf_text(&state->escaped);

	for (size_t i = 0; i < state->patterns.count; i++)
		if (strcmp(state->patterns.items[i], text) == 0)
			return state->patterns.items[i];
	return *ARRAY_PUSH(&state->patterns) = xstrdup(text);
}

static const char *
profile_pattern(struct listing *state, uint32_t id)
{
	struct catz_db *db = state->reading.report->db;
	struct catz_settings settings;

	if (id < state->pattern_by_profile.count && state->pattern_by_profile.items[id])
		return state->pattern_by_profile.items[id];
	if (!catz_profile_get(db, id, &state->profile) ||
		!catz_settings_read(buf_bytes(&state->profile.settings), &settings)) {
		db->damaged = true;
		return "";
	}
	const char *pattern = intern(state, settings.pattern);
	/* Numbers are dense, except for those that were adopted from a zone list. */
	if (id > state->reading.report->env->limits.members)
		return pattern;
	while (state->pattern_by_profile.count <= id)
		*ARRAY_PUSH(&state->pattern_by_profile) = NULL;
	return state->pattern_by_profile.items[id] = pattern;
}

/* For a member that is not served, the one that it would get. */
static const char *
pattern_of(struct listing *state, const struct catz_zone *zone, const struct catz_claim *claim)
{
	if (claim->flags & CATZ_OWNS)
		return profile_pattern(state, zone->profile);
	const struct catz_header *header = report_member(&state->reading, claim, &state->member);
	return header ? intern(state, report_pattern(header, &state->member)) : "";
}

static void
print_columns(void *context, const char *const *values)
{
	struct listing *state = context;

	for (size_t i = 0; i < COUNT_OF(columns); i++) {
		if (state->row) {
			json_string_set_nocheck(json_object_get(state->row, columns[i]), values[i]);
		} else {
			buf_puts(state->out, values[i]);
			buf_u8(state->out, i + 1 < COUNT_OF(columns) ? '\t' : '\n');
		}
	}
	if (state->row) {
		buf_puts(state->out, state->rows++ ? ",\n" : "\n");
		model_print_json(json_incref(state->row), state->out);
	}
}

static void
print_row(struct listing *state, const struct catz_zone *zone, const struct catz_claim *claim)
{
	const struct catz_catalog *catalog = report_claimant(&state->reading, claim);
	char texts[3][DNS_NAME_TEXT_MAX];

	if (!catalog)
		return;
	const char *values[COUNT_OF(columns)] = {dns_name_text(&zone->name, texts[0]),
		dns_name_text(&catalog->name, texts[1]),
		dns_label_text(dns_label_bytes(&claim->label), texts[2]), catz_claim_state(claim),
		pattern_of(state, zone, claim)};

	print_columns(state, values);
}

static void
print_rows(struct listing *state, const struct catz_catalog *only)
{
	struct catz_db *db = state->reading.report->db;
	struct catz_zone zone = {0};
	struct catz_scan scan;

	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while ((!only || only->id) && catz_scan_next(&scan) &&
		catz_zone_decode(db, scan.row, &zone))
		for (size_t i = 0; i < zone.claims.count; i++)
			if (!only || zone.claims.items[i].catalog == only->id)
				print_row(state, &zone, &zone.claims.items[i]);
	catz_zone_free(&zone);
	report_produced_members(
		state->reading.report->produced, only ? &only->name : NULL, print_columns, state);
}

static void
print_json(struct listing *state, const struct catz_catalog *only)
{
	state->row = json_object();
	for (size_t i = 0; i < COUNT_OF(columns); i++)
		json_object_set_new(state->row, columns[i], json_string(""));
	buf_puts(state->out, "{\"members\":[");
	print_rows(state, only);
	buf_puts(state->out, "\n]}\n");
	json_decref(state->row);
}

void
report_members(const struct report *report, const struct dns_name *catalog, struct buf *out)
{
	struct listing state = {.out = out};
	size_t start = out->len;

	report_open(&state.reading, report);
	struct catz_catalog produced;
	const struct catz_catalog *only = NULL;
	if (catalog)
		only = report_produced_find(report->produced, catalog, &produced)
			? &produced
			: report_find(&state.reading, catalog, out);
	if (!catalog || only)
		(report->json ? print_json : print_rows)(&state, only);
	report_close(&state.reading, out, start);
	for (size_t i = 0; i < state.patterns.count; i++)
		free(state.patterns.items[i]);
	ARRAY_FREE(&state.patterns);
	ARRAY_FREE(&state.pattern_by_profile);
	catz_member_free(&state.member);
	catz_profile_free(&state.profile);
	buf_free(&state.escaped);
}
