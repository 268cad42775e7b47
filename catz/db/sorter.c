#include "catz/db/sorter.h"

#include <string.h>
#include <sys/mman.h>

/* A place is the start of a row's key above its offset, so most comparisons need not visit it. */
#define OFFSET_BITS 27
#define MAX_OCTETS ((size_t)1 << OFFSET_BITS)
#define HUGE_PAGE ((size_t)2 << 20)
#define LOOK_AHEAD 4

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
	uint64_t head = 0;

	for (size_t i = 0; i < sizeof(head); i++)
		head = head << 8 | (i < row.key.len ? row.key.data[i] : 0);
	*ARRAY_PUSH(&sorter->places) = head >> OFFSET_BITS << OFFSET_BITS | offset;
	buf_u16(&sorter->rows, row.key.len);
	buf_add(&sorter->rows, row.key.data, row.key.len);
	buf_u16(&sorter->rows, row.value.len);
	buf_add(&sorter->rows, row.value.data, row.value.len);
	if (offset < HUGE_PAGE && sorter->rows.len >= HUGE_PAGE)
		move_to_huge_pages(&sorter->rows);
	return sorter->rows.len < MAX_OCTETS;
}

static const uint8_t *
row_at(const uint8_t *rows, uint64_t place)
{
	return rows + place % MAX_OCTETS;
}

static struct bytes
field_at(const uint8_t *at)
{
	return (struct bytes){at + 2, (size_t)at[0] << 8 | at[1]};
}

static int
compare_places(const void *a, const void *b, void *rows)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
	int order = (left ^ right) >> OFFSET_BITS
		? 0
		: bytes_compare(field_at(row_at(rows, left)), field_at(row_at(rows, right)));

	return order ? order : (left > right) - (left < right);
}

void
catz_sorter_drain(struct catz_sorter *sorter, catz_row_fn *take, void *context)
{
	uint64_t *places = sorter->places.items;
	size_t count = sorter->places.count;

	if (count)
		qsort_r(places, count, sizeof(*places), compare_places, sorter->rows.data);
	for (size_t i = 0; i < count; i++) {
		struct bytes key = field_at(row_at(sorter->rows.data, places[i]));

		if (i + LOOK_AHEAD < count)
			__builtin_prefetch(row_at(sorter->rows.data, places[i + LOOK_AHEAD]));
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
