#include "catz/db/sorter.h"

#include <string.h>
#include <sys/mman.h>

#define MAX_OCTETS ((size_t)1 << 27)
#define HUGE_PAGE ((size_t)2 << 20)
#define LOOK_AHEAD 4
#define DIGITS 257
#define SHORT_RUN 24

/* Faults and TLB misses on small pages cost more than the sorting. Unused room is never touched. */
static void
move_to_huge_pages(struct buf *rows)
{
	size_t capacity = MAX_OCTETS + HUGE_PAGE;
	uint8_t *room = aligned_alloc(HUGE_PAGE, capacity);

	if (!room)
		return;
	madvise(room, capacity, MADV_HUGEPAGE);
	memcpy(room, rows->data, rows->len);
	free(rows->data);
	*rows = (struct buf){room, rows->len, capacity};
}

bool
catz_sorter_add(struct catz_sorter *sorter, struct catz_row row)
{
	size_t offset = sorter->rows.len;

	*ARRAY_PUSH(&sorter->places) = offset;
	buf_u16(&sorter->rows, row.key.len);
	buf_add(&sorter->rows, row.key.data, row.key.len);
	buf_u16(&sorter->rows, row.value.len);
	buf_add(&sorter->rows, row.value.data, row.value.len);
	if (offset < HUGE_PAGE && sorter->rows.len >= HUGE_PAGE)
		move_to_huge_pages(&sorter->rows);
	return sorter->rows.len < MAX_OCTETS;
}

static struct bytes
field_at(const uint8_t *at)
{
	return (struct bytes){at + 2, (size_t)at[0] << 8 | at[1]};
}

static int
compare_places(const void *a, const void *b, void *rows)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
	int order =
		bytes_compare(field_at((uint8_t *)rows + left), field_at((uint8_t *)rows + right));

	return order ? order : (left > right) - (left < right);
}

/* A range of places whose keys agree in their first `depth` octets. */
struct run {
	uint32_t start, end, depth;
};

/* A key that has ended sorts first. */
static size_t
digit_of(const uint8_t *row, size_t depth)
{
	struct bytes key = field_at(row);

	return depth < key.len ? key.data[depth] + 1U : 0;
}

/* Orders a run by its next octet, and gives where the places with each digit end. */
static void
split(struct catz_sorter *sorter, struct run run, uint32_t *spare, uint32_t ends[DIGITS])
{
	uint32_t *places = sorter->places.items, counts[DIGITS] = {0};

	for (uint32_t i = run.start; i < run.end; i++) {
		spare[i] = places[i];
		counts[digit_of(sorter->rows.data + places[i], run.depth)]++;
	}
	for (uint32_t digit = 0, at = run.start; digit < DIGITS; at += counts[digit++])
		ends[digit] = at;
	for (uint32_t i = run.start; i < run.end; i++)
		places[ends[digit_of(sorter->rows.data + spare[i], run.depth)]++] = spare[i];
}

/* A radix sort, since keys share long prefixes that each comparison would go through again. */
static void
sort(struct catz_sorter *sorter)
{
	uint32_t *spare = xcalloc(sorter->places.count, sizeof(*spare)), ends[DIGITS];
	ARRAY(struct run) runs = {0};

	*ARRAY_PUSH(&runs) = (struct run){0, sorter->places.count, 0};
	while (runs.count) {
		struct run run = runs.items[--runs.count];

		if (run.end - run.start <= SHORT_RUN) {
			qsort_r(sorter->places.items + run.start, run.end - run.start,
				sizeof(*spare), compare_places, sorter->rows.data);
			continue;
		}
		split(sorter, run, spare, ends);
		for (size_t digit = 1; digit < DIGITS; digit++)
			if (ends[digit] - ends[digit - 1] > 1)
				*ARRAY_PUSH(&runs) =
					(struct run){ends[digit - 1], ends[digit], run.depth + 1};
	}
	ARRAY_FREE(&runs);
	free(spare);
}

void
catz_sorter_drain(struct catz_sorter *sorter, catz_row_fn *take, void *context)
{
	const uint32_t *places = sorter->places.items;
	size_t count = sorter->places.count;

	if (count)
		sort(sorter);
	for (size_t i = 0; i < count; i++) {
		struct bytes key = field_at(sorter->rows.data + places[i]);

		if (i + LOOK_AHEAD < count)
			__builtin_prefetch(sorter->rows.data + places[i + LOOK_AHEAD]);
		take(context, (struct catz_row){key, field_at(key.data + key.len)});
	}
	catz_sorter_free(sorter);
}

void
catz_sorter_free(struct catz_sorter *sorter)
{
	buf_free(&sorter->rows);
	ARRAY_FREE(&sorter->places);
}
