#include "catz/parse/group.h"

#include "catz/parse/mistakes.h"

static void
value_key(struct catz_db_key *key, uint16_t catalog, struct bytes value)
{
	struct catz_digest digest = catz_digest_of(value);

	catz_key_start16(key, catalog);
	catz_key_add(key, catz_digest_bytes(&digest));
}

void
catz_group_read(struct catz_header *header, const struct dns_label *label, struct catz_group *group)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_source source;
	struct catz_cursor entry;
	struct catz_node node;
	struct bytes txt;

	*group = (struct catz_group){0};
	if (!catz_root_entry(&header->groups, label, &entry))
		return;
	size_t count = catz_node_read(lookup, entry, &node)
		? catz_node_count(&node, LDNS_RR_TYPE_TXT, &txt)
		: 0;
	catz_check_type(lookup, &node, LDNS_RR_TYPE_TXT, "an entry of groups");
	catz_node_free(&node);
	if (!count)
		return;
	/* Draft section 5.1. */
	if (count > 1)
		catz_fault(lookup, &entry.path, "more than one TXT record at an entry of groups");
	if (!catz_policy_group_pattern(lookup->policy, txt))
		catz_check_group_value(lookup, &entry.path, txt);
	group->exists = true;
	buf_add(&group->value, txt.data, txt.len);
	catz_db_spend_on(lookup->db, txt.len);
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		catz_property_locate(lookup, i, CATZ_AT_GROUP, entry, &source);
		group->defines_any |= source.presence != CATZ_ABSENT;
	}
	if (lookup->policy->ignored[CATZ_GROUPS]) {
		catz_warn(
			lookup, &entry.path, "ignored because of catalog-ignore-property: groups");
		group->defines_any = false;
	}
}

void
catz_group_register(
	struct catz_header *header, const struct dns_label *label, const struct catz_group *group)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_db_key key;
	struct catz_cursor entry;
	struct dns_label other;
	struct buf row = {0};
	struct bytes stored;

	value_key(&key, lookup->catalog->id, buf_bytes(&group->value));
	if (!catz_db_get(lookup->db, CATZ_GROUP_VALUES, catz_key_bytes(&key), &stored)) {
		dns_label_write(&row, label);
		buf_u8(&row, group->defines_any);
		catz_db_put(lookup->db, CATZ_GROUP_VALUES, catz_key_bytes(&key), buf_bytes(&row));
	} else if (catz_root_entry(&header->groups, label, &entry)) {
		/* Draft section 5.1. */
		struct reader in = reader_of(stored);

		dns_label_read(&in, &other);
		catz_txt_print(buf_bytes(&group->value), &row);
		catz_fault(lookup, &entry.path, "group %.200s also stands under the label %s",
			buf_text(&row), DNS_LABEL_TEXT(&other));
	}
	buf_free(&row);
}

void
catz_group_unregister(struct catz_db *db, uint16_t catalog, const struct catz_group *group)
{
	struct catz_db_key key;

	value_key(&key, catalog, buf_bytes(&group->value));
	catz_db_remove(db, CATZ_GROUP_VALUES, catz_key_bytes(&key));
}

bool
catz_group_find(struct catz_header *header, struct bytes value, struct catz_cursor *entry)
{
	struct catz_db_key key;
	struct dns_label label;
	struct bytes stored;

	catz_db_spend_on(header->lookup.db, value.len);
	value_key(&key, header->lookup.catalog->id, value);
	if (!catz_db_get(header->lookup.db, CATZ_GROUP_VALUES, catz_key_bytes(&key), &stored))
		return false;
	struct reader in = reader_of(stored);
	dns_label_read(&in, &label);
	bool defines_any = read_u8(&in);
	return catz_db_decoded(header->lookup.db, &in) && defines_any &&
		catz_root_entry(&header->groups, &label, entry);
}
