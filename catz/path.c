#include "catz/path.h"

#include <string.h>

static void
reverse_labels(const uint8_t *from, size_t len, uint8_t *to)
{
	for (size_t at = 0; at < len; at += from[at] + 1U)
		memcpy(to + len - at - from[at] - 1, from + at, from[at] + 1U);
}

bool
catz_path_from_name(
	struct catz_path *path, const struct dns_name *name, const struct dns_name *catalog)
{
	if (!dns_name_within(name, catalog))
		return false;
	path->len = name->len - catalog->len;
	reverse_labels(name->wire, path->len, path->octets);
	return true;
}

bool
catz_path_to_name(
	const struct catz_path *path, const struct dns_name *catalog, struct dns_name *name)
{
	if (path->len + catalog->len > DNS_NAME_MAX) {
		*name = *catalog;
		return false;
	}
	reverse_labels(path->octets, path->len, name->wire);
	memcpy(name->wire + path->len, catalog->wire, catalog->len);
	name->len = path->len + catalog->len;
	return true;
}

bool
catz_path_descend(struct catz_path *path, struct bytes label)
{
	if (path->len + label.len + 1 > DNS_NAME_MAX)
		return false;
	path->octets[path->len] = label.len;
	memcpy(path->octets + path->len + 1, label.data, label.len);
	path->len += label.len + 1;
	return true;
}

bool
catz_path_within(const struct catz_path *path, const struct catz_path *parent)
{
	return bytes_start_with(catz_path_bytes(path), catz_path_bytes(parent));
}

void
catz_path_write(struct buf *out, const struct catz_path *path)
{
	buf_u8(out, path->len);
	buf_add(out, path->octets, path->len);
}

void
catz_path_read(struct reader *in, struct catz_path *path)
{
	struct bytes written = read_bytes(in, read_u8(in));

	path->len = 0;
	while (path->len < written.len) {
		struct bytes label = catz_path_label(written, path->len);

		if (!label.len || !catz_path_descend(path, label)) {
			in->failed = true;
			return;
		}
	}
}

void
catz_label_set(struct dns_label *label, struct bytes octets)
{
	label->len = octets.len;
	if (octets.len)
		memcpy(label->octets, octets.data, octets.len);
}
