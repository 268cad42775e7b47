/* Finding a transfer property in a catalog and reading its entries (draft sections 2 and 4). */
#ifndef CATZ_PARSE_PROPERTY_H
#define CATZ_PARSE_PROPERTY_H

#include "catz/parse/lookup.h"

/* The places where a transfer property may stand, in their order of precedence. */
enum catz_level {
	CATZ_AT_MEMBER,
	CATZ_AT_GROUP,
	CATZ_AT_APEX,
	CATZ_AT_PATTERN
};

enum catz_presence {
	CATZ_ABSENT,
	CATZ_PRESENT,
	CATZ_UNUSABLE /* present, and empty through a fault */
};

/* Where a property's records really are. Members with equal sources share a profile. */
struct catz_source {
	enum catz_presence presence;
	bool draft_00;
	bool has_self, has_below;
	struct catz_path self; /* the unlabelled entry */
	struct catz_cursor below; /* the parent of the labelled ones */
	struct catz_path written; /* the name that the producer used; not part of the source */
};

/* A TLSA RRset below an entry of primaries. */
struct catz_pin {
	struct dns_label port, protocol; /* empty unless it stands two labels down */
	struct catz_node node;
};

/* The records at a property's own name, or at one label below it. */
struct catz_entry {
	struct dns_label label; /* empty for the unlabelled one */
	struct catz_node node;
	ARRAY(struct catz_pin) pins;
	bool maybe_pinned; /* a TLSA, or an alias that may have meant one, is out of place */
};

/* All the entries of one property. `items` is what counts against the limit on its size. */
struct catz_entries {
	ARRAY(struct catz_entry) list; /* in canonical order (RFC 4034 section 6) */
	size_t items;
};

/*
 * Looks for a property directly below a name, in each spelling that the level and the dialects
 * allow. Reports faults and bad aliases. A property that the policy ignores comes out absent.
 */
void catz_property_locate(struct catz_lookup *lookup, enum catz_property property,
	enum catz_level level, struct catz_cursor parent, struct catz_source *source);
/* Reads the entries of a source, and tells what they amount to. Free them whatever the result. */
enum catz_presence catz_property_read(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct catz_entries *entries);
void catz_entries_free(struct catz_entries *entries);

/* Whether any of the source's records are at or below a name. */
bool catz_source_within(const struct catz_source *source, const struct catz_path *parent);
/*
 * Appends a source as a part of a member's identity. The reader sets in->failed if it is malformed.
 */
void catz_source_write(struct buf *out, const struct catz_source *source);
void catz_source_read(struct reader *in, struct catz_source *source);

#endif
