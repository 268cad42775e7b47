/* The transfer properties, TLSA records and aliases. */
#include "unit-tests/support/lab.h"

#define HEX16 "00112233445566778899aabbccddeeff"
#define SHA256 HEX16 HEX16
#define NS "n.primaries A 192.0.2.1|"
#define DOT "_853._tcp.n.primaries "
#define DOQ "_853._quic.n.primaries "
#define PIN "TLSA 3 1 1 " SHA256 "|"
#define NET "APL 1:10.0.0.0/8|"
#define CHAIN_15                                                                                   \
	"1 CNAME 2|2 CNAME 3|3 CNAME 4|4 CNAME 5|5 CNAME 6|6 CNAME 7|7 CNAME 8|8 CNAME 9|9 CNAME " \
	"a|a CNAME b|b CNAME c|c CNAME d|d CNAME e|e CNAME f|f CNAME t|t A 192.0.2.1|"
#define LABEL_60 "l23456789012345678901234567890123456789012345678901234567890"
#define NAME_244 LABEL_60 "." LABEL_60 "." LABEL_60 "." LABEL_60

/* clang-format off */
static const struct lab_reading servers[] = {
{"primaries_of_both_families", "", "primaries A 192.0.2.1|primaries A 192.0.2.2|primaries AAAA 2001:db8::1", "primaries(192.0.2.1 192.0.2.2 2001:db8::1)", NULL},
{"primaries_ignores_other_types", "", NS "n.primaries MX 1 x|primaries " NET, "primaries(192.0.2.1)", "primaries.one: the APL record is ignored"},
{"key_binds_to_its_own_name", "", NS "n.primaries TXT k1|primaries A 192.0.2.2|m.primaries A 192.0.2.3", "primaries(192.0.2.1+k1 192.0.2.2 192.0.2.3)", NULL},
{"key_does_not_reach_labels", "", NS "primaries TXT k1", "primaries(192.0.2.1)", "primaries.one: key of primaries has no address"},
{"key_is_a_domain_name", "", NS "n.primaries TXT K1.", "primaries(192.0.2.1+k1)", NULL},
{"missing_key_disables_its_primaries", "", NS "n.primaries TXT k3|primaries A 192.0.2.2", "primaries(192.0.2.2)", "n.primaries.one: key \"k3\" of primaries is not found"},
{"empty_key_is_not_found", "", NS "n.primaries TXT \"\"", "primaries()", "key \"\" of primaries is not found"},
{"key_of_two_strings_is_not_found", "", NS "n.primaries TXT k 1", "primaries()", "not found"},
{"key_with_a_nul_is_not_found", "", NS "n.primaries TXT k1\\000x", "primaries()", "\"k1\\000x\""},
{"feed_key_is_not_found", "", NS "n.primaries TXT " NSD_FEED_KEY, "primaries()", "not found"},
{"unspecified_address_is_unusable", "", "primaries A 0.0.0.0|primaries AAAA ::|primaries AAAA ::ffff:0.0.0.0", "primaries()", "unspecified"},
{"multicast_address_is_unusable", "", "notify A 224.0.0.1|notify A 239.9.9.9|notify AAAA ff02::1", "notify()", "multicast"},
{"broadcast_address_is_unusable", "", "notify A 255.255.255.255", "notify()", "broadcast"},
{"notify_with_labels_and_keys", "", "notify A 192.0.2.1|n.notify AAAA 2001:db8::1|n.notify TXT k2", "notify(192.0.2.1 2001:db8::1+k2)", NULL},
{"notify_ignores_other_types", "", "notify A 192.0.2.1|notify MX 1 x|_853._tcp.notify " PIN, "notify(192.0.2.1)", NULL},
{"missing_key_disables_its_notify", "", "notify A 192.0.2.1|notify TXT k3|n.notify A 192.0.2.2", "notify(192.0.2.2)", "key \"k3\" of notify is not found"},
{"notify_skips_own_address", "", "notify A " LAB_OWN_ADDRESS "|notify A 192.0.2.1", "notify(192.0.2.1)", "it is this server"},
};

static const struct lab_reading tlsa[] = {
{"tcp_is_dot", "", NS DOT PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"quic_is_doq", "", NS "_8853._quic.n.primaries " PIN, "primaries(192.0.2.1@8853/doq:311)", NULL},
{"both_transports", "", NS DOT PIN DOQ PIN, "primaries(192.0.2.1@853/doq:311 192.0.2.1@853/dot:311)", NULL},
{"tlsa_keeps_key_and_port", "catalog-port: 54", NS DOT PIN "n.primaries TXT k1", "primaries(192.0.2.1@853+k1/dot:311)", NULL},
{"tlsa_binds_to_its_own_label", "", NS DOT PIN "primaries A 192.0.2.2|m.primaries A 192.0.2.3", "primaries(192.0.2.1@853/dot:311 192.0.2.2 192.0.2.3)", NULL},
{"unlabelled_tlsa_encrypts", "", "primaries A 192.0.2.1|_853._tcp.primaries " PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"ptr_is_the_tls_name", "", NS DOT PIN DOT "PTR NS.example.", "primaries(192.0.2.1@853/dot=ns.example:311)", NULL},
{"dane_ta_with_name", "", NS DOT "TLSA 2 0 1 " SHA256 "|" DOT "PTR ns.", "primaries(192.0.2.1@853/dot=ns:201)", NULL},
{"dane_ta_needs_name", "", NS DOT "TLSA 2 0 1 " SHA256, "primaries()", "no usable TLSA"},
{"all_selectors_and_digests", "", NS DOT PIN DOT "TLSA 3 0 0 30|" DOT "TLSA 3 1 2 " SHA256 SHA256, "primaries(192.0.2.1@853/dot:300:311:312)", "the data is no certificate"},
{"unusable_tlsa_beside_usable", "", NS DOT PIN DOT "TLSA 4 1 0 00|" DOT "TLSA 3 2 0 00|" DOT "TLSA 3 1 3 00|" DOT "TLSA 3 0 1 00", "primaries(192.0.2.1@853/dot:311)", "a TLSA record can never match"},
{"pkix_ta_disables_primary", "", NS DOT PIN DOT "TLSA 0 1 1 " SHA256 "|m.primaries A 192.0.2.2", "primaries(192.0.2.2)", "_853._tcp.n.primaries.one: TLSA usage 0 or 1"},
{"pkix_ee_disables_all_transports", "", NS DOQ PIN DOT "TLSA 1 1 1 " SHA256, "primaries()", "TLSA usage 0 or 1"},
{"unknown_transport_is_not_clear", "", NS "_853._udp.n.primaries " PIN, "primaries()", "names no transport"},
{"bad_ports_are_not_clear", "", NS "_0853._tcp.n.primaries " PIN "_65536._tcp.n.primaries " PIN "853._tcp.n.primaries " PIN, "primaries()", "no usable transport"},
{"tlsa_beside_address_is_not_clear", "", NS "n.primaries " PIN, "primaries()", "no usable transport"},
{"tlsa_too_high_is_not_clear", "", NS "_tcp.n.primaries " PIN, "primaries()", "no usable transport"},
{"tlsa_too_deep_is_not_clear", "", NS "x." DOT PIN, "primaries()", "no usable transport"},
{"tlsa_through_cname", "", NS DOT "CNAME t|t " PIN "t PTR ns.", "primaries(192.0.2.1@853/dot=ns:311)", NULL},
{"cname_to_pinned_primary_is_not_clear", "", "n.primaries CNAME t|t A 192.0.2.1|_853._tcp.t " PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"unlabelled_cname_to_pinned_primary", "", "primaries CNAME t|t A 192.0.2.1|_853._tcp.t " PIN "_853._quic.x.t " PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"pins_within_a_chain_are_not_clear", "", "n.primaries CNAME s|s CNAME t|t A 192.0.2.1|_853._tcp.s " PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"pins_within_an_unlabelled_chain_are_not_clear", "", "primaries.a.zones CNAME s|s CNAME t|t A 192.0.2.1|_853._tcp.s " PIN, "primaries(192.0.2.1@853/dot:311)", NULL},
{"alias_for_disabled_primary_is_not_clear", "", NS "_853.tcp.n.primaries " PIN "primaries.a.zones CNAME n.primaries", "primaries()", "names no transport"},
{"own_pins_beat_those_of_the_target", "", "n.primaries CNAME t|t A 192.0.2.1|_853._tcp.t " PIN DOQ PIN, "primaries(192.0.2.1@853/doq:311)", NULL},
{"tlsa_that_lacks_its_label_is_told", "", NS "_853._tcp.primaries " PIN, "primaries(192.0.2.1)", "_853._tcp.primaries.one: TLSA has no address"},
{"tlsa_under_a_mistyped_protocol_is_told", "", "primaries A 192.0.2.1|_853.tcp.primaries " PIN, "primaries(192.0.2.1)", "TLSA has no address"},
{"tlsa_alone_at_a_member_is_told", "", NS "_853._tcp.primaries.a.zones " PIN, "primaries(192.0.2.1)", "TLSA has no address"},
{"tlsa_through_dname", "", NS "n.primaries DNAME t|_853._quic.t " PIN, "primaries(192.0.2.1@853/doq:311)", NULL},
{"tlsa_alias_outside_is_not_clear", "", NS DOT "CNAME example.", "primaries()", "outside the catalog"},
{"dname_outside_at_label_is_not_clear", "", NS "n.primaries DNAME example.", "primaries()", "outside the catalog"},
{"dname_outside_at_primaries_is_ignored", "", NS "primaries A 192.0.2.2|primaries DNAME example.", "primaries(192.0.2.1 192.0.2.2)", "outside the catalog"},
{"tlsa_at_entry_without_address_warns", "", "primaries A 192.0.2.2|n.primaries " PIN, "primaries(192.0.2.2)", "n.primaries.one: TLSA has no address"},
{"tlsa_alias_to_nothing_is_not_clear", "", NS DOT "CNAME t", "primaries()", "CNAME to a name without records"},
};

static const struct lab_reading access_lists[] = {
{"no_allow_query_leaves_pattern", "", "allow-transfer " NET, "allow-transfer(10.0.0.0/8)", NULL},
{"dname_to_nothing_denies_transfers", "", "allow-transfer APL 2:::/0|allow-transfer.a.zones DNAME t", "", "nothing meaningful"},
{"too_deep_entry_denies_transfers", "", "allow-transfer APL 2:::/0|x.y.allow-transfer.a.zones APL 2:::/0", "", "nothing meaningful"},
{"shared_tree_may_lack_allow_transfer", "", "allow-transfer APL 2:::/0|a.zones DNAME t|group.t TXT x", "allow-transfer(::/0)", NULL},
{"no_allow_transfer_refuses", "", "allow-query " NET, "allow-query(10.0.0.0/8)", NULL},
{"first_prefix_decides", "", "allow-query APL !1:10.0.0.0/9 1:10.0.0.0/8", "allow-query(10.128.0.0/9)", NULL},
{"later_negation_is_too_late", "", "allow-query APL 1:10.0.0.0/8 !1:10.0.0.0/9", "allow-query(10.0.0.0/8)", NULL},
{"negation_is_final", "", "allow-transfer APL !2:8000::/1|n.allow-transfer APL 2:::/0|o.allow-transfer TXT k1", "allow-transfer(0.0.0.0/0+k1 ::/1)", NULL},
{"unlabelled_entry_comes_first", "", "allow-query APL !1:10.0.0.0/9|\\000.allow-query " NET, "allow-query(10.128.0.0/9)", NULL},
{"labels_in_canonical_order", "", "aa.allow-query APL !1:10.0.0.0/9|B.allow-query " NET, "allow-query(10.128.0.0/9)", NULL},
{"key_alone_admits_any_address", "", "allow-query TXT k1|allow-query TXT k2", "allow-query(0.0.0.0/0+k1 0.0.0.0/0+k2 ::/0+k1 ::/0+k2)", NULL},
{"apl_and_key_need_both", "", "allow-query " NET "allow-query TXT k1|allow-transfer " NET "allow-transfer TXT k2", "allow-query(10.0.0.0/8+k1) allow-transfer(10.0.0.0/8+k2)", NULL},
{"wrong_key_goes_to_next_entry", "", "m.allow-query " NET "m.allow-query TXT k1|n.allow-query APL 1:10.1.0.0/16", "allow-query(10.0.0.0/8+k1 10.1.0.0/16)", NULL},
{"missing_key_admits_nobody", "", "allow-query " NET "allow-query TXT k3|allow-transfer TXT k3", "allow-query()", "key \"k3\" of allow-query is not found"},
{"missing_key_beside_known", "", "allow-query " NET "allow-query TXT k3|allow-query TXT k1", "allow-query(10.0.0.0/8+k1)", "not found"},
{"empty_apl_admits_nobody", "", "allow-query APL \\# 0|allow-query TXT k1", "allow-query()", NULL},
{"empty_apl_goes_to_next_entry", "", "allow-query APL \\# 0|n.allow-query " NET, "allow-query(10.0.0.0/8)", NULL},
{"two_apls_deny_all_queries", "", "m.allow-query " NET "m.allow-query APL 2:::/0|n.allow-query TXT k1", "allow-query()", "m.allow-query.one: more than one APL"},
{"two_apls_deny_all_transfers", "", "allow-transfer " NET "allow-transfer APL 2:::/0", "", "more than one APL"},
{"two_apls_leave_earlier_entries", "", "allow-query " NET "n.allow-query " NET "n.allow-query APL 2:::/0", "allow-query(10.0.0.0/8)", "more than one APL"},
{"unknown_family_matches_nobody", "", "allow-query APL \\# 9 00030080 000108010a", "allow-query(10.0.0.0/8)", NULL},
{"malformed_apl_denies_all", "", "allow-query APL \\# 10 000108010a 000121010b", "allow-query()", "malformed APL"},
{"host_bits_are_dropped", "", "allow-query APL 1:10.1.2.3/8", "allow-query(10.0.0.0/8)", NULL},
{"allow_query_ignores_other_types", "", "allow-query " NET "allow-query A 192.0.2.1", "allow-query(10.0.0.0/8)", NULL},
{"other_type_denies_all_transfers", "", "allow-transfer " NET "n.allow-transfer A 192.0.2.1", "", "n.allow-transfer.one: allow-transfer holds something other"},
{"meaningless_allow_transfer_denies", "", "allow-transfer " NET "allow-transfer.a.zones MX 1 x", "", "all transfers are denied"},
};

static const struct lab_reading aliases[] = {
{"cname_at_property", "", "notify CNAME t|t A 192.0.2.1|t TXT k1", "notify(192.0.2.1+k1)", NULL},
{"cname_is_for_one_name", "", "notify CNAME t|t A 192.0.2.1|n.t A 192.0.2.2|m.notify A 192.0.2.3", "notify(192.0.2.1 192.0.2.3)", NULL},
{"cname_at_label", "", "n.allow-transfer.a.zones CNAME t|t " NET, "allow-transfer(10.0.0.0/8)", NULL},
{"dname_is_for_names_below", "", "notify DNAME t|t A 192.0.2.1|n.t A 192.0.2.2", "notify(192.0.2.2)", NULL},
{"dname_at_member", "", "a.zones DNAME t|group.t TXT gold|n.notify.t A 192.0.2.1", "gold notify(192.0.2.1)", NULL},
{"dname_hides_names_below", "", "a.zones DNAME t|notify.a.zones A 192.0.2.1", "", NULL},
{"dname_at_groups_entry", "", "group.a.zones TXT x|g.groups TXT x|g.groups DNAME t|notify.t A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"dname_at_zones", "", "zones DNAME t|a.t PTR a.|notify.a.t A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"dname_at_groups", "", "group.a.zones TXT x|groups DNAME t|g.t TXT x|notify.g.t A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"cname_into_dname", "", "notify CNAME n.s|s DNAME t|n.t A 192.0.2.1", "notify(192.0.2.1)", NULL},
{"cname_at_group", "", "group.a.zones CNAME t|t TXT gold", "gold", NULL},
{"cname_at_version", "", "version CNAME t|t TXT 2", "", NULL},
{"cname_at_coo", "", "coo.a.zones CNAME t|t PTR x.|t PTR y.", NULL, "coo.a.zones.one: more than one PTR"},
{"cname_outside_is_ignored", "", "notify A 192.0.2.1|notify.a.zones CNAME example.", "notify(192.0.2.1)", "notify.a.zones.one: CNAME to example is ignored: it points outside the catalog\n"},
{"dname_outside_is_ignored", "", "a.zones DNAME example.|notify.a.zones A 192.0.2.1", "notify(192.0.2.1)", "a.zones.one: DNAME to example is ignored: it points outside the catalog\n"},
{"dname_outside_at_zones", "", "zones DNAME example.", "", "zones.one: DNAME to example is ignored"},
{"dname_outside_at_groups", "", "groups DNAME example.|x.g.groups TXT x", "", "groups.one: DNAME to example is ignored"},
{"alias_outside_denies_transfers", "", "allow-transfer " NET "allow-transfer.a.zones CNAME example.", "", "outside the catalog"},
{"dname_outside_at_label_denies_transfers", "", "allow-transfer " NET "x.allow-transfer DNAME example.", "", "outside the catalog"},
{"dname_outside_beside_entries_denies_transfers", "", "x.allow-transfer " NET "allow-transfer DNAME example.", "", "outside the catalog"},
{"cname_loop_empties_property", "", "notify A 192.0.2.1|notify.a.zones CNAME t|t CNAME notify.a.zones", "notify()", "notify.a.zones.one: alias loop"},
{"dname_loop_empties_properties", "", "a.zones DNAME a.zones", "primaries() notify() allow-query()", "alias loop"},
{"chain_of_16", "", CHAIN_15 "notify CNAME 1", "notify(192.0.2.1)", NULL},
{"chain_of_17", "", CHAIN_15 "notify CNAME 0|0 CNAME 1", "notify()", "more than 16"},
{"cname_to_nothing_empties_property", "", "allow-query CNAME t|n.allow-query " NET, "allow-query()", "allow-query.one: CNAME to a name without records"},
{"cname_to_other_types_empties_property", "", "allow-query CNAME t|t A 192.0.2.1", "allow-query()", "no record for allow-query"},
{"overlong_name_empties_property", "", "a.zones DNAME " NAME_244, "primaries() notify() allow-query()", "longer than 255"},
{"two_cnames_empty_property", "", "notify CNAME s|notify CNAME t|s A 192.0.2.1|t A 192.0.2.2", "notify()", "more than one CNAME"},
{"outside_cname_beside_inside", "", "notify CNAME t|notify CNAME example.|t A 192.0.2.1", "notify(192.0.2.1)", "outside the catalog"},
{"unreferenced_alias_is_silent", "", "x CNAME example.|y CNAME y|z DNAME z", "", NULL},
};
/* clang-format on */

int
main(void)
{
	int failures = LAB_RUN_TABLE(servers, lab_test_reading);

	failures += LAB_RUN_TABLE(tlsa, lab_test_reading);
	failures += LAB_RUN_TABLE(access_lists, lab_test_reading);
	failures += LAB_RUN_TABLE(aliases, lab_test_reading);
	return failures > 0;
}
