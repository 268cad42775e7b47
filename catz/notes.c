#include "catz/notes.h"

#include <inttypes.h>
#include <search.h>
#include <string.h>

static int
compare_texts(const void *a, const void *b)
{
	return strcmp(((const struct catz_note *)a)->text, ((const struct catz_note *)b)->text);
}

static int
compare_texts_and_owners(const void *a, const void *b)
{
	const struct catz_note *left = a, *right = b;
	int order = compare_texts(a, b);

	return order ? order : dns_name_compare(&left->owner, &right->owner);
}

/* The last note of this kind, if there is no room for another. */
static struct catz_note *
full_kind(const struct catz_notes *notes, const char *kind)
{
	size_t seen = 0;

	for (size_t i = 0; notes->kind_limit && i < notes->list.count; i++)
		if (notes->list.items[i]->kind == kind && ++seen == notes->kind_limit)
			return notes->list.items[i];
	return NULL;
}

void
catz_notes_add(struct catz_notes *notes, const struct dns_name *owner, const char *kind, char *text,
	uint64_t members)
{
	struct catz_note note = {.text = text, .owner = *owner, .kind = kind, .members = members};

	if (!notes) {
		free(text);
		return;
	}
	int (*compare)(const void *, const void *) =
		notes->by_owner ? compare_texts_and_owners : compare_texts;
	struct catz_note **same = tfind(&note, &notes->index, compare);
	struct catz_note *last = same ? NULL : full_kind(notes, kind);

	if (same && notes->overlaps) {
		(*same)->members = members > (*same)->members ? members : (*same)->members;
	} else if (same) {
		(*same)->members += members;
	} else if (last) {
		last->similar++;
	} else {
		struct catz_note *kept = xmemdup(&note, sizeof(note));

		*ARRAY_PUSH(&notes->list) = kept;
		tsearch(kept, &notes->index, compare);
		return;
	}
	free(text);
}

void
catz_notes_fold(struct catz_notes *notes)
{
	size_t kept = 0;

	for (size_t i = 0; i < notes->list.count; i++) {
		struct catz_note *note = notes->list.items[i], *last = full_kind(notes, note->kind);

		if (last && last != note && last->similar && !note->folded) {
			note->similar = last->similar + notes->kind_limit - 1;
			for (size_t j = i + 1; j < notes->list.count; j++)
				notes->list.items[j]->folded |=
					notes->list.items[j]->kind == note->kind;
		}
	}
	for (size_t i = 0; i < notes->list.count; i++)
		if (!notes->list.items[i]->folded)
			notes->list.items[kept++] = notes->list.items[i];
	notes->list.count = kept;
}

void
catz_note_print(const struct catz_note *note, struct buf *out)
{
	buf_printf(out, "%s: %s", DNS_TEXT(&note->owner), note->text);
	if (note->members > 1)
		buf_printf(out, " (%" PRIu64 " members)", note->members);
	if (note->similar)
		buf_printf(out, " (and %" PRIu64 " more of this kind)", note->similar);
}

static void
free_note(void *note)
{
	free(((struct catz_note *)note)->text);
	free(note);
}

void
catz_notes_free(struct catz_notes *notes)
{
	tdestroy(notes->index, free_note);
	notes->index = NULL;
	ARRAY_FREE(&notes->list);
}

void
catz_txt_print(struct bytes rdata, struct buf *out)
{
	struct reader in = reader_of(rdata);

	while (in.left) {
		struct bytes string = read_bytes(&in, read_u8(&in));

		buf_u8(out, '"');
		for (size_t i = 0; i < string.len; i++) {
			uint8_t octet = string.data[i];

			if (octet < ' ' || octet > '~' || octet == '"' || octet == '\\')
				buf_printf(out, "\\%03u", octet);
			else
				buf_u8(out, octet);
		}
		buf_puts(out, in.left ? "\" " : "\"");
	}
}
