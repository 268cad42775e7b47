/*
 * Domain names as plain values: uncompressed wire format in lower case. They are compared and
 * copied a million times in a load, which ldns's allocated names are too slow for.
 */
#ifndef CATZ_NAME_H
#define CATZ_NAME_H

#include "util/buf.h"

#define CATZ_NAME_MAX 255
#define CATZ_LABEL_MAX 63
/* Room for any name as text, with every octet escaped. */
#define CATZ_NAME_TEXT_MAX 1024

struct catz_name {
	uint8_t len; /* the root label included; 0 means no name */
	uint8_t wire[CATZ_NAME_MAX];
};

/* One label, in lower case. */
struct catz_label {
	uint8_t len;
	uint8_t octets[CATZ_LABEL_MAX];
};

/* False unless wire is exactly one uncompressed name. */
bool catz_name_from_wire(struct catz_name *name, struct bytes wire);
/* Presentation format; the final dot is optional. */
bool catz_name_from_text(struct catz_name *name, const char *text);
/*
 * Without the final dot, except for the root. Only letters, digits, '-', '_' and '*' stand for
 * themselves, so the text is safe in a path, a command and a log line. Returns text.
 */
char *catz_name_text(const struct catz_name *name, char text[CATZ_NAME_TEXT_MAX]);
char *catz_label_text(struct bytes label, char text[CATZ_NAME_TEXT_MAX]);
/* The text of a name, valid in the enclosing block. */
#define CATZ_TEXT(name) catz_name_text(name, (char[CATZ_NAME_TEXT_MAX]){0})
#define CATZ_LABEL_TEXT(label)                                                                     \
	catz_label_text(catz_label_bytes(label), (char[CATZ_NAME_TEXT_MAX]){0})

struct bytes catz_name_bytes(const struct catz_name *name);
struct bytes catz_label_bytes(const struct catz_label *label);
bool catz_name_equal(const struct catz_name *a, const struct catz_name *b);
/* For qsort and bsearch over structures that begin with a name. Not DNS order. */
int catz_name_compare(const void *a, const void *b);
/* Whether name is at or below parent. */
bool catz_name_within(const struct catz_name *name, const struct catz_name *parent);

/* A length octet and the name or label. A name may be absent. */
void catz_name_write(struct buf *out, const struct catz_name *name);
void catz_name_read(struct reader *in, struct catz_name *name);
void catz_label_write(struct buf *out, const struct catz_label *label);
void catz_label_read(struct reader *in, struct catz_label *label);

#endif
