/*
 * Domain names as plain values: uncompressed wire format in lower case. They are compared and
 * copied a million times in a load, which ldns's allocated names are too slow for.
 */
#ifndef DNS_NAME_H
#define DNS_NAME_H

#include "util/buf.h"

#define DNS_NAME_MAX 255
#define DNS_LABEL_MAX 63
/* Room for any name as text, with every octet escaped. */
#define DNS_NAME_TEXT_MAX 1024

/* A name whose len is 0 is called absent. */
struct dns_name {
	uint8_t len; /* the root label included; 0 means no name */
	uint8_t wire[DNS_NAME_MAX];
};

/* One label, in lower case. */
struct dns_label {
	uint8_t len;
	uint8_t octets[DNS_LABEL_MAX];
};

/* Copies a name, in lower case. False unless wire is exactly one uncompressed name. */
bool dns_name_from_wire(struct dns_name *name, struct bytes wire);
/* Reads a name in presentation format, with or without the final dot. False if it is malformed. */
bool dns_name_from_text(struct dns_name *name, const char *text);
/*
 * Writes the name into text, and gives that. There is no final dot, except for the root. Only
 * letters, digits, '-', '_' and '*' stand for themselves, so the text is safe in a path, a command
 * and a log line.
 */
char *dns_name_text(const struct dns_name *name, char text[DNS_NAME_TEXT_MAX]);
/* The same for the octets of one label. */
char *dns_label_text(struct bytes label, char text[DNS_NAME_TEXT_MAX]);
/* The text of a name, valid in the enclosing block. */
#define DNS_TEXT(name) dns_name_text(name, (char[DNS_NAME_TEXT_MAX]){0})
#define DNS_LABEL_TEXT(label) dns_label_text(dns_label_bytes(label), (char[DNS_NAME_TEXT_MAX]){0})

/* These two borrow the octets: a name's in wire format, and a label's without its length. */
static inline struct bytes
dns_name_bytes(const struct dns_name *name)
{
	return (struct bytes){name->wire, name->len};
}

static inline struct bytes
dns_label_bytes(const struct dns_label *label)
{
	return (struct bytes){label->octets, label->len};
}

bool dns_name_equal(const struct dns_name *a, const struct dns_name *b);
/* For qsort and bsearch over structures that begin with a name. Not DNS order. */
int dns_name_compare(const void *a, const void *b);
/* Whether name is at or below parent. */
bool dns_name_within(const struct dns_name *name, const struct dns_name *parent);

/*
 * The writers append a length octet and the name or label, as the store keeps them. A name may be
 * absent. The readers undo that, and set in->failed if it is malformed.
 */
void dns_name_write(struct buf *out, const struct dns_name *name);
void dns_name_read(struct reader *in, struct dns_name *name);
void dns_label_write(struct buf *out, const struct dns_label *label);
void dns_label_read(struct reader *in, struct dns_label *label);

#endif
