#include "catz/parse/acl.h"

enum verdict {
	DENIED,
	ADMITTED,
	MIXED
};

struct search {
	const struct catz_acl_item *items;
	const bool *admits;
	struct catz_prefixes *admitted;
};

/*
 * Each item that overlaps a range either covers it or lies inside it. Drops those that cannot
 * decide anything there, so that a covering item is not carried to every leaf.
 */
static size_t
prune(const struct search *search, unsigned length, uint32_t *overlapping, size_t count)
{
	uint32_t covered_entry = UINT32_MAX;
	size_t kept = 0;

	for (size_t i = 0; i < count; i++) {
		const struct catz_acl_item *item = &search->items[overlapping[i]];
		bool covers = item->prefix.length <= length;
		bool decides = item->negated || search->admits[item->entry];
		/* An earlier item of the entry may pass its clients on to the later entries. */
		bool is_bypassed =
			kept && search->items[overlapping[kept - 1]].entry == item->entry;

		if (item->entry == covered_entry)
			continue;
		if (covers)
			covered_entry = item->entry;
		if (!covers || decides)
			overlapping[kept++] = overlapping[i];
		if (covers && decides && !is_bypassed)
			break;
	}
	return kept;
}

static enum verdict
decide(const struct search *search, unsigned length, const uint32_t *pruned, size_t count)
{
	const struct catz_acl_item *first = count ? &search->items[pruned[0]] : NULL;

	if (first && first->prefix.length > length)
		return MIXED;
	return !first || first->negated ? DENIED : ADMITTED;
}

static bool
bit_of(const struct dns_prefix *prefix, unsigned bit)
{
	return prefix->address.octets[bit / 8] & 0x80 >> bit % 8;
}

/* Halves the range until one verdict holds for all of it; at most 128 levels deep. */
static enum verdict
split(const struct search *search, struct dns_prefix range, // NOLINT(misc-no-recursion)
	uint32_t *overlapping, size_t count)
{
	count = prune(search, range.length, overlapping, count);
	enum verdict verdict = decide(search, range.length, overlapping, count), halves[2];

	if (verdict == MIXED) {
		uint32_t *kept = xcalloc(count, sizeof(*kept));

		for (unsigned side = 0; side < 2; side++) {
			struct dns_prefix half = range;
			size_t kept_count = 0;

			half.address.octets[range.length / 8] |= (side << 7) >> range.length % 8;
			half.length++;
			for (size_t i = 0; i < count; i++) {
				const struct dns_prefix *prefix =
					&search->items[overlapping[i]].prefix;

				if (prefix->length <= range.length ||
					bit_of(prefix, range.length) == side)
					kept[kept_count++] = overlapping[i];
			}
			halves[side] = split(search, half, kept, kept_count);
		}
		free(kept);
		if (halves[0] != ADMITTED || halves[1] != ADMITTED)
			return MIXED;
		search->admitted->list.count -= 2;
		verdict = ADMITTED;
	}
	if (verdict == ADMITTED)
		*ARRAY_PUSH(&search->admitted->list) = range;
	return verdict;
}

void
catz_acl_compile(const struct catz_acl_item *items, size_t count, const bool *admits,
	struct catz_prefixes *admitted)
{
	struct search search = {items, admits, admitted};
	uint32_t *overlapping = xcalloc(count, sizeof(*overlapping));

	for (int family = DNS_IP4; family <= DNS_IP6; family++) {
		size_t kept = 0;

		for (size_t i = 0; i < count; i++)
			if (items[i].prefix.address.family == family)
				overlapping[kept++] = i;
		split(&search, (struct dns_prefix){.address.family = family}, overlapping, kept);
	}
	free(overlapping);
}
