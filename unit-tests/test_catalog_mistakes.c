/* Warnings for what an author can hardly have meant, and silence for what only looks like that. */
#include <string.h>

#include "unit-tests/support/lab.h"

#define NET "APL 1:10.0.0.0/8"
#define HEX16 "00112233445566778899aabbccddeeff"
#define NS "n.primaries A 192.0.2.1|"
#define DOT "_853._tcp.n.primaries "
#define PIN "TLSA 3 1 1 " HEX16 HEX16 "|"
#define ED25519_KEY "302a300506032b6570032100" HEX16 HEX16
#define PINNED(tlsa) "primaries(192.0.2.1@853/dot:" tlsa ")"
#define LEFT_QUOTE "\\226\\128\\156"

/* clang-format off */
static const struct lab_reading rows[] = {
{"owner_without_dot", "", "allow-query.one " NET, "", "allow-query.one.one: the record is ignored: its owner allow-query.one seems to lack the final dot\n"},
{"member_owner_without_dot", "", "b.zones.one PTR b.|b.zones.one TXT x", "", "its owner b.zones.one seems"},
{"member_without_dot", "", "b.zones PTR b.example", "", "b.zones.one: the member is b.example.one: b.example seems to lack the final dot"},
{"member_without_dot_below_zones", "", "b.zones PTR b.example.zones", "", ": b.example seems to lack"},
{"coo_without_dot", "", "coo.a.zones PTR two.invalid", "", "coo.a.zones.one: the new catalog is two.invalid.one"},
{"dname_without_dot", "", "allow-query DNAME lists.one|x.lists " NET, "", "allow-query.one: the DNAME's target lists.one seems"},
{"cname_without_dot", "", "notify CNAME t.one|t A 192.0.2.1", "notify()", "notify.one: the CNAME's target t.one seems"},
{"label_like_the_catalog", "", "one.zones PTR b.|one.primaries A 192.0.2.1", "primaries(192.0.2.1)", NULL},
{"children_of_the_catalog", "", "b.zones PTR b.one.|coo.b.zones PTR new.one.", "", NULL},

{"member_of_wrong_type", "", "b.zones TXT b.", "", "b.zones.one: the TXT record is ignored: a member needs a PTR record"},
{"coo_of_wrong_type", "", "coo.a.zones NS two.", "", "the NS record is ignored: coo needs a PTR record"},
{"group_of_wrong_type", "", "group.a.zones PTR gold.", "", "group needs a TXT record"},
{"groups_entry_of_wrong_type", "", "g.groups PTR gold.", "", "g.groups.one: the PTR record is ignored: an entry of groups needs a TXT"},
{"access_list_of_wrong_type", "", "allow-query.a.zones A 192.0.2.1", "", "allow-query needs an APL record"},
{"wrong_type_beside_a_key", "", "x.allow-query AAAA ::1|x.allow-query TXT k1", "allow-query(0.0.0.0/0+k1 ::/0+k1)", "x.allow-query.one: the AAAA record is ignored"},
{"primary_by_name", "", "primaries NS ns.example.", "", "primaries needs an A or AAAA record"},
{"wrong_type_in_a_group", "", "g.groups TXT x|notify.g.groups " NET, "", "notify.g.groups.one: the APL record is ignored"},
{"address_in_a_txt", "", "allow-query TXT \"1:192.0.2.0/24 2:::1/128\"", "allow-query()", "is an address, which belongs in"},
{"pin_of_wrong_type", "", NS DOT "TXT \"3 1 1 ab\"", "primaries(192.0.2.1)", "an encrypted primary needs a TLSA record"},
{"comments_beside_the_right_type", "", "a.zones TXT note|coo.a.zones PTR two.|coo.a.zones TXT note", "", NULL},
{"one_name_for_two_properties", "", "h A 10.0.0.1|h " NET "|notify CNAME h|allow-query CNAME h", "notify(10.0.0.1) allow-query(10.0.0.0/8)", NULL},

{"member_in_utf8", "", "b.zones PTR b\\195\\188cher.example.", "", "b\\195\\188cher.example is not ASCII: write an international name in its xn-- form"},
{"member_as_url", "", "b.zones PTR https://b.example.", "", "is a URL"},
{"curly_quotes", "", "group.a.zones TXT " LEFT_QUOTE "gold", "", "has curly quotes"},
{"curly_quotes_of_windows", "", "group.a.zones TXT \\147gold\\148", "", "has curly quotes"},
{"single_quotes", "", "g.groups TXT 'gold'", "", "g.groups.one: group \"'gold'\" has curly quotes or other"},
{"no_break_space", "", "group.a.zones TXT gold\\194\\160", "", "characters of pasted text"},
{"pasted_key", "", "notify A 192.0.2.1|notify TXT " LEFT_QUOTE "k1", "notify()", "names a TSIG key, but"},
{"pasted_version", "", "version TXT " LEFT_QUOTE "2", NULL, "not \"2\": it has curly quotes"},
{"dash_in_a_property", "", "allow\\226\\128\\145query.a.zones " NET, "", "should be allow-query, in plain ASCII"},
{"underscore_in_a_property", "", "x.allow_transfer " NET, "", "the label allow_transfer should be allow-transfer"},
{"invisible_space_in_zones", "", "b.zones\\226\\128\\139 PTR b.", "", "should be zones"},
{"near_miss_at_a_member", "", "allow-querry.a.zones " NET, "", "allow-querry.a.zones.one: the label allow-querry names no property, and may be a misspelling of allow-query"},
{"near_miss_at_the_apex", "", "n.primary A 192.0.2.1", "", "misspelling of primaries"},
{"near_miss_at_a_group", "", "g.groups TXT x|notfiy.g.groups A 192.0.2.1", "", "misspelling of notify"},
{"near_miss_below_ext", "", "alow-transfers.ext.a.zones " NET, "", "misspelling of allow-transfer"},
{"near_miss_below_defaults", "", "notif.defaults A 192.0.2.1", "", "misspelling of notify"},
{"groups_for_group", "", "groups.a.zones TXT gold", "", "the label groups names no property, and may be a misspelling of group"},
{"group_for_groups", "", "g.group TXT gold", "", "misspelling of groups"},
{"near_miss_is_escaped", "", "notify\\010 A 192.0.2.1", "", "the label notify\\010 names"},
{"near_miss_in_no_place_of_a_property", "", "primary.zones PTR b.|notifi.groups TXT x|primary.config A 192.0.2.1|primary.x.a.zones TXT x|group1.ext.a.zones TXT x", "", NULL},
{"other_properties", "", "foo.a.zones TXT x|modify TXT x|allow-notify TXT x|allow-update.a.zones TXT x|serial.a.zones TXT x", "", NULL},
{"other_languages", "", "b\\195\\188.zones PTR xn--bcher-kva.example.|group.a.zones TXT gr\\195\\182\\195\\159e|group.a.zones TXT o'k", "", NULL},

{"doq_on_port_53", "", NS "_53._quic.n.primaries " PIN, "primaries(192.0.2.1/doq:311)", "DoQ may not use port 53"},
{"digest_as_whole_key", "", NS DOT "TLSA 3 1 0 " HEX16 HEX16, PINNED("310"), "the data is no key"},
{"key_as_certificate", "", NS DOT "TLSA 3 0 0 " ED25519_KEY, PINNED("300"), "the data is no certificate"},
{"key_cut_short", "", NS DOT "TLSA 3 1 0 302a300506032b6570032100" HEX16, PINNED("310"), "the data is no key"},
{"whole_key", "", NS DOT "TLSA 3 1 0 " ED25519_KEY, PINNED("310"), NULL},
{"short_digest_beside_a_good_one", "", NS DOT PIN DOT "TLSA 3 1 1 " HEX16, PINNED("311"), "the digest must have 32 octets"},
{"anchor_without_a_name", "", NS DOT PIN DOT "TLSA 2 1 1 " HEX16 HEX16, PINNED("311"), "usage 2 needs a PTR"},
{"digest_of_nothing", "", NS DOT "TLSA 3 1 1 e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855", PINNED("311"), "digest of empty input"},
};

/* The catalog is c.invalid, and there must be a warning with this text, or none. */
static const struct warning {
	const char *name, *records, *text;
} warnings[] = {
{"owner_below_another_origin", "allow-query.a.zones.c.invalid.zones " NET, "its owner allow-query.a.zones.c.invalid seems"},
{"near_miss", "allow-querry.m.zones " NET, "misspelling of allow-query"},
{"member_of_one_label", "a.zones PTR intranet", ": intranet seems to lack"},
{"tls_name_without_dot", NS DOT PIN DOT "PTR ns.example", "the TLS name is ns.example.c.invalid"},
{"wildcard_as_tls_name", NS DOT PIN DOT "PTR *.example.", "a wildcard is no TLS name"},
{"address_as_tls_name", NS DOT PIN DOT "PTR 192.0.2.1.", "192.0.2.1 is no TLS name"},
{"dot_on_port_53", NS "_53._tcp.n.primaries " PIN, "DoT may not use port 53"},
{"names_near_the_catalog", "a.zones PTR b.invalid.|coo.a.zones PTR new.c.invalid.|" NS DOT PIN DOT "PTR ns.example.", NULL},
};
/* clang-format on */

/* A warning comes with its record, is not repeated by another update, and stays in the count. */
static void
test_warning(void **state)
{
	const struct warning *row = *state;
	struct lab *lab = lab_open("c.invalid");
	char *first = xasprintf("m.zones PTR m.|%s", row->records);
	char *second = xasprintf("other TXT x|%s", first);
	struct dns_name name = lab_name("c.invalid");

	lab_publish(lab, "c.invalid", "m.zones PTR m.");
	assert_int_equal(lab_publish(lab, "c.invalid", first), CATZ_APPLIED);
	const char *notes = lab_notes(lab);
	if (row->text ? !strstr(notes, row->text) : *notes)
		fail_msg("unexpected notes: \"%s\"", notes);
	lab_publish(lab, "c.invalid", second);
	assert_string_equal(lab_notes(lab), "");
	assert_int_equal(lab_catalog(lab, "c.invalid").warnings, row->text != NULL);
	lab_reread(lab, &name);
	assert_int_equal(lab_catalog(lab, "c.invalid").warnings, row->text != NULL);
	lab_close(lab);
	free(first);
	free(second);
}

int
main(void)
{
	return LAB_RUN_TABLE(rows, lab_test_reading) + LAB_RUN_TABLE(warnings, test_warning);
}
