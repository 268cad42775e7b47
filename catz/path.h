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

struct bytes catz_path_bytes(const struct catz_path *path);
/* False if name is outside the catalog. */
bool catz_path_from_name(
	struct catz_path *path, const struct dns_name *name, const struct dns_name *catalog);
/* False, and the catalog's own name, if the whole would be longer than a name can be. */
bool catz_path_to_name(
	const struct catz_path *path, const struct dns_name *catalog, struct dns_name *name);
/* One label down. False if that is too long for any catalog. */
bool catz_path_descend(struct catz_path *path, struct bytes label);
/* The label that starts at offset; empty at the end. */
struct bytes catz_path_label(struct bytes path, size_t offset);
bool catz_path_within(const struct catz_path *path, const struct catz_path *parent);

void catz_path_write(struct buf *out, const struct catz_path *path);
void catz_path_read(struct reader *in, struct catz_path *path);

struct bytes catz_word(const char *text);
bool catz_label_is(struct bytes label, const char *text);
void catz_label_set(struct dns_label *label, struct bytes octets);

#endif
