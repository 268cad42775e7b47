#include <jansson.h>
#include <string.h>

#include "checkzone/check.h"
#include "unit-tests/support/conf_text.h"
#include "unit-tests/support/lab.h"

#define V "version TXT 2|"
#define AB V "a.zones PTR a.|b.zones PTR b.|"
#define X4(text) text text text text
#define APL_64 "unused APL" X4(X4(X4(" 1:10.0.0.0/8")))
#define CONSUMER "zone: name: one catalog: consumer "

/* In a catalog's text, '|' ends a line. */
static const struct row {
	const char *name, *conf, *old, *new;
	enum checkzone_result result;
	const char *shown, *not_shown; /* in the output, or in the errors if it fails */
} rows[] = {
	{"empty", NULL, NULL, V, CHECKZONE_VALID, "state: valid serial: 2 members: 0", "zone:"},
	{"keys are assumed", NULL, NULL, AB "primaries A 192.0.2.1|primaries TXT Some.Key.",
		CHECKZONE_VALID, "address: 192.0.2.1 port: 53 key: some.key", "warning"},
	{"no empty key is assumed", NULL, NULL, AB "primaries A 192.0.2.1|primaries TXT \"\"",
		CHECKZONE_VALID, "warning: key \"\" of primaries is not found", "address:"},
	{"no address is assumed to be a key", NULL, NULL, AB "allow-query TXT 192.0.2.0/24",
		CHECKZONE_VALID, "is an address", "key: 192"},
	{"line that NSD refuses", NULL, NULL, V "$ORIGIN zones|a PTR a.", CHECKZONE_VALID,
		"members: 1 waiting: 0 warning: new:3: NSD refuses a relative origin", "fault:"},
	{"include from zonesdir", "server: zonesdir: /dev " CONSUMER, NULL, AB "$INCLUDE null",
		CHECKZONE_VALID, "members: 2", "warning"},
	{"longest APL for NSD", NULL, NULL, V APL_64, CHECKZONE_VALID, "state: valid", "warning"},
	{"APL too long for NSD", NULL, NULL, V APL_64 " 2:::/0", CHECKZONE_VALID,
		"warning: this APL record has 65 prefixes", "fault:"},
	{"patterns are unknown", NULL, NULL, AB "group.a.zones TXT gold", CHECKZONE_VALID,
		"group: \"gold\" pattern: none", "ignored"},
	{"lists itself", NULL, NULL, V "a.zones PTR one.", CHECKZONE_VALID,
		"waiting reason: it clashes with a catalog", "served: yes"},
	{"all faults", NULL, NULL, "a.zones PTR a.|a.zones PTR x.|b.zones PTR b.|b.zones PTR y.",
		CHECKZONE_BROKEN,
		"fault: no version TXT record owner: version.one "
		"fault: more than one PTR record at a member owner: a.zones.one "
		"fault: more than one PTR record at a member owner: b.zones.one",
		"zone:"},
	{"all warnings", NULL, NULL, AB "notify.a.zones A 0.0.0.0|notify.b.zones A 0.0.0.0",
		CHECKZONE_VALID, "owner: notify.a.zones.one warning: address 0.0.0.0", "fault:"},
	{"unreadable", NULL, NULL, V "a A x", CHECKZONE_FAILED, "new:3: error: bad A", "state"},
	{"keys of nsd.conf", CONSUMER, NULL, AB "notify A 192.0.2.1|notify TXT k", CHECKZONE_VALID,
		"key \"k\" of notify is not found", "address:"},
	{"options of nsd.conf", CONSUMER "catalog-port: 5353", NULL, AB "notify A 192.0.2.1",
		CHECKZONE_VALID, "port: 5353", "warning"},
	{"local zone", CONSUMER "zone: name: a", NULL, AB, CHECKZONE_VALID,
		"reason: it clashes with a local zone", "members: 2"},
	{"zone list is not read", "server: zonelistfile: . " CONSUMER, NULL, AB, CHECKZONE_VALID,
		"members: 2", "warning"},
	{"not a consumer", "zone: name: one", NULL, AB, CHECKZONE_FAILED,
		"there is no zone one with catalog: consumer", "state"},
	{"bad nsd.conf", CONSUMER "catalog-port: x", NULL, AB, CHECKZONE_FAILED, "conf:1: error",
		"state"},
	{"each kind of change", NULL, AB "c.zones PTR c.|same.zones PTR same.",
		V "x.zones PTR b.|c.zones PTR c.|d.zones PTR d.|same.zones PTR same.|"
		  "notify.c.zones A 192.0.2.1|group.c.zones TXT g|coo.c.zones PTR two.",
		CHECKZONE_VALID,
		"update: from serial 1 to 2 held: no add: d remove: a reset: b "
		"change: c what: group what: coo what: notify",
		"same"},
	{"change through an alias", NULL, AB "notify.a.zones CNAME x|x A 192.0.2.1",
		AB "notify.a.zones CNAME x|x A 192.0.2.2", CHECKZONE_VALID,
		"change: a what: notify", "change: b"},
	{"same settings from elsewhere", NULL, AB "notify A 192.0.2.1",
		AB "notify A 192.0.2.1|notify.a.zones A 192.0.2.1", CHECKZONE_VALID, "held: no",
		"change:"},
	{"old warnings too", NULL, AB "notify A 0.0.0.0", AB "notify A 0.0.0.0|c.zones PTR c.",
		CHECKZONE_VALID, "warning: address 0.0.0.0", "change:"},
	{"held", CONSUMER "catalog-max-removals: 1", AB, V "x.zones PTR b.", CHECKZONE_VALID,
		"held: yes remove: a reset: b", "add:"},
	{"not held", CONSUMER "catalog-max-removals: 50%", AB, V "b.zones PTR b.", CHECKZONE_VALID,
		"held: no remove: a", "reset:"},
	{"broken update", NULL, AB, AB "c.zones PTR a.", CHECKZONE_BROKEN,
		"fault: zone a also stands under the label a owner: c.zones.one", "update:"},
	{"broken old version", NULL, "", AB, CHECKZONE_FAILED,
		"old: error: the old version is broken", "state"},
};

static const char *
put_catalog(const char *path, int serial, const char *records)
{
	char *text = xasprintf("@ SOA . . %d 1 1 1 1|%s", serial, records);

	for (char *bar = text; (bar = strchr(bar, '|'));)
		*bar = '\n';
	put_file(path, text);
	free(text);
	return path;
}

/* Appends the output to the errors. */
static enum checkzone_result
run(const struct checkzone_request *request, struct buf *said)
{
	char *printed;
	size_t len;
	FILE *out = open_memstream(&printed, &len);

	said->len = 0;
	enum checkzone_result result = checkzone_run(request, out, said);
	fclose(out);
	assert_int_equal(said->len > 0, result == CHECKZONE_FAILED);
	buf_add(said, printed, len);
	free(printed);
	return result;
}

static void
test_row(void **state)
{
	const struct row *row = *state;
	struct buf said = {0};
	void *directory;

	assert_false(enter_scratch_directory(&directory));
	put_file("conf", row->conf ? row->conf : "");
	struct checkzone_request request = {.catalog = lab_name("one"),
		.file = put_catalog("new", 2, row->new),
		.old = row->old ? put_catalog("old", 1, row->old) : NULL,
		.conf = row->conf ? "conf" : NULL};
	assert_int_equal(run(&request, &said), row->result);
	const char *shown = on_one_line(&said);
	assert_contains(shown, row->shown);
	assert_null(strstr(shown, row->not_shown));
	request.json = true;
	assert_int_equal(run(&request, &said), row->result);
	json_t *parsed = json_loads(buf_text(&said), 0, NULL);
	assert_int_equal(parsed == NULL, row->result == CHECKZONE_FAILED);
	json_decref(parsed);
	buf_free(&said);
	assert_false(leave_scratch_directory(&directory));
}

int
main(void)
{
	return LAB_RUN_TABLE(rows, test_row);
}
