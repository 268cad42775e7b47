#include "dns/name_set.h"

#include <string.h>

static int
compare_names(const void *a, const void *b)
{
	const uint8_t *left = *(const uint8_t *const *)a, *right = *(const uint8_t *const *)b;

	return bytes_compare((struct bytes){left, *left + 1U}, (struct bytes){right, *right + 1U});
}

void
dns_name_set_fill(struct dns_name_set *set, const struct buf *names)
{
	for (size_t at = 0; at < names->len; at += names->data[at] + 1U)
		*ARRAY_PUSH(&set->names) = names->data + at;
	ARRAY_SORT(&set->names, compare_names);
}

bool
dns_name_set_has(const struct dns_name_set *set, const struct dns_name *name)
{
	const uint8_t *written = &name->len;

	return ARRAY_FIND(&set->names, &written, compare_names) != NULL;
}

bool
dns_name_set_strike(const struct dns_name_set *set, struct buf *names)
{
	size_t kept = 0, before = names->len;

	for (size_t at = 0, len; at < before; at += len) {
		const uint8_t *written = names->data + at;

		len = *written + 1U;
		if (ARRAY_FIND(&set->names, &written, compare_names))
			continue;
		memmove(names->data + kept, written, len);
		kept += len;
	}
	names->len = kept;
	return kept != before;
}

void
dns_name_set_free(struct dns_name_set *set)
{
	ARRAY_FREE(&set->names);
}

bool
dns_name_next(struct reader *names, struct dns_name *name)
{
	if (!names->left)
		return false;
	dns_name_read(names, name);
	return !names->failed;
}
