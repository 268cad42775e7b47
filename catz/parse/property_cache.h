/*
 * Many members can refer to one large property. A memo keeps what reading it came to, with its
 * findings and links, for as long as the records stay the same.
 */
#ifndef CATZ_MEMO_H
#define CATZ_MEMO_H

#include "catz/property.h"

typedef void catz_reading_fn(struct catz_view *view, enum catz_property property,
	const struct catz_source *source, struct buf *result);

struct catz_memo *catz_memo_new(void);
void catz_memo_free(struct catz_memo *memo);
/* Has the effect of calling read, which it may not need to if the view has a memo. */
void catz_memo_read(struct catz_view *view, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source, struct buf *result);

#endif
