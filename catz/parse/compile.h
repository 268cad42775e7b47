/* Turns a property's entries into the items of catz/settings.h, under the operator's policy. */
#ifndef CATZ_PARSE_COMPILE_H
#define CATZ_PARSE_COMPILE_H

#include "catz/parse/property.h"
#include "catz/settings.h"

/* One property that is being compiled. All that it points to is borrowed. */
struct catz_compilation {
	struct catz_lookup *lookup;
	enum catz_property property;
	bool draft_00; /* it is spelled in that dialect, which reads TXT and APL differently */
	const struct catz_entries *entries;
	struct buf *items; /* the result is appended here */
};

/* Appends the usable items of a source and warns of the others. */
void catz_compile(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct buf *items);

/* The two halves of catz_compile(), one for each enum catz_property_kind. */
void catz_compile_servers(const struct catz_compilation *job);
void catz_compile_access(const struct catz_compilation *job);
/* The key that a TXT record names, or NULL after a warning. It belongs to the policy. */
const struct catz_key *catz_compile_key(
	const struct catz_compilation *job, const struct catz_path *owner, struct bytes txt);

#endif
