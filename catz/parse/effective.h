/* Whether a member's own setting applies, its group's, the apex's or the pattern's. */
#ifndef CATZ_PARSE_EFFECTIVE_H
#define CATZ_PARSE_EFFECTIVE_H

#include "catz/parse/member.h"
#include "catz/settings.h"

/* Where a property of a member comes from. */
struct catz_origin {
	enum catz_level level;
	struct catz_source source; /* absent at the pattern */
	struct bytes group; /* the value, borrowed from the member */
};

/* Finds the first level that has the property (draft section 2). */
void catz_effective_origin(struct catz_header *header, const struct catz_member *member,
	enum catz_property property, struct catz_origin *origin);
/*
 * Appends the member's settings as catz_settings_write() does, and warns of what is unusable.
 * Leaves their cost (catz/lines.h) in header->lookup.lines.
 */
void catz_effective_settings(
	struct catz_header *header, const struct catz_member *member, struct buf *out);

#endif
