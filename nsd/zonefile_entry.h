/* Cuts a zone file into entries and their fields (RFC 1035 section 5.1). */
#ifndef NSD_ZONEFILE_ENTRY_H
#define NSD_ZONEFILE_ENTRY_H

#include "util/buf.h"

struct zonefile_field {
	const char *text; /* not terminated; a quoted string has its quotes */
	size_t len;
};

/*
 * The entry that a reader stands at. Set `next` to the text, which must be free of CR and NUL, and
 * `next_line` to 1. The fields borrow from the text; the caller frees their array.
 */
struct zonefile_entry {
	const char *next;
	int next_line;
	bool started;
	int line;
	bool indented; /* so it has the owner of the entry before */
	bool nests; /* it has parentheses within parentheses */
	ARRAY(struct zonefile_field) fields;
	const char *fault; /* NULL if it is well formed */
	/* What the comments so far have told. */
	bool is_transfer; /* dig or kdig printed the text */
	bool needs_no_closing_soa; /* dig was told to leave it out, or has reported the end */
};

/* Moves to the next entry that has fields or a fault. False at the end of the text. */
bool zonefile_next_entry(struct zonefile_entry *entry);
/* Whether a field is this word, in any case. */
bool zonefile_field_is(struct zonefile_field field, const char *word);

#endif
