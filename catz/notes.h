/* Faults and warnings for the operator. What many members share is kept once, with a count. */
#ifndef CATZ_NOTES_H
#define CATZ_NOTES_H

#include "dns/name.h"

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
	bool overlaps; /* a note that is added counts the same members as its like, not others */
	bool by_owner; /* keep equal texts at different owners apart */
	size_t kind_limit; /* keep so many of one kind; 0 for all */
};

/* kind is a static string. Takes text. notes may be NULL. */
void catz_notes_add(struct catz_notes *notes, const struct dns_name *owner, const char *kind,
	char *text, uint64_t members);
/* Of each kind that went past kind_limit, keeps only the first note, with the count. */
void catz_notes_fold(struct catz_notes *notes);
/* "OWNER: TEXT (N members)" */
void catz_note_print(const struct catz_note *note, struct buf *out);
void catz_notes_free(struct catz_notes *notes);

/* TXT RDATA in presentation format, escaped. */
void catz_txt_print(struct bytes rdata, struct buf *out);

#endif
