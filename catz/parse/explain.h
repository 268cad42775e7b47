/* What an operator is told about one member, beyond its settings. */
#ifndef CATZ_PARSE_EXPLAIN_H
#define CATZ_PARSE_EXPLAIN_H

#include "catz/parse/effective.h"

/*
 * Adds a note for all that was ignored on the way to the settings of the member with this label.
 * Set notes->by_owner to have each place listed.
 */
void catz_explain_ignored(
	const struct catz_header *header, const struct dns_label *label, struct catz_notes *notes);
/* Appends the target of each alias that a source leads through, as catz_path_write() does. */
void catz_explain_aliases(const struct catz_header *header, enum catz_property property,
	const struct catz_source *source, struct buf *targets);

#endif
