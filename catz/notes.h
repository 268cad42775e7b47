/* Faults and warnings for the operator. What many members share is kept once, with a count. */
#ifndef CATZ_NOTES_H
#define CATZ_NOTES_H

#include "dns/name.h"

/* One fault or warning. It belongs to its list. */
struct catz_note {
	char *text; /* printable ASCII */
	struct dns_name owner; /* the first place where it was seen */
	const char *kind;
	uint64_t members;
	uint64_t similar; /* notes of this kind that were left out */
	bool folded;
};

/* All zeroes is an empty list that merges equal texts. */
struct catz_notes {
	ARRAY(struct catz_note *) list;
	void *index;
	bool overlaps; /* equal notes concern the same members, so their counts do not add up */
	bool by_owner; /* keep equal texts at different owners apart */
	size_t kind_limit; /* keep so many of one kind; 0 for all */
};

/*
 * Adds a note that concerns so many members, and takes over the allocated text. `kind` is a static
 * string whose address tells which notes are alike. notes may be NULL, which drops the note.
 */
void catz_notes_add(struct catz_notes *notes, const struct dns_name *owner, const char *kind,
	char *text, uint64_t members);
/* Of each kind that went past kind_limit, keeps only the first note, with the count. */
void catz_notes_fold(struct catz_notes *notes);
/* Appends "OWNER: TEXT (N members)", as the log has it. */
void catz_note_print(const struct catz_note *note, struct buf *out);
/* Frees the notes, and leaves an empty list with the same options. */
void catz_notes_free(struct catz_notes *notes);

/* Appends TXT RDATA as quoted strings, with all but printable ASCII escaped. */
void catz_txt_print(struct bytes rdata, struct buf *out);

#endif
