/*
 * The reasons why answers may not follow the catalogs, as catalog_status shows them. Each source
 * has at most one at a time. Safe in any thread.
 */
#ifndef CONSUMER_TROUBLE_H
#define CONSUMER_TROUBLE_H

#include "util/buf.h"

struct trouble;

struct trouble *trouble_new(void);
void trouble_free(struct trouble *trouble);
/* Sets the cause of a source, or with NULL clears it. Both are copied. True if that is news. */
bool trouble_set(struct trouble *trouble, const char *source, const char *cause);
/* Gives all causes as one line, or NULL if there is none. The caller frees it. */
char *trouble_text(struct trouble *trouble);
/* The same for the sources that `counts` accepts. That must not call back into the trouble. */
char *trouble_text_for(
	struct trouble *trouble, bool (*counts)(void *context, const char *source), void *context);

#endif
