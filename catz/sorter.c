#include "catz/sorter.h"

#define MAX_OCTETS ((size_t)128 << 20)
#define LOOK_AHEAD 4

bool
catz_sorter_add(struct catz_sorter *sorter, struct catz_row row)
{
	*ARRAY_PUSH(&sorter->offsets) = sorter->rows.len;
	buf_u16(&sorter->rows, row.key.len);
	buf_add(&sorter->rows, row.key.data, row.key.len);
	buf_u16(&sorter->rows, row.value.len);
	buf_add(&sorter->rows, row.value.data, row.value.len);
	return sorter->rows.len < MAX_OCTETS;
}

static struct bytes
field_at(const uint8_t *at)
{
	return (struct bytes){at + 2, (size_t)at[0] << 8 | at[1]};
}

static int
compare_rows(const void *a, const void *b, void *rows)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
	int order =
		bytes_compare(field_at((uint8_t *)rows + left), field_at((uint8_t *)rows + right));

	return order ? order : (left > right) - (left < right);
}

void
catz_sorter_drain(struct catz_sorter *sorter, catz_row_fn *take, void *context)
{
	if (sorter->offsets.count)
		qsort_r(sorter->offsets.items, sorter->offsets.count, sizeof(uint32_t),
			compare_rows, sorter->rows.data);
	for (size_t i = 0; i < sorter->offsets.count; i++) {
		struct bytes key = field_at(sorter->rows.data + sorter->offsets.items[i]);

		if (i + LOOK_AHEAD < sorter->offsets.count)
			__builtin_prefetch(
				sorter->rows.data + sorter->offsets.items[i + LOOK_AHEAD]);
		take(context, (struct catz_row){key, field_at(key.data + key.len)});
	}
	catz_sorter_free(sorter);
}

void
catz_sorter_free(struct catz_sorter *sorter)
{
	buf_free(&sorter->rows);
	ARRAY_FREE(&sorter->offsets);
}
