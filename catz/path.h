/*
 * A name inside a catalog: its labels below the apex, the highest first, each after its length.
 * So a subtree is a range of keys, and the apex is the empty path.
 */
#ifndef CATZ_PATH_H
#define CATZ_PATH_H

#include "dns/name.h"

struct catz_path {
	uint8_t len;
	uint8_t octets[DNS_NAME_MAX];
};

/* Borrows the path's octets. */
static inline struct bytes
catz_path_bytes(const struct catz_path *path)
{
	return (struct bytes){path->octets, path->len};
}

/* Makes the path of a name. False if the name is outside the catalog. */
bool catz_path_from_name(
	struct catz_path *path, const struct dns_name *name, const struct dns_name *catalog);
/* Makes the name of a path. False, with the catalog's own name, if that would be too long. */
bool catz_path_to_name(
	const struct catz_path *path, const struct dns_name *catalog, struct dns_name *name);
/* Adds a label below the path's last. False if that is too long for any catalog. */
bool catz_path_descend(struct catz_path *path, struct bytes label);

/* Borrows the label whose length octet is at offset. It is empty at the end of the path. */
static inline struct bytes
catz_path_label(struct bytes path, size_t offset)
{
	if (offset >= path.len || path.data[offset] > DNS_LABEL_MAX ||
		path.data[offset] >= path.len - offset)
		return (struct bytes){0};
	return (struct bytes){path.data + offset + 1, path.data[offset]};
}

/* Whether path is at or below parent. */
bool catz_path_within(const struct catz_path *path, const struct catz_path *parent);

/* Appends a length octet and the path. The reader sets in->failed if that is malformed. */
void catz_path_write(struct buf *out, const struct catz_path *path);
void catz_path_read(struct reader *in, struct catz_path *path);

/* Borrows the octets of a C string, for use as a label. */
static inline struct bytes
catz_word(const char *text)
{
	return (struct bytes){(const uint8_t *)text, strlen(text)};
}

/* Whether the octets are exactly this text. */
static inline bool
catz_label_is(struct bytes label, const char *text)
{
	return bytes_equal(label, catz_word(text));
}

/* Copies at most DNS_LABEL_MAX octets, which must be in lower case, into a label. */
void catz_label_set(struct dns_label *label, struct bytes octets);

#endif
