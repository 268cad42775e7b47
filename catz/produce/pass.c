#include "catz/produce/pass.h"

#include <string.h>

#include "catz/produce/inherited.h"

bool
pass_same_label(const struct dns_label *a, const struct dns_label *b)
{
	return bytes_equal(dns_label_bytes(a), dns_label_bytes(b));
}

bool
pass_is_reset_upstream(const struct produced_entry *entry, const struct produced_wish *wish)
{
	return entry->upstream_label.len && wish->label.len &&
		!pass_same_label(&entry->upstream_label, &wish->label);
}

bool
pass_find_label(const struct pass *pass, bool binding, struct dns_label *label)
{
	struct produced_inherited found;

	if (!pass->inherits ||
		!produced_inherited_get(pass->update->db, &pass->wish.zone, &found) ||
		found.binding != binding)
		return false;
	*label = found.label;
	return true;
}

struct bytes
pass_pattern_of(const struct produced_listing *listing)
{
	return (struct bytes){(const uint8_t *)listing->pattern, strlen(listing->pattern)};
}

bool
produced_upstream_is_unknown(const struct produced_update *update, const struct dns_name *catalog)
{
	for (size_t i = 0; i < update->unknown_upstreams.count; i++)
		if (dns_name_equal(&update->unknown_upstreams.items[i], catalog))
			return true;
	return false;
}

static bool
has_unknown_source(const struct pass *pass, const struct produced_entry *entry)
{
	const struct produced_update *update = pass->update;

	if (entry->upstream.len)
		return produced_upstream_is_unknown(update, &entry->upstream);
	/* A catalog that has not been read yet may be what replaces the zone's clause. */
	if (!entry->pattern.len)
		return pass->target->awaited.len != 0;
	return update->lacks_zone_list ||
		(update->has_lost_line && update->has_lost_line(update->context, &entry->zone));
}

static enum step
step_of_member(const struct pass *pass)
{
	const struct produced_entry *old = &pass->old;
	const struct produced_wish *wish = &pass->wish;
	struct dns_label label;

	if (pass_is_reset_upstream(old, wish) ||
		(pass_find_label(pass, true, &label) && !pass_same_label(&label, &old->label)))
		return RELABEL;
	if (!bytes_equal(old->properties, buf_bytes(&wish->listing->properties)))
		return REWRITE;
	if (!bytes_equal(old->pattern, pass_pattern_of(wish->listing)) ||
		!dns_name_equal(&old->upstream, &wish->upstream) ||
		(wish->label.len && !old->upstream_label.len))
		return NOTE;
	return NOTHING;
}

/* Consumers must be able to see the old catalog's coo before the new one lists the zone. */
static bool
must_wait(struct pass *pass)
{
	const struct produced_handover *handover = &pass->other.handover;

	for (size_t i = 0; i < pass->catalogs->list.count; i++) {
		const struct produced_catalog *other = &pass->catalogs->list.items[i];

		if (other == pass->catalog || !other->configured ||
			!produced_entry_get(
				pass->update->db, other->id, &pass->wish.zone, &pass->other))
			continue;
		struct produced_served served =
			produced_target_find(pass->update->targets, &other->name)->served;

		if (!dns_name_equal(&handover->to, &pass->catalog->name) ||
			!(handover->repeated || produced_is_served(served, handover->serial)))
			return true;
	}
	return false;
}

static enum step
step_of(struct pass *pass, bool has_entry, const struct produced_listing *listing)
{
	const struct dns_name *leaves_to = &pass->old.handover.to;

	if (listing && listing->target == pass->target) {
		if (has_entry && !leaves_to->len)
			return step_of_member(pass);
		if (!must_wait(pass))
			return LIST;
		dns_name_write(&pass->update->deferred, &pass->wish.zone);
		return NOTHING;
	}
	if (!has_entry)
		return NOTHING;
	if (listing)
		return dns_name_equal(leaves_to, &listing->target->name) ? NOTHING : HAND_OVER;
	if (has_unknown_source(pass, &pass->old))
		return NOTHING;
	return leaves_to->len ? DROP_LEAVING : DROP;
}

enum produced_edit
pass_edit_of(enum step step)
{
	static const enum produced_edit edits[] = {[LIST] = PRODUCED_ADD,
		[RELABEL] = PRODUCED_RESET,
		[REWRITE] = PRODUCED_CHANGE,
		[NOTE] = PRODUCED_EDITS,
		[HAND_OVER] = PRODUCED_CHANGE,
		[DROP] = PRODUCED_REMOVE,
		[DROP_LEAVING] = PRODUCED_EDITS};

	return edits[step];
}

static void
add_step(struct pass *pass, enum step step, const struct dns_name *zone, size_t wish)
{
	if (pass_edit_of(step) != PRODUCED_EDITS)
		pass->target->counts[pass_edit_of(step)]++;
	buf_u8(&pass->steps, step);
	dns_name_write(&pass->steps, zone);
	buf_u32(&pass->steps, wish);
}

static void
weigh(struct pass *pass, enum step step, bool has_entry)
{
	const struct produced_entry *old = &pass->old;
	bool had_coo = has_entry && old->handover.to.len;

	if (has_entry && !pass->update->is_whole)
		produced_weigh(pass->scale, old->properties, had_coo, -1, &pass->weight);
	if (step == HAND_OVER || (step == NOTHING && has_entry))
		produced_weigh(pass->scale, old->properties, had_coo || step == HAND_OVER, 1,
			&pass->weight);
	else if (step != NOTHING && step != DROP && step != DROP_LEAVING)
		produced_weigh(pass->scale, buf_bytes(&pass->wish.listing->properties), false, 1,
			&pass->weight);
}

/* With has_entry, pass->old holds the zone's entry. */
static void
consider(struct pass *pass, bool has_entry, size_t wish)
{
	if (wish != NO_WISH)
		produced_wishes_get(&pass->update->wishes, wish, &pass->wish);
	enum step step = step_of(pass, has_entry, wish == NO_WISH ? NULL : pass->wish.listing);
	struct dns_label label;

	weigh(pass, step, has_entry);
	if (step == NOTHING)
		return;
	pass->adopted_resets += step == RELABEL && pass_find_label(pass, true, &label);
	add_step(pass, step, has_entry ? &pass->old.zone : &pass->wish.zone, wish);
}

/* Entries and wishes have the same order, so one walk through both compares them. */
static void
compare_whole(struct pass *pass)
{
	const struct produced_wishes *wishes = &pass->update->wishes;
	struct catz_scan scan;
	size_t next = 0;

	produced_scan_start(&scan, pass->update->db, PRODUCED_ENTRIES, pass->catalog->id);
	while (produced_entry_next(&scan, &pass->old)) {
		int order = 1;

		while (next < wishes->list.count &&
			(order = bytes_compare(produced_wishes_zone(wishes, next),
				 dns_name_bytes(&pass->old.zone))) < 0)
			consider(pass, false, next++);
		consider(pass, true, order == 0 ? next++ : NO_WISH);
	}
	while (next < wishes->list.count)
		consider(pass, false, next++);
}

static void
compare_wished(struct pass *pass)
{
	const struct produced_wishes *wishes = &pass->update->wishes;
	struct dns_name zone;

	for (size_t i = 0; i < wishes->list.count; i++) {
		dns_name_from_wire(&zone, produced_wishes_zone(wishes, i));
		consider(pass,
			produced_entry_get(pass->update->db, pass->catalog->id, &zone, &pass->old),
			i);
	}
}

void
pass_compare(struct pass *pass)
{
	struct bytes apex = buf_bytes(&pass->target->apex);

	pass->scale = produced_scale_new(pass->update->db, &pass->catalog->name, apex);
	pass->weight =
		pass->update->is_whole ? produced_weight_of_apex(apex) : pass->target->weight;
	(pass->update->is_whole ? compare_whole : compare_wished)(pass);
	produced_scale_free(pass->scale);
}

const struct produced_target *
pass_wished_target(struct pass *pass, const struct dns_name *zone)
{
	return produced_wishes_find(&pass->update->wishes, zone, &pass->wish) && pass->wish.listing
		? pass->wish.listing->target
		: NULL;
}

/* The secondaries take a first version for the successor of the one that was found in a file. */
void
pass_compare_inherited(struct pass *pass)
{
	struct produced_inherited inherited;
	struct catz_scan scan;

	catz_scan_start(&scan, pass->update->db, PRODUCED_INHERITED, (struct bytes){0});
	while (produced_inherited_next(&scan, &inherited)) {
		if (!dns_name_equal(&inherited.catalog, &pass->catalog->name))
			continue;
		pass->target->had_members++;
		if (!pass_wished_target(pass, &inherited.zone))
			add_step(pass, DROP, &inherited.zone, NO_WISH);
	}
}
