/*
 * Says an access list in fewer lines. Grants know no denial, so one excluded host costs up to 128
 * of them. A server that has blocking lines takes one wide grant and one block instead.
 */
#ifndef CATZ_SHORT_LIST_H
#define CATZ_SHORT_LIST_H

#include "util/buf.h"

/*
 * Appends grants (catz/settings.h) to both buffers, such that a client whom `grants` admits and no
 * prefix of `blocked` holds is exactly one whom `items` admits. A block holds for every key.
 * A grant without a key is taken to cost keyless_lines. The result never costs more than the items.
 */
void catz_list_shorten(
	struct bytes items, size_t keyless_lines, struct buf *grants, struct buf *blocked);

#endif
