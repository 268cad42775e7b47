#include "catz/parse/member.h"

#include <string.h>

#include "catz/parse/group.h"
#include "catz/parse/mistakes.h"
#include "catz/update/links.h"

enum identity_kind {
	SHARED,
	PRIVATE
};

/* What may stand below a member's label. */
enum below {
	BELOW_COO = 1,
	BELOW_GROUP = 2,
	BELOW_OTHERS = 4,
	BELOW_ANYTHING = BELOW_COO | BELOW_GROUP | BELOW_OTHERS
};

static bool
read_one_ptr(struct catz_lookup *lookup, struct catz_cursor name, const char *what,
	struct dns_name *target)
{
	struct catz_node node;
	struct bytes ptr;
	size_t count = catz_node_read(lookup, name, &node)
		? catz_node_count(&node, LDNS_RR_TYPE_PTR, &ptr)
		: 0;

	catz_check_type(lookup, &node, LDNS_RR_TYPE_PTR, what);
	catz_node_free(&node);
	target->len = 0;
	/* RFC 9432 sections 4.1 and 4.3.1. */
	if (count > 1)
		catz_fault(lookup, &name.path, "more than one PTR record at %s", what);
	return count && dns_name_from_wire(target, ptr);
}

bool
catz_member_zone(struct catz_header *header, const struct dns_label *label, struct dns_name *zone)
{
	struct catz_lookup quiet = catz_lookup_quiet(&header->lookup);
	struct catz_cursor entry;

	zone->len = 0;
	return catz_root_entry(&header->zones, label, &entry) &&
		read_one_ptr(&quiet, entry, "a member", zone);
}

static void
warn_of_deep_ptr(struct catz_lookup *lookup, const struct catz_path *entry)
{
	struct catz_path owner;
	struct catz_scan scan;
	struct bytes path;

	catz_lookup_scan(lookup, entry, &scan);
	while (catz_scan_next(&scan)) {
		if (catz_record_decode(scan.row, &path).type != LDNS_RR_TYPE_PTR ||
			catz_label_is(catz_path_label(path, entry->len), "coo"))
			continue;
		owner.len = path.len;
		memcpy(owner.octets, path.data, owner.len);
		catz_warn(lookup, &owner, "a PTR more than one label below zones is not a member");
		return;
	}
}

static bool
is_ignored(struct catz_lookup *lookup, enum catz_property property, const struct catz_path *owner)
{
	if (lookup->policy->ignored[property])
		catz_warn(lookup, owner, "ignored because of catalog-ignore-property: %s",
			catz_property_name(property));
	return lookup->policy->ignored[property];
}

static void
read_coo(struct catz_lookup *lookup, struct catz_cursor entry, struct catz_member *member)
{
	struct catz_cursor name;

	if (!catz_child(entry, catz_word("coo"), &name) ||
		!read_one_ptr(lookup, name, "coo", &member->coo))
		return;
	catz_check_target(lookup, &name.path, &member->coo, CATZ_TARGET_CATALOG);
	if (is_ignored(lookup, CATZ_COO, &name.path))
		member->coo.len = 0;
}

static int
compare_records(const void *a, const void *b)
{
	return bytes_compare(
		((const struct catz_rr *)a)->rdata, ((const struct catz_rr *)b)->rdata);
}

/* The order of group values is that of their text, so a length octet must not come first. */
static int
compare_values(const void *a, const void *b)
{
	struct reader left = reader_of(((const struct catz_rr *)a)->rdata);
	struct reader right = reader_of(((const struct catz_rr *)b)->rdata);

	while (left.left && right.left) {
		struct bytes first = read_bytes(&left, read_u8(&left));
		int order = bytes_compare(first, read_bytes(&right, read_u8(&right)));

		if (order)
			return order;
	}
	return compare_records(a, b);
}

/* RFC 9432 section 4.3.2. */
static void
take_values(struct catz_header *header, const struct catz_path *owner, struct catz_node *node,
	struct catz_member *member)
{
	struct catz_lookup *lookup = &header->lookup;
	const char *selected = NULL;
	struct catz_cursor entry;
	bool several = false;

	ARRAY_SORT(&node->records, compare_values);
	for (size_t i = 0; i < node->records.count; i++) {
		struct bytes value = node->records.items[i].rdata;

		if (node->records.items[i].type != LDNS_RR_TYPE_TXT)
			continue;
		const char *pattern = catz_policy_group_pattern(lookup->policy, value);
		if (!pattern)
			catz_check_group_value(lookup, owner, value);
		several |= pattern && selected && strcmp(pattern, selected) != 0;
		selected = pattern ? pattern : selected;
		buf_block(&member->values, value.data, value.len);
		if (lookup->links)
			catz_link_value(lookup->links, value);
		if (catz_group_find(header, value, &entry))
			buf_block(&member->groups, value.data, value.len);
	}
	const char *usual = lookup->policy->member_pattern;
	if (several)
		catz_warn(
			lookup, owner, "several group values select patterns: the default is used");
	else if (selected && !(usual && strcmp(selected, usual) == 0))
		buf_puts(&member->pattern, selected);
}

static void
read_groups(struct catz_header *header, struct catz_cursor entry, struct catz_member *member)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_cursor name;
	struct catz_node node;

	if (!catz_child(entry, catz_word("group"), &name))
		return;
	size_t count = catz_node_read(lookup, name, &node)
		? catz_node_count(&node, LDNS_RR_TYPE_TXT, NULL)
		: 0;
	catz_check_type(lookup, &node, LDNS_RR_TYPE_TXT, "group");
	if (count > CATZ_MAX_GROUP_VALUES)
		catz_fault(lookup, &name.path, "group has more than the limit of %d values",
			CATZ_MAX_GROUP_VALUES);
	else if (count && !is_ignored(lookup, CATZ_GROUP, &name.path))
		take_values(header, &name.path, &node, member);
	catz_node_free(&node);
}

static void
clear(struct catz_member *member)
{
	member->zone.len = member->coo.len = 0;
	member->values.len = member->groups.len = member->pattern.len = 0;
	member->has_sources = member->has_own = false;
}

/* Most members have at most a group below their label, and are spared the other look-ups. */
static unsigned
what_is_below(struct catz_lookup *lookup, const struct catz_cursor *entry)
{
	struct dns_label child = {0};
	unsigned found = 0;

	if (lookup->has_dnames) {
		struct catz_lookup quiet = catz_lookup_quiet(lookup);
		struct catz_cursor below = *entry;
		bool ignored = false;

		if (!catz_follow_below(&quiet, &below, &ignored) || ignored ||
			below.hops != entry->hops)
			return BELOW_ANYTHING;
	}
	while (found != BELOW_ANYTHING && catz_next_child(lookup, &entry->path, &child)) {
		if (catz_label_is(dns_label_bytes(&child), "coo"))
			found |= BELOW_COO;
		else if (catz_label_is(dns_label_bytes(&child), "group"))
			found |= BELOW_GROUP;
		else
			found = BELOW_ANYTHING;
	}
	return found;
}

void
catz_member_read(
	struct catz_header *header, const struct dns_label *label, struct catz_member *member)
{
	struct catz_lookup *lookup = &header->lookup;
	struct catz_cursor entry;

	clear(member);
	member->label = *label;
	if (!catz_root_entry(&header->zones, label, &entry))
		return;
	if (!read_one_ptr(lookup, entry, "a member", &member->zone)) {
		warn_of_deep_ptr(lookup, &entry.path);
		return;
	}
	catz_check_target(lookup, &entry.path, &member->zone, CATZ_TARGET_MEMBER);
	unsigned below = what_is_below(lookup, &entry);
	if (below & BELOW_COO)
		read_coo(lookup, entry, member);
	if (below & BELOW_GROUP)
		read_groups(header, entry, member);
	for (int i = 0; below & BELOW_OTHERS && i < CATZ_XFR_PROPERTIES; i++) {
		catz_property_locate(lookup, i, CATZ_AT_MEMBER, entry, &member->sources[i]);
		member->has_sources |= member->sources[i].presence != CATZ_ABSENT;
		member->has_own |= catz_source_within(&member->sources[i], &entry.path);
	}
}

void
catz_member_free(struct catz_member *member)
{
	buf_free(&member->values);
	buf_free(&member->groups);
	buf_free(&member->pattern);
}

void
catz_member_identity(const struct catz_member *member, struct buf *out)
{
	buf_u8(out, member->has_own ? PRIVATE : SHARED);
	if (member->has_own) {
		dns_label_write(out, &member->label);
		return;
	}
	buf_block(out, member->pattern.data, member->pattern.len);
	buf_block(out, member->groups.data, member->groups.len);
	for (size_t i = 0; member->has_sources && i < CATZ_XFR_PROPERTIES; i++)
		catz_source_write(out, &member->sources[i]);
}

bool
catz_member_from_identity(
	struct catz_header *header, struct bytes identity, struct catz_member *member)
{
	struct reader in = reader_of(identity);

	clear(member);
	if (read_u8(&in) == PRIVATE) {
		struct catz_lookup loud = header->lookup;
		struct dns_label label;

		dns_label_read(&in, &label);
		header->lookup = catz_lookup_quiet(&loud);
		catz_member_read(header, &label, member);
		header->lookup = loud;
		return !in.failed;
	}
	struct bytes pattern = read_block(&in), groups = read_block(&in);
	buf_add(&member->pattern, pattern.data, pattern.len);
	buf_add(&member->groups, groups.data, groups.len);
	member->has_sources = in.left > 0;
	for (size_t i = 0; member->has_sources && i < CATZ_XFR_PROPERTIES; i++)
		catz_source_read(&in, &member->sources[i]);
	return !in.failed;
}
