/*
 * Keeps the member patterns within what NSD can take, whatever the patterns table holds. A version
 * past the limits is refused, but settings that were accepted earlier can outgrow them: nsd.conf
 * gains keys, or an older release stored them. Those are printed so that they admit less.
 */
#ifndef NSD_LINE_BUDGET_H
#define NSD_LINE_BUDGET_H

#include "catz/db/db.h"
#include "catz/lines.h"
#include "nsd/pattern_text.h"

/* What a pattern's lists are printed from. Borrows from the settings and the configuration. */
struct nsd_lists {
	struct catz_settings settings; /* those given, without the items that did not fit */
	struct catz_lines lines;
	ARRAY(const char *) keys; /* those that a grant without a key admits */
};

struct nsd_line_budget *nsd_line_budget_new(void);
void nsd_line_budget_free(struct nsd_line_budget *budget);
/*
 * Prepares for printing with this style and env, and borrows from both until the next call. Logs
 * what will not fit. `all` says that all patterns will be printed, as they must be after a change
 * of the configuration. Returns whether they have to be: also if a catalog's share has changed.
 */
bool nsd_line_budget_update(struct nsd_line_budget *budget, const struct nsd_pattern_style *style,
	const struct catz_env *env, struct catz_db *db, bool all);

/* Fits the settings to style->budget. Without one, nothing is left out. Free the result. */
void nsd_lists_make(struct nsd_lists *lists, const struct nsd_pattern_style *style,
	const struct catz_settings *settings);
void nsd_lists_free(struct nsd_lists *lists);

#endif
