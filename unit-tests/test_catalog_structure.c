/* What breaks a catalog, what means nothing, and groups, precedence and dialects. */
#include "unit-tests/support/lab.h"

#define BIND "catalog-dialect: bind"
#define DRAFT_00 "catalog-dialect: draft-00"
#define IGNORE "catalog-ignore-property: "
#define IN_X "group.a.zones TXT x|g.groups TXT x|"

/* clang-format off */
static const struct lab_reading broken[] = {
{"version_missing", "", "version.ext TXT 2", NULL, "version.one: no version"},
{"version_of_another_type", "", "version A 192.0.2.1", NULL, "version.one: no version"},
{"version_repeated", "", "version TXT 2|version TXT 3", NULL, "version.one: more than one"},
{"version_1", "", "version TXT 1", NULL, "version.one: version is \"1\""},
{"version_3", "", "version TXT 3", NULL, "version.one: version is \"3\""},
{"version_with_leading_zero", "", "version TXT 02", NULL, "version.one: version is \"02\""},
{"version_of_two_strings", "", "version TXT 2 2", NULL, "version is \"2\" \"2\""},
{"version_is_escaped", "", "version TXT \\010\\034", NULL, "\"\\010\\034\""},
{"member_with_two_ptrs", "", "a.zones PTR b.", NULL, "a.zones.one: more than one PTR"},
{"zone_under_two_labels", "", "b.zones PTR a.", NULL, "b.zones.one: zone a also stands"},
{"zone_under_two_labels_in_any_case", "", "b.zones PTR A.", NULL, "b.zones.one: zone a also"},
{"zone_under_two_labels_by_cname", "", "b.zones CNAME a.zones", NULL, "b.zones.one: zone a also"},
{"denied_zone_under_two_labels", "catalog-deny-member: x", "b.zones PTR x.|c.zones PTR x.", NULL, "c.zones.one"},
{"coo_with_two_ptrs", "", "coo.a.zones PTR x.|coo.a.zones PTR y.", NULL, "coo.a.zones.one: more than"},
{"primaries_with_two_txts", "", "primaries TXT k1|primaries TXT k2", NULL, "primaries.one: more than one TXT"},
{"labelled_primaries_with_two_txts", "", "n.primaries.a.zones TXT k1|n.primaries.a.zones TXT k2", NULL, "n.primaries.a.zones.one: more"},
{"notify_with_two_txts", "", "notify.a.zones TXT k1|notify.a.zones TXT k2", NULL, "notify.a.zones.one: more than one TXT"},
{"unused_group_with_two_keys", "", "g.groups TXT x|notify.g.groups TXT k1|notify.g.groups TXT k2", NULL, "notify.g.groups.one: more"},
{"alias_target_with_two_txts", "", "notify CNAME t|t TXT k1|t TXT k2", NULL, "t.one: more than one TXT"},
{"tlsa_with_two_ptrs", "", "n.primaries A 192.0.2.1|_853._tcp.n.primaries TLSA 3 1 0 00|_853._tcp.n.primaries PTR x.|_853._tcp.n.primaries PTR y.", NULL, "_853._tcp.n.primaries.one: more than one PTR"},
{"groups_entry_with_two_txts", "", "g.groups TXT x|g.groups TXT y", NULL, "g.groups.one: more than one TXT"},
{"group_value_under_two_labels", "", "g.groups TXT x|h.groups TXT x", NULL, "h.groups.one: group \"x\" also"},
{"zones_dname_loop", "", "zones DNAME zones", NULL, "zones.one: the DNAME for zones leads nowhere"},
};

static const struct lab_reading meaningless[] = {
{"plain_member", "", "", "", NULL},
{"names_ignore_case", "", "A.ZONES PTR A.|Primaries.A.Zones.ONE. A 192.0.2.1", "primaries(192.0.2.1)", NULL},
{"ttl_is_ignored", "", "a.zones 3600 IN PTR a.|primaries 86400 IN A 192.0.2.1", "primaries(192.0.2.1)", NULL},
{"unknown_records_are_ignored", "", "@ NS invalid.|x MX 1 y|a.zones TXT x|zones PTR z.|colour.a.zones TXT red", "", NULL},
{"known_names_with_other_types", "", "coo.a.zones TXT x|group.a.zones PTR gold.|version TXT 2|version A 192.0.2.1", "", "coo.a.zones.one: the TXT record is ignored"},
{"ext_properties_are_ignored", "", "x.vendor.ext TXT 1|x.ext.a.zones PTR b.|x.ext.a.zones PTR c.", "", NULL},
{"dnssec_and_zonemd_are_silent", "", "@ DNSKEY 256 3 13 AAAA|@ TYPE63 \\# 6 000000010101|allow-transfer TXT k1|allow-transfer NSEC x TXT|allow-transfer RRSIG TXT 13 2 0 1 1 1 one. AAAA", "allow-transfer(0.0.0.0/0+k1 ::/0+k1)", NULL},
{"records_outside_the_catalog", "", "b.zones.other. PTR a.", "", NULL},
{"unreferenced_records_cannot_break", "", "primaries.x TXT k1|primaries.x TXT k2|notify.b.zones TXT k1|notify.b.zones TXT k2|coo.b.zones PTR x.|coo.b.zones PTR y.", "", NULL},
{"two_ptrs_without_tlsa", "", "n.primaries A 192.0.2.1|_853._tcp.n.primaries PTR x.|_853._tcp.n.primaries PTR y.", "primaries(192.0.2.1)", NULL},
{"deep_ptrs_warn_once", "", "x.b.zones PTR a.|y.c.zones PTR c.", "", "x.b.zones.one: a PTR more than one label below zones is not a member (2 members)\n"},
{"wildcards_are_not_expanded", "", "primaries.*.zones A 192.0.2.1|*.a.zones A 192.0.2.2", "", NULL},
};

static const struct lab_reading groups[] = {
{"group_selects_pattern", "", "group.a.zones TXT gold", "gold", NULL},
{"unknown_group_is_ignored", "", "group.a.zones TXT tin", "", NULL},
{"known_group_among_unknown", "", "group.a.zones TXT a|group.a.zones TXT gold|group.a.zones TXT z", "gold", NULL},
{"group_value_is_whole_rdata", "", "group.a.zones TXT go ld|group.a.zones TXT gold x", "", NULL},
{"group_value_keeps_case", "", "group.a.zones TXT Gold", "", NULL},
{"several_patterns_give_default", "", "group.a.zones TXT gold|group.a.zones TXT silver", "", "group.a.zones.one: several group values"},
{"catalog_pattern_is_never_selected", "include-pattern: gold", "group.a.zones TXT gold", "", NULL},
{"group_pattern_maps_value", "catalog-group-pattern: x gold", "group.a.zones TXT x", "gold", NULL},
{"group_pattern_hides_other_names", "catalog-group-pattern: x gold", "group.a.zones TXT silver", "", NULL},
{"two_values_for_one_pattern", "catalog-group-pattern: x gold catalog-group-pattern: y gold", "group.a.zones TXT x|group.a.zones TXT y", "gold", NULL},
{"groups_entry_defines_new_group", "", IN_X "notify.g.groups A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"groups_entry_extends_pattern", "", "group.a.zones TXT gold|g.groups TXT gold|notify.g.groups A 192.0.2.1", "gold notify(192.0.2.1)", NULL},
{"groups_entry_matches_whole_rdata", "", "group.a.zones TXT x y|g.groups TXT xy|h.groups TXT x y|notify.g.groups A 192.0.2.1|notify.h.groups A 192.0.2.2", "notify(192.0.2.2)", NULL},
{"groups_entry_of_others", "", "g.groups TXT x|notify.g.groups A 192.0.2.1", "", NULL},
{"groups_entry_without_txt", "", "group.a.zones TXT g|notify.g.groups A 192.0.2.1", "", NULL},
};

static const struct lab_reading precedence[] = {
{"member_overrides_apex", "", "primaries A 192.0.2.1|primaries.a.zones A 192.0.2.2", "primaries(192.0.2.2)", NULL},
{"member_overrides_group", "", IN_X "notify.g.groups A 192.0.2.1|notify.a.zones A 192.0.2.2", "notify(192.0.2.2)", NULL},
{"group_overrides_apex", "", IN_X "allow-query APL 1:10.0.0.0/8|allow-query.g.groups APL 1:10.1.0.0/16", "allow-query(10.1.0.0/16)", NULL},
{"each_property_alone", "", IN_X "primaries A 192.0.2.1|notify.g.groups A 192.0.2.2|allow-query.a.zones APL 1:10.0.0.0/8", "primaries(192.0.2.1) notify(192.0.2.2) allow-query(10.0.0.0/8)", NULL},
{"override_replaces_labelled_entries", "", "m.primaries A 192.0.2.1|n.primaries TXT k1|n.primaries.a.zones A 192.0.2.2", "primaries(192.0.2.2)", NULL},
{"lowest_group_value_wins", "", IN_X "group.a.zones TXT ab|h.groups TXT ab|notify.g.groups A 192.0.2.1|notify.h.groups A 192.0.2.2", "notify(192.0.2.2)", NULL},
{"lowest_group_that_defines_wins", "", IN_X "group.a.zones TXT a|h.groups TXT a|notify.g.groups A 192.0.2.1|primaries.h.groups A 192.0.2.2", "primaries(192.0.2.2) notify(192.0.2.1)", NULL},
{"other_types_are_no_presence", "", "notify A 192.0.2.1|notify.a.zones MX 1 x|n.notify.a.zones APL 1:10.0.0.0/8", "notify(192.0.2.1)", "notify.a.zones.one: the MX record is ignored"},
{"two_labels_down_is_no_presence", "", "notify A 192.0.2.1|m.n.notify.a.zones A 192.0.2.2", "notify(192.0.2.1)", NULL},
{"unusable_property_never_falls_back", "", "primaries A 192.0.2.1|primaries.a.zones A 0.0.0.0", "primaries()", "primaries.a.zones.one: address 0.0.0.0"},
{"other_members_property_stays_theirs", "", "b.zones PTR b.|primaries.b.zones A 192.0.2.1", "", NULL},
};

static const struct lab_reading policy[] = {
{"ignore_primaries", IGNORE "primaries", "primaries A 192.0.2.1|notify A 192.0.2.2", "notify(192.0.2.2)", "primaries.one: ignored because of " IGNORE "primaries"},
{"ignore_notify", IGNORE "notify", "notify.a.zones A 192.0.2.1", "", "notify.a.zones.one: ignored because of " IGNORE "notify"},
{"ignore_allow_query", IGNORE "allow-query", IN_X "allow-query.g.groups TXT k1", "", "allow-query.g.groups.one: ignored because"},
{"ignore_allow_transfer", IGNORE "allow-transfer", "allow-transfer TXT k1", "provide-xfr", "allow-transfer.one: ignored because"},
{"ignore_groups", IGNORE "groups", "group.a.zones TXT gold|g.groups TXT gold|notify.g.groups A 192.0.2.1", "gold", "g.groups.one: ignored because"},
{"ignore_group", IGNORE "group", IN_X "group.a.zones TXT gold|notify.g.groups A 192.0.2.1", "", "group.a.zones.one: ignored because"},
{"ignore_coo", IGNORE "coo", "coo.a.zones PTR two.", "", "coo.a.zones.one: ignored because"},
{"ignoring_what_is_absent_is_silent", IGNORE "primaries " IGNORE "coo", "", "", NULL},
{"deny_member", "catalog-deny-member: b", "b.zones PTR x.b.|c.zones PTR xb.", "", "b.zones.one: member x.b is ignored because of catalog-deny-member\n"},
{"allow_member_denies_the_rest", "catalog-allow-member: a", "b.zones PTR b.", "", "member b is ignored because of catalog-allow-member"},
{"allow_address", "catalog-allow-address: 192.0.2.0/25", "notify A 192.0.2.127|notify A 192.0.2.128|notify AAAA c000:200::", "notify(192.0.2.127)", "catalog-allow-address does not cover"},
{"allow_address_sees_through_mapping", "catalog-allow-address: ::/0", "primaries AAAA ::ffff:192.0.2.1", "primaries()", "catalog-allow-address"},
{"allow_address_leaves_access_lists", "catalog-allow-address: 192.0.2.0/24", "allow-query APL 1:10.0.0.0/8", "allow-query(10.0.0.0/8)", NULL},
{"allow_key", "catalog-allow-key: k1", "m.notify A 192.0.2.1|m.notify TXT k1|n.notify A 192.0.2.2|n.notify TXT k2", "notify(192.0.2.1+k1)", "n.notify.one: key \"k2\" of notify is ignored because of catalog-allow-key"},
{"allow_key_in_access_lists", "catalog-allow-key: k1", "allow-query TXT k2", "allow-query()", "catalog-allow-key"},
{"catalog_port", "catalog-port: 5353", "primaries A 192.0.2.1|notify A " LAB_OWN_ADDRESS, "primaries(192.0.2.1@5353) notify(" LAB_OWN_ADDRESS "@5353)", NULL},
};

static const struct lab_reading dialects[] = {
{"bind_is_off_by_default", "", "primaries.ext A 192.0.2.1", "", "primaries.ext.one: this spelling is ignored without " BIND},
{"dialect_that_is_off_cannot_break", "", "primaries.ext TXT k1|primaries.ext TXT k2", "", BIND},
{"bind_primaries", BIND, "n.primaries.ext A 192.0.2.1|n.primaries.ext TXT k1", "primaries(192.0.2.1+k1)", NULL},
{"bind_masters", BIND, "masters.ext.a.zones A 192.0.2.1", "primaries(192.0.2.1)", NULL},
{"bind_access_lists", BIND, "allow-query.ext APL 1:10.0.0.0/8|allow-transfer.ext.a.zones APL 2:fd00::/8", "allow-query(10.0.0.0/8) allow-transfer(fd00::/8)", NULL},
{"bind_has_no_notify", BIND, "notify.ext A 192.0.2.1", "", NULL},
{"bind_has_no_groups", BIND, IN_X "primaries.ext.g.groups A 192.0.2.1", "", NULL},
{"draft_spelling_wins_at_its_level", BIND, "primaries A 192.0.2.1|primaries.ext A 192.0.2.2", "primaries(192.0.2.1)", NULL},
{"bind_member_overrides_draft_apex", BIND, "primaries A 192.0.2.1|primaries.ext.a.zones A 192.0.2.2", "primaries(192.0.2.2)", NULL},
{"bind_version_1", BIND, "version TXT 1|masters A 192.0.2.1|allow-query.a.zones APL 1:10.0.0.0/8", "primaries(192.0.2.1) allow-query(10.0.0.0/8)", NULL},
{"bind_version_1_has_no_ext", BIND, "version TXT 1|primaries.ext A 192.0.2.1", "", NULL},
{"bind_version_2_needs_ext", BIND, "masters A 192.0.2.1", "", NULL},
{"draft_00_is_off_by_default", BIND, "notify.defaults A 192.0.2.1", "", "ignored without " DRAFT_00},
{"draft_00_defaults", DRAFT_00, "notify.defaults A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"draft_00_only_at_apex", DRAFT_00, "notify.defaults.a.zones A 192.0.2.1", "", NULL},
{"draft_00_joins_strings", DRAFT_00, "notify.defaults A 192.0.2.1|notify.defaults TXT k 1", "notify(192.0.2.1+k1)", NULL},
{"draft_00_takes_first_prefix", DRAFT_00, "1.allow-query.defaults APL 1:192.0.2.0/24 1:10.0.0.0/8|2.allow-query.defaults APL !1:0.0.0.0/0", "allow-query(192.0.2.0/24)", NULL},
{"draft_00_yields_to_apex", DRAFT_00, "notify.defaults A 192.0.2.1|notify A 192.0.2.2", "notify(192.0.2.2)", NULL},
};
/* clang-format on */

int
main(void)
{
	int failures = LAB_RUN_TABLE(broken, lab_test_reading);

	failures += LAB_RUN_TABLE(meaningless, lab_test_reading);
	failures += LAB_RUN_TABLE(groups, lab_test_reading);
	failures += LAB_RUN_TABLE(precedence, lab_test_reading);
	failures += LAB_RUN_TABLE(policy, lab_test_reading);
	failures += LAB_RUN_TABLE(dialects, lab_test_reading);
	return failures > 0;
}
