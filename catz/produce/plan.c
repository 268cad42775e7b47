#include "catz/produce/plan.h"

#include <string.h>

bool
produced_target_is_stuck(const struct produced_target *target)
{
	return target->held || target->waits || target->fault;
}

bool
produced_targets_are_stuck(const struct produced_targets *targets)
{
	for (size_t i = 0; i < targets->list.count; i++)
		if (produced_target_is_stuck(&targets->list.items[i]))
			return true;
	return false;
}

char *
produced_target_wait_text(const struct produced_target *target)
{
	return xasprintf("it has no stored version, and waits for the members of %s; to publish it "
			 "without them: nsd-catz-control catalog_approve %s",
		target->awaited.len ? DNS_TEXT(&target->awaited) : "the missing zone list",
		DNS_TEXT(&target->name));
}

void
produced_target_raise(struct produced_target *target, uint32_t serial)
{
	if (serial && (!target->above || (int32_t)(serial - target->above) > 0))
		target->above = serial;
}

struct produced_target *
produced_target_find(const struct produced_targets *targets, const struct dns_name *name)
{
	return ARRAY_FIND(&targets->list, name, dns_name_compare);
}

static void
copy_results(const struct produced_target *from, struct produced_target *to)
{
	to->served = from->served;
	to->above = from->above;
	to->held = from->held;
	to->waits = from->waits;
	to->awaited = from->awaited;
	to->had_members = from->had_members;
	to->held_serial = from->held_serial;
	memcpy(to->counts, from->counts, sizeof(to->counts));
	buf_add(&to->held_edits, from->held_edits.data, from->held_edits.len);
}

void
produced_targets_copy(const struct produced_targets *targets, struct produced_targets *copy)
{
	*copy = (struct produced_targets){0};
	for (size_t i = 0; i < targets->list.count; i++) {
		const struct produced_target *from = &targets->list.items[i];
		struct produced_target *to = ARRAY_PUSH(&copy->list);

		to->name = from->name;
		to->fault = from->fault ? xstrdup(from->fault) : NULL;
		copy_results(from, to);
	}
}

void
produced_targets_carry_over(const struct produced_targets *old, struct produced_targets *new)
{
	for (size_t i = 0; i < new->list.count; i++) {
		const struct produced_target *from =
			produced_target_find(old, &new->list.items[i].name);

		if (from)
			copy_results(from, &new->list.items[i]);
	}
}

void
produced_targets_free(struct produced_targets *targets)
{
	for (size_t i = 0; i < targets->list.count; i++) {
		buf_free(&targets->list.items[i].apex);
		buf_free(&targets->list.items[i].held_edits);
		free(targets->list.items[i].fault);
	}
	ARRAY_FREE(&targets->list);
}

void
produced_wishes_add(struct produced_wishes *wishes, const struct produced_wish *wish)
{
	*ARRAY_PUSH(&wishes->list) = (struct packed_wish){wishes->written.len, wish->listing};
	dns_name_write(&wishes->written, &wish->zone);
	dns_name_write(&wishes->written, &wish->upstream);
	dns_label_write(&wishes->written, &wish->label);
}

static struct bytes
zone_of(const struct produced_wishes *wishes, const struct packed_wish *wish)
{
	const uint8_t *written = wishes->written.data + wish->at;

	return (struct bytes){written + 1, *written};
}

static int
compare_wishes(const void *a, const void *b, void *wishes)
{
	const struct packed_wish *left = a, *right = b;
	int order = bytes_compare(zone_of(wishes, left), zone_of(wishes, right));

	return order ? order : (left->at > right->at) - (left->at < right->at);
}

void
produced_wishes_finish(struct produced_wishes *wishes)
{
	struct packed_wish *list = wishes->list.items;
	size_t kept = 1;

	if (!wishes->list.count)
		return;
	qsort_r(list, wishes->list.count, sizeof(*list), compare_wishes, wishes);
	for (size_t i = 1; i < wishes->list.count; i++)
		if (!bytes_equal(zone_of(wishes, &list[kept - 1]), zone_of(wishes, &list[i])))
			list[kept++] = list[i];
	wishes->list.count = kept;
}

struct bytes
produced_wishes_zone(const struct produced_wishes *wishes, size_t index)
{
	return zone_of(wishes, &wishes->list.items[index]);
}

void
produced_wishes_get(const struct produced_wishes *wishes, size_t index, struct produced_wish *wish)
{
	struct reader in = reader_of(buf_bytes(&wishes->written));

	read_bytes(&in, wishes->list.items[index].at);
	wish->listing = wishes->list.items[index].listing;
	dns_name_read(&in, &wish->zone);
	dns_name_read(&in, &wish->upstream);
	dns_label_read(&in, &wish->label);
}

bool
produced_wishes_find(const struct produced_wishes *wishes, const struct dns_name *zone,
	struct produced_wish *wish)
{
	for (size_t low = 0, high = wishes->list.count; low < high;) {
		size_t middle = low + (high - low) / 2;
		int order =
			bytes_compare(dns_name_bytes(zone), produced_wishes_zone(wishes, middle));

		if (order == 0) {
			produced_wishes_get(wishes, middle, wish);
			return true;
		}
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return false;
}

void
produced_wishes_free(struct produced_wishes *wishes)
{
	buf_free(&wishes->written);
	ARRAY_FREE(&wishes->list);
}
