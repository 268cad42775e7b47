/* The state of a lab as text that a test can compare. */
#include <string.h>

#include "catz/db/profile.h"
#include "catz/db/zone.h"
#include "unit-tests/support/lab.h"

static int
compare_words(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Takes the words, which have spaces after them, and appends them sorted and each once. */
static void
add_sorted(struct buf *out, struct buf *words)
{
	char *rest = buf_text(words), *word;
	ARRAY(char *) list = {0};

	while ((word = strsep(&rest, " ")) && *word)
		*ARRAY_PUSH(&list) = word;
	ARRAY_SORT(&list, compare_words);
	for (size_t i = 0; i < list.count; i++)
		if (!i || strcmp(list.items[i - 1], list.items[i]) != 0)
			buf_printf(out, i ? " %s" : "%s", list.items[i]);
	ARRAY_FREE(&list);
	buf_free(words);
}

/* ADDRESS[@PORT][+KEY][/TRANSPORT[=NAME]], and ":USM" for each TLSA record. */
static void
describe_server(const struct catz_server *server, struct buf *out)
{
	buf_puts(out, DNS_ADDRESS_TEXT(&server->address));
	if (server->port != 53)
		buf_printf(out, "@%u", server->port);
	if (server->key.len)
		buf_printf(out, "+%s", DNS_TEXT(&server->key));
	if (server->transport != CATZ_CLEAR)
		buf_printf(out, "/%s", catz_transport_name(server->transport));
	if (server->tls_name.len)
		buf_printf(out, "=%s", DNS_TEXT(&server->tls_name));
	for (struct reader in = reader_of(server->tlsa); in.left;) {
		struct bytes tlsa = read_bytes(&in, read_u16(&in));

		buf_printf(out, ":%u%u%u", tlsa.data[0], tlsa.data[1], tlsa.data[2]);
	}
	buf_u8(out, ' ');
}

static void
describe_items(enum catz_property property, struct bytes items, struct buf *out)
{
	struct reader in = reader_of(items);
	struct catz_server server;
	struct catz_grant grant;
	struct buf words = {0};

	while (property <= CATZ_NOTIFY && catz_server_next(&in, &server))
		describe_server(&server, &words);
	while (catz_grant_next(&in, &grant))
		buf_printf(&words, "%s%s%s ", DNS_PREFIX_TEXT(&grant.prefix),
			grant.key.len ? "+" : "", DNS_TEXT(&grant.key));
	assert_false(in.failed);
	add_sorted(out, &words);
}

bool
lab_settings(struct lab *lab, const char *name, struct catz_settings *settings)
{
	const struct lab_zone *zone = lab_server_zone(&lab->server, name);

	return zone &&
		catz_settings_read(buf_bytes(&lab->server.profiles.items[zone->profile]), settings);
}

const char *
lab_describe(struct lab *lab, const char *zone)
{
	struct catz_settings settings;
	struct buf *out = &lab->text;

	if (!lab_settings(lab, zone, &settings))
		return "not served";
	out->len = 0;
	if (!bytes_equal(settings.pattern, (struct bytes){(const uint8_t *)"usual", 5}))
		buf_printf(out, " %.*s", (int)settings.pattern.len, settings.pattern.data);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		struct bytes items = settings.properties[i].items;

		if (i == CATZ_ALLOW_TRANSFER && !settings.properties[i].set)
			buf_puts(out, " provide-xfr");
		if (!settings.properties[i].set || (i == CATZ_ALLOW_TRANSFER && !items.len))
			continue;
		buf_printf(out, " %s(", catz_property_name(i));
		describe_items(i, items, out);
		buf_u8(out, ')');
	}
	return buf_text(out) + (out->len > 0);
}

const char *
lab_notes(struct lab *lab)
{
	const struct catz_outcome *outcome = &lab->outcome;

	lab->text.len = 0;
	if (outcome->faults.list.count)
		catz_note_print(outcome->faults.list.items[0], &lab->text);
	for (size_t i = 0; !outcome->faults.list.count && i < outcome->warnings.list.count; i++) {
		catz_note_print(outcome->warnings.list.items[i], &lab->text);
		buf_u8(&lab->text, '\n');
	}
	return buf_text(&lab->text);
}

const char *
lab_events(struct lab *lab)
{
	struct buf words = {0};

	for (size_t i = 0; i < lab->server.events.count; i++)
		buf_printf(&words, "%s ", lab->server.events.items[i]);
	lab_server_forget_events(&lab->server);
	lab->text.len = 0;
	add_sorted(&lab->text, &words);
	return buf_text(&lab->text);
}

static void
dump_hash(struct buf *out, struct bytes data)
{
	buf_printf(out, " %08x", (uint32_t)catz_hash(CATZ_HASH_START, data));
}

static void
dump_zones(struct catz_db *db, struct buf *out)
{
	struct catz_profile profile = {0};
	struct catz_zone zone = {0};
	struct catz_scan scan;

	catz_scan_start(&scan, db, CATZ_ZONES, (struct bytes){0});
	while (catz_scan_next(&scan) && catz_zone_decode(db, scan.row, &zone)) {
		buf_printf(out, "\nzone %s", DNS_TEXT(&zone.name));
		for (size_t i = 0; i < zone.claims.count; i++) {
			const struct catz_claim *claim = &zone.claims.items[i];

			buf_printf(out, " (%u %s %s coo=%s)", claim->catalog,
				catz_claim_state(claim), DNS_LABEL_TEXT(&claim->label),
				DNS_TEXT(&claim->coo));
		}
		if (!catz_profile_get(db, zone.profile, &profile))
			continue;
		buf_printf(out, " members=%u warnings=%u", profile.members, profile.warnings);
		dump_hash(out, buf_bytes(&profile.identity));
		dump_hash(out, buf_bytes(&profile.settings));
	}
	catz_profile_free(&profile);
	catz_zone_free(&zone);
}

static void
dump(struct lab *lab, struct buf *out)
{
	static const enum catz_table tables[] = {
		CATZ_RECORDS, CATZ_LINKS, CATZ_GROUP_VALUES, CATZ_HANDOVERS};
	struct catz_db *db = store_read(lab->store);
	struct catz_catalogs catalogs;
	struct catz_scan scan;

	catz_catalogs_read(db, &lab->env, &catalogs);
	for (size_t i = 0; i < catalogs.list.count; i++) {
		const struct catz_catalog *row = &catalogs.list.items[i];

		buf_printf(out, "\ncatalog %s %s members=%u waiting=%u warnings=%u lines=%u",
			DNS_TEXT(&row->name), catz_state_name(catz_state_of(row)), row->members,
			row->waiting, row->warnings, row->lines);
	}
	dump_zones(db, out);
	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		uint64_t hash = CATZ_HASH_START;

		catz_scan_start(&scan, db, tables[i], (struct bytes){0});
		while (catz_scan_next(&scan))
			hash = catz_hash(catz_hash(hash, scan.row.key), scan.row.value);
		buf_printf(out, "\ntable %d %08x", tables[i], (uint32_t)hash);
	}
	catz_catalogs_free(&catalogs);
	assert_true(store_abort(db, NULL));
}

void
lab_compare(struct lab *a, struct lab *b)
{
	a->text.len = b->text.len = 0;
	dump(a, &a->text);
	dump(b, &b->text);
	assert_string_equal(buf_text(&a->text), buf_text(&b->text));
}
