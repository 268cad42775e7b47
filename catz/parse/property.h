/* Finding a transfer property in a catalog and reading its entries (draft sections 2 and 4). */
#ifndef CATZ_PARSE_PROPERTY_H
#define CATZ_PARSE_PROPERTY_H

#include "catz/parse/lookup.h"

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

struct catz_entry {
	struct dns_label label; /* empty for the unlabelled one */
	struct catz_node node;
	ARRAY(struct catz_pin) pins;
	bool maybe_pinned; /* a TLSA, or an alias that may have meant one, is out of place */
};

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
/* The entries of a source, and what they amount to. Free them whatever the result. */
enum catz_presence catz_property_read(struct catz_lookup *lookup, enum catz_property property,
	const struct catz_source *source, struct catz_entries *entries);
void catz_entries_free(struct catz_entries *entries);

/* Whether any of the source's records are at or below a name. */
bool catz_source_within(const struct catz_source *source, const struct catz_path *parent);
void catz_source_write(struct buf *out, const struct catz_source *source);
void catz_source_read(struct reader *in, struct catz_source *source);

#endif
