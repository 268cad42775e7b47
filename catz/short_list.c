#include "catz/short_list.h"

#include <string.h>

#include "catz/settings.h"

struct prefixes {
	ARRAY(struct dns_prefix) list;
};

/* The grants of one key, or those without a key. */
struct run {
	struct dns_name key;
	struct prefixes given, chosen;
	struct run *twin; /* the first with the same prefixes; it chooses for all of them */
	size_t lines; /* what one prefix costs, for all twins together */
};

struct shortening {
	ARRAY(struct run) runs;
	struct prefixes admitted; /* for any key; empty if there is only one run */
	struct prefixes blocked;
};

/* What some neighbouring prefixes of a run come to. */
struct span {
	struct dns_prefix around; /* the longest prefix that holds them all */
	size_t gaps; /* the prefixes that it takes to fill the rest of that */
	bool can_block; /* no other key has a grant in those gaps */
	size_t lines; /* of the shortest way to say them */
};

static unsigned
common_bits(const struct dns_prefix *a, const struct dns_prefix *b)
{
	unsigned most = a->length < b->length ? a->length : b->length, bits = 0;

	while (bits < most && a->address.octets[bits / 8] == b->address.octets[bits / 8])
		bits += 8;
	while (bits < most &&
		!((a->address.octets[bits / 8] ^ b->address.octets[bits / 8]) & 0x80 >> bits % 8))
		bits++;
	return bits < most ? bits : most;
}

static bool
contains(const struct dns_prefix *outer, const struct dns_prefix *inner)
{
	return outer->address.family == inner->address.family &&
		common_bits(outer, inner) == outer->length;
}

/* Address order, with a prefix before those inside it. */
static int
compare_prefixes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct dns_prefix));
}

static void
sort_and_drop_nested(struct prefixes *prefixes)
{
	struct dns_prefix *items = prefixes->list.items;
	size_t kept = 0, sorted = 1;

	while (sorted < prefixes->list.count &&
		compare_prefixes(&items[sorted - 1], &items[sorted]) < 0)
		sorted++;
	if (sorted < prefixes->list.count)
		ARRAY_SORT(&prefixes->list, compare_prefixes);
	for (size_t i = 0; i < prefixes->list.count; i++)
		if (!kept || !contains(&items[kept - 1], &items[i]))
			items[kept++] = items[i];
	prefixes->list.count = kept;
}

/* How many of these sorted, disjoint prefixes lie before a range, or before its end. */
static size_t
count_before(const struct dns_prefix *sorted, size_t count, const struct dns_prefix *range,
	bool before_end)
{
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct dns_prefix *item = &sorted[middle];
		bool overlaps = contains(range, item) || contains(item, range);

		if (overlaps ? before_end : compare_prefixes(item, range) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Whether all that any key is granted in outer lies in inner. Some of it does. */
static bool
is_empty_around(const struct shortening *state, const struct dns_prefix *outer,
	const struct dns_prefix *inner)
{
	const struct dns_prefix *all = state->admitted.list.items;
	size_t count = state->admitted.list.count;

	return !count || outer->length == inner->length ||
		(contains(inner, &all[count_before(all, count, outer, false)]) &&
			contains(inner, &all[count_before(all, count, outer, true) - 1]));
}

/* Blocks what lies in a range and in none of the prefixes, which are all inside it. */
static void
block_gaps(struct shortening *state, struct dns_prefix range, // NOLINT(misc-no-recursion)
	const struct dns_prefix *prefixes, size_t count)
{
	if (!count)
		*ARRAY_PUSH(&state->blocked.list) = range;
	if (!count || prefixes->length == range.length)
		return;
	unsigned bit = range.length++;
	size_t low = count_before(prefixes, count, &range, true);

	block_gaps(state, range, prefixes, low);
	range.address.octets[bit / 8] |= 0x80 >> bit % 8;
	block_gaps(state, range, prefixes + low, count - low);
}

/*
 * Takes the cheaper of one grant around all the prefixes, with its gaps blocked, and the best for
 * each half. They are of one family. At most 128 levels deep.
 */
static struct span
choose(struct shortening *state, struct run *run, // NOLINT(misc-no-recursion)
	const struct dns_prefix *prefixes, size_t count)
{
	if (count == 1) {
		*ARRAY_PUSH(&run->chosen.list) = *prefixes;
		return (struct span){.around = *prefixes, .can_block = true, .lines = run->lines};
	}
	unsigned length = common_bits(prefixes, &prefixes[count - 1]);
	struct span span = {.around = dns_prefix_of(&prefixes->address, length), .can_block = true};
	struct dns_prefix lower = dns_prefix_of(&prefixes->address, length + 1);
	size_t low = count_before(prefixes, count, &lower, true), before = run->chosen.list.count;

	for (int side = 0; side < 2; side++) {
		struct span part = side ? choose(state, run, prefixes + low, count - low)
					: choose(state, run, prefixes, low);
		struct dns_prefix half = dns_prefix_of(&part.around.address, length + 1);

		span.gaps += part.gaps + part.around.length - half.length;
		span.lines += part.lines;
		span.can_block = span.can_block && part.can_block &&
			is_empty_around(state, &half, &part.around);
	}
	if (span.can_block && run->lines + span.gaps < span.lines) {
		span.lines = run->lines + span.gaps;
		run->chosen.list.count = before;
		*ARRAY_PUSH(&run->chosen.list) = span.around;
	}
	return span;
}

static void
shorten_run(struct shortening *state, struct run *run)
{
	const struct dns_prefix *given = run->given.list.items;
	size_t count = run->given.list.count, ip4 = 0;

	while (ip4 < count && given[ip4].address.family == DNS_IP4)
		ip4++;
	if (ip4)
		choose(state, run, given, ip4);
	if (ip4 < count)
		choose(state, run, given + ip4, count - ip4);
	for (size_t i = 0; i < run->chosen.list.count; i++) {
		size_t inside = count_before(given, count, &run->chosen.list.items[i], true);

		block_gaps(state, run->chosen.list.items[i], given, inside);
		given += inside;
		count -= inside;
	}
}

static void
read_runs(struct shortening *state, struct bytes items, size_t keyless_lines)
{
	struct catz_grant grant;
	struct run *run = NULL;

	for (struct reader in = reader_of(items); catz_grant_next(&in, &grant);) {
		if (!run || !dns_name_equal(&run->key, &grant.key)) {
			run = ARRAY_PUSH(&state->runs);
			run->key = grant.key;
			run->lines = grant.key.len ? 1 : keyless_lines;
		}
		*ARRAY_PUSH(&run->given.list) =
			dns_prefix_of(&grant.prefix.address, grant.prefix.length);
	}
	for (size_t i = 0; i < state->runs.count; i++) {
		run = &state->runs.items[i];
		sort_and_drop_nested(&run->given);
		for (size_t j = 0; state->runs.count > 1 && j < run->given.list.count; j++)
			*ARRAY_PUSH(&state->admitted.list) = run->given.list.items[j];
	}
	sort_and_drop_nested(&state->admitted);
}

static struct bytes
given_bytes(const struct run *run)
{
	return (struct bytes){(const uint8_t *)run->given.list.items,
		run->given.list.count * sizeof(struct dns_prefix)};
}

static int
compare_runs(const void *a, const void *b)
{
	return bytes_compare(
		given_bytes(*(struct run *const *)a), given_bytes(*(struct run *const *)b));
}

/* The keys of one entry have the same prefixes, and a block that serves one serves them all. */
static void
find_twins(struct shortening *state)
{
	ARRAY(struct run *) order = {0};

	for (size_t i = 0; i < state->runs.count; i++)
		*ARRAY_PUSH(&order) = &state->runs.items[i];
	ARRAY_SORT(&order, compare_runs); // NOLINT(bugprone-sizeof-expression)
	for (size_t i = 0; i < order.count; i++) {
		struct run *run = order.items[i];

		run->twin = run;
		if (i && compare_runs(&order.items[i - 1], &order.items[i]) == 0) {
			run->twin = order.items[i - 1]->twin;
			run->twin->lines += run->lines;
		}
	}
	ARRAY_FREE(&order);
}

static void
write_grants(const struct prefixes *prefixes, const struct dns_name *key, struct buf *out)
{
	struct catz_grant grant = {.key = *key};

	for (size_t i = 0; i < prefixes->list.count; i++) {
		grant.prefix = prefixes->list.items[i];
		catz_grant_write(out, &grant);
	}
}

void
catz_list_shorten(struct bytes items, size_t keyless_lines, struct buf *grants, struct buf *blocked)
{
	struct shortening state = {0};

	read_runs(&state, items, keyless_lines);
	find_twins(&state);
	for (size_t i = 0; i < state.runs.count; i++)
		if (state.runs.items[i].twin == &state.runs.items[i])
			shorten_run(&state, &state.runs.items[i]);
	for (size_t i = 0; i < state.runs.count; i++)
		write_grants(&state.runs.items[i].twin->chosen, &state.runs.items[i].key, grants);
	sort_and_drop_nested(&state.blocked);
	write_grants(&state.blocked, &(struct dns_name){0}, blocked);
	for (size_t i = 0; i < state.runs.count; i++) {
		ARRAY_FREE(&state.runs.items[i].given.list);
		ARRAY_FREE(&state.runs.items[i].chosen.list);
	}
	ARRAY_FREE(&state.runs);
	ARRAY_FREE(&state.admitted.list);
	ARRAY_FREE(&state.blocked.list);
}
