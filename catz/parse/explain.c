#include "catz/parse/explain.h"

#include "catz/parse/group.h"

/* Unlike catz_group_find(), this also finds an entry that gives no property. */
static bool
group_label(const struct catz_lookup *lookup, struct bytes value, struct dns_label *label)
{
	struct catz_digest digest = catz_digest_of(value);
	struct catz_db_key key;
	struct bytes row;

	catz_key_start16(&key, lookup->catalog->id);
	catz_key_add(&key, catz_digest_bytes(&digest));
	if (!catz_db_get(lookup->db, CATZ_GROUP_VALUES, catz_key_bytes(&key), &row))
		return false;
	struct reader in = reader_of(row);
	dns_label_read(&in, label);
	return !in.failed;
}

static void
explain_value(struct catz_header *header, const struct catz_member *member, struct bytes value)
{
	struct catz_group group = {0};
	struct dns_label label;
	struct catz_cursor name;
	struct buf shown = {0};

	if (group_label(&header->lookup, value, &label)) {
		catz_group_read(header, &label, &group);
		buf_free(&group.value);
	} else if (!header->lookup.policy->keys_assumed &&
		!catz_policy_group_pattern(header->lookup.policy, value) &&
		catz_root_entry(&header->zones, &member->label, &name) &&
		catz_path_descend(&name.path, catz_word("group"))) {
		/* RFC 9432 section 4.3.2. It may be meant for another consumer, so it is not
		 * logged. */
		catz_txt_print(value, &shown);
		catz_warn(&header->lookup, &name.path,
			"group %.300s selects no pattern and has no entry under groups",
			buf_text(&shown));
		buf_free(&shown);
	}
}

void
catz_explain_ignored(
	const struct catz_header *header, const struct dns_label *label, struct catz_notes *notes)
{
	struct catz_header loud = *header;
	struct catz_member member = {0};
	struct catz_origin origin;
	struct buf settings = {0};

	loud.lookup = catz_lookup_quiet(&header->lookup);
	loud.lookup.warnings = notes;
	catz_member_read(&loud, label, &member);
	for (struct reader values = reader_of(buf_bytes(&member.values)); values.left;)
		explain_value(&loud, &member, read_block(&values));
	/* The apex matters only where nothing nearer overrides it. */
	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++) {
		catz_effective_origin(&loud, &member, i, &origin);
		if (origin.level >= CATZ_AT_APEX)
			catz_property_locate(&loud.lookup, i, CATZ_AT_APEX, (struct catz_cursor){0},
				&origin.source);
	}
	catz_effective_settings(&loud, &member, &settings);
	buf_free(&settings);
	catz_member_free(&member);
}

void
catz_explain_aliases(const struct catz_header *header, enum catz_property property,
	const struct catz_source *source, struct buf *targets)
{
	struct catz_lookup lookup = catz_lookup_quiet(&header->lookup);
	struct catz_cursor name = {.path = source->written};
	struct catz_entries entries;
	struct catz_node node;
	bool ignored = false;

	lookup.links = targets;
	catz_node_read(&lookup, name, &node);
	catz_node_free(&node);
	catz_follow_below(&lookup, &name, &ignored);
	catz_property_read(&lookup, property, source, &entries);
	catz_entries_free(&entries);
}
