/* Gathers the entries of one property, and checks what would break the catalog. */
#include "catz/parse/mistakes.h"
#include "catz/parse/property.h"
#include "dns/record.h"

struct gathering {
	struct catz_lookup *lookup;
	enum catz_property property;
	const struct catz_descriptor *descriptor;
	struct catz_entries *entries;
	bool present, unusable;
};

/* False once the property has grown past its limit. */
static bool
spend(struct gathering *state, const struct catz_path *where, size_t items)
{
	uint32_t limit = state->lookup->env->limits.property_items;
	bool was_within = state->entries->items <= limit;

	state->entries->items += items;
	state->lookup->db->steps += items;
	if (state->entries->items <= limit)
		return true;
	if (was_within)
		catz_fault(state->lookup, where, "%s has more than the limit of %u entries",
			state->descriptor->name, limit);
	state->unusable = true;
	return false;
}

static bool
may_hold_tlsa(struct catz_lookup *lookup, const struct catz_path *parent)
{
	struct catz_scan scan;
	struct bytes path;

	catz_lookup_scan(lookup, parent, &scan);
	while (catz_scan_next(&scan)) {
		uint16_t type = catz_record_decode(scan.row, &path).type;

		if (path.len > parent->len &&
			(type == LDNS_RR_TYPE_TLSA || type == LDNS_RR_TYPE_CNAME ||
				type == LDNS_RR_TYPE_DNAME))
			return true;
	}
	return false;
}

/* Takes the TLSA records at one name, and moves to where the names below it are. */
static bool
take_pin(struct gathering *state, struct catz_entry *entry, struct catz_cursor *name,
	struct catz_pin pin)
{
	bool found =
		spend(state, &name->path, 1) && catz_node_read(state->lookup, *name, &pin.node);

	entry->maybe_pinned |= pin.node.ignored_alias;
	if (found && catz_node_count(&pin.node, LDNS_RR_TYPE_TLSA, NULL)) {
		/* Draft section 4.1.2. */
		if (catz_node_count(&pin.node, LDNS_RR_TYPE_PTR, NULL) > 1)
			catz_fault(state->lookup, &pin.node.path,
				"more than one PTR record beside a TLSA record");
		found = spend(state, &name->path, pin.node.records.count);
		*ARRAY_PUSH(&entry->pins) = pin;
	} else {
		entry->maybe_pinned |= pin.node.through_cname;
		catz_check_pin_type(state->lookup, &pin);
		catz_node_free(&pin.node);
	}
	found = found && catz_follow_below(state->lookup, name, &entry->maybe_pinned);
	state->unusable |= !found;
	return found;
}

/* Unless all that is below belongs to the entry, labels without a '_' are entries of their own. */
static void
gather_pins(
	struct gathering *state, struct catz_entry *entry, struct catz_cursor below, bool owns_all)
{
	struct catz_pin pin = {0};
	struct catz_cursor protocol, port;
	bool ignored = false;

	if (!catz_follow_below(state->lookup, &below, &ignored)) {
		state->unusable = true;
		return;
	}
	/* At the property's own name a DNAME is for entries; at a label it can only be for pins. */
	entry->maybe_pinned |= ignored && owns_all;
	while (catz_next_child(state->lookup, &below.path, &pin.protocol)) {
		if (!owns_all && pin.protocol.octets[0] != '_')
			continue;
		pin.port.len = 0;
		if (!catz_child(below, dns_label_bytes(&pin.protocol), &protocol) ||
			!take_pin(state, entry, &protocol, pin))
			return;
		while (catz_next_child(state->lookup, &protocol.path, &pin.port)) {
			if (!catz_child(protocol, dns_label_bytes(&pin.port), &port) ||
				!take_pin(state, entry, &port, pin))
				return;
			entry->maybe_pinned |= may_hold_tlsa(state->lookup, &port.path);
		}
	}
}

static bool
is_labelled_entry(const struct catz_descriptor *descriptor, const struct catz_path *path)
{
	struct bytes octets = catz_path_bytes(path), parent = {0}, label = {0};

	for (size_t at = 0; at < octets.len; at += label.len + 1) {
		parent = label;
		label = catz_path_label(octets, at);
	}
	return catz_label_is(parent, descriptor->name) ||
		(descriptor->old_name && catz_label_is(parent, descriptor->old_name));
}

/*
 * An alias for a pinned primary must not be a way to reach it in the clear. The nearest pins count.
 */
static void
borrow_pins(struct gathering *state, struct catz_entry *entry, const struct catz_path *hop,
	const struct catz_cursor *searched)
{
	if (!entry->pins.count && entry->node.records.count &&
		!(searched && bytes_equal(catz_path_bytes(&searched->path), catz_path_bytes(hop))))
		gather_pins(state, entry, (struct catz_cursor){.path = *hop},
			is_labelled_entry(state->descriptor, hop));
}

static void
find_pins(struct gathering *state, struct catz_entry *entry, const struct catz_cursor *below)
{
	const struct catz_node *node = &entry->node;
	bool holds_tlsa = catz_node_count(node, LDNS_RR_TYPE_TLSA, NULL) > 0;
	struct catz_path hop;

	entry->maybe_pinned = holds_tlsa;
	if (below)
		gather_pins(state, entry, *below, entry->label.len > 0);
	for (struct reader in = reader_of(buf_bytes(&node->aliases)); in.left;) {
		catz_path_read(&in, &hop);
		borrow_pins(state, entry, &hop, below);
	}
	borrow_pins(state, entry, &node->path, below);
	if ((entry->pins.count || holds_tlsa) &&
		!(entry->label.len && entry->label.octets[0] == '_') &&
		!catz_node_count(node, LDNS_RR_TYPE_A, NULL) &&
		!catz_node_count(node, LDNS_RR_TYPE_AAAA, NULL))
		catz_warn(state->lookup, holds_tlsa ? &node->path : &entry->pins.items[0].node.path,
			"TLSA has no address at its entry of primaries, so it protects no "
			"transfer");
}

static void
evaluate_entry(struct gathering *state, const struct catz_entry *entry)
{
	const struct catz_node *node = &entry->node;
	size_t meaningful = 0, items = 1;

	for (size_t i = 0; i < node->records.count; i++) {
		struct catz_rr record = node->records.items[i];

		meaningful += catz_property_has_type(state->property, record.type);
		items += record.type == LDNS_RR_TYPE_APL ? dns_apl_count(record.rdata) : 1;
	}
	spend(state, &node->path, items > 1 ? items - 1 : 1);
	state->present |= meaningful > 0;
	/* Draft sections 4.1.1 and 4.2.1. */
	if (state->descriptor->kind == CATZ_SERVERS &&
		catz_node_count(node, LDNS_RR_TYPE_TXT, NULL) > 1)
		catz_fault(state->lookup, &node->path, "more than one TXT record at an entry of %s",
			state->descriptor->name);
	/* Draft section 4.4.1. */
	if (state->descriptor->is_strict &&
		(meaningful < node->records.count || node->ignored_alias)) {
		catz_warn(state->lookup, &node->path,
			"%s holds something other than APL and TXT: all transfers are denied",
			state->descriptor->name);
		state->unusable = true;
	} else if (node->through_cname && !meaningful) {
		catz_warn(state->lookup, &node->path, "target of a CNAME has no record for %s",
			state->descriptor->name);
		state->unusable = true;
	} else {
		catz_check_entry(state->lookup, state->property, entry);
	}
}

static void
gather_entry(struct gathering *state, struct catz_cursor name, const struct dns_label *label,
	const struct catz_cursor *pins_below)
{
	struct catz_entry *entry = ARRAY_PUSH(&state->entries->list);

	entry->label = *label;
	if (!catz_node_read(state->lookup, name, &entry->node)) {
		state->unusable = true;
		spend(state, &name.path, 1);
		return;
	}
	/* At the property's own name, a DNAME was followed when that was located. */
	if (state->descriptor->is_strict && label->len &&
		!catz_follow_below(state->lookup, &name, &entry->node.ignored_alias))
		state->unusable = true;
	evaluate_entry(state, entry);
	if (state->descriptor->has_pins)
		find_pins(state, entry, pins_below);
}

static int
compare_entries(const void *a, const void *b)
{
	return bytes_compare(dns_label_bytes(a), dns_label_bytes(b));
}

enum catz_presence
catz_property_read(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct catz_entries *entries)
{
	struct gathering state = {.lookup = lookup,
		.property = property,
		.descriptor = &catz_descriptors[property],
		.entries = entries};
	struct dns_label label = {0};
	struct catz_cursor name = {.path = source->self};

	*entries = (struct catz_entries){0};
	/* Pins may stand below a name that has no records. */
	if (source->has_self || (source->has_below && state.descriptor->has_pins))
		gather_entry(&state, name, &label, source->has_below ? &source->below : NULL);
	while (source->has_below && entries->items <= lookup->env->limits.property_items &&
		catz_next_child(lookup, &source->below.path, &label) &&
		catz_child(source->below, dns_label_bytes(&label), &name))
		gather_entry(&state, name, &label, &name);
	ARRAY_SORT(&entries->list, compare_entries);
	if (state.unusable)
		return CATZ_UNUSABLE;
	return state.present ? CATZ_PRESENT : CATZ_ABSENT;
}

void
catz_entries_free(struct catz_entries *entries)
{
	for (size_t i = 0; i < entries->list.count; i++) {
		struct catz_entry *entry = &entries->list.items[i];

		for (size_t j = 0; j < entry->pins.count; j++)
			catz_node_free(&entry->pins.items[j].node);
		ARRAY_FREE(&entry->pins);
		catz_node_free(&entry->node);
	}
	ARRAY_FREE(&entries->list);
}
