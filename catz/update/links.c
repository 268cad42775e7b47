#include "catz/update/links.h"

/* A group value stands in the table like a path, under a length that no label has. */
static void
value_target(struct catz_db_key *key, struct bytes value)
{
	catz_key_u8(key, 0xff);
	catz_key_hash(key, catz_hash(CATZ_HASH_START, value));
}

void
catz_link_value(struct buf *links, struct bytes value)
{
	struct catz_db_key target = {0};

	value_target(&target, value);
	buf_u8(links, target.len);
	buf_add(links, target.data, target.len);
}

void
catz_links_store(struct catz_db *db, uint16_t catalog, enum catz_unit_kind kind,
	const struct dns_label *label, struct buf *links, bool present)
{
	struct reader in = reader_of(buf_bytes(links));
	struct catz_db_key key;

	for (struct bytes last = {0}, target; in.left; last = target) {
		target = read_bytes(&in, read_u8(&in));
		if (last.data && bytes_equal(target, last))
			continue;
		catz_key_start16(&key, catalog);
		catz_key_add(&key, target);
		catz_key_u8(&key, 0);
		catz_key_add(&key, dns_label_bytes(label));
		catz_key_u8(&key, label->len);
		catz_key_u8(&key, kind);
		if (present)
			catz_db_insert(db, CATZ_LINKS, catz_key_bytes(&key), (struct bytes){0});
		else
			catz_db_remove(db, CATZ_LINKS, catz_key_bytes(&key));
	}
	links->len = 0;
}

static void
mark(struct catz_units *units, struct bytes label)
{
	*ARRAY_PUSH(&units->offsets) = units->labels.len;
	buf_u8(&units->labels, label.len);
	buf_add(&units->labels, label.data, label.len);
}

static void
mark_linked(struct catz_dirty *dirty, struct catz_db *db, const struct catz_db_key *prefix)
{
	struct catz_scan scan;

	catz_scan_start(&scan, db, CATZ_LINKS, catz_key_bytes(prefix));
	while (catz_scan_next(&scan)) {
		struct bytes key = scan.row.key;
		size_t len = key.len > 4 ? key.data[key.len - 2] : 0;

		if (!len || len > DNS_LABEL_MAX || len + 4 > key.len) {
			db->damaged = true;
			return;
		}
		mark(&dirty->units[key.data[key.len - 1] == CATZ_MEMBER_UNIT],
			(struct bytes){key.data + key.len - 2 - len, len});
	}
}

static void
mark_entry(struct catz_units *units, const struct catz_root *root, struct bytes path)
{
	struct bytes label = catz_path_label(path, root->parent.path.len);

	if (root->usable && label.len &&
		bytes_start_with(path, catz_path_bytes(&root->parent.path)))
		mark(units, label);
}

void
catz_dirty_record(
	struct catz_dirty *dirty, struct catz_header *before, struct bytes path, uint16_t type)
{
	struct catz_db *db = before->lookup.db;
	struct catz_db_key key;

	catz_key_start16(&key, before->lookup.catalog->id);
	catz_key_add(&key, path);
	if (type == LDNS_RR_TYPE_DNAME)
		mark_linked(dirty, db, &key);
	/* Names below the last one have had their ancestors marked already. */
	struct catz_db_key last = dirty->last;
	dirty->last = key;
	mark_entry(&dirty->units[CATZ_MEMBER_UNIT], &before->zones, path);
	mark_entry(&dirty->units[CATZ_GROUP_UNIT], &before->groups, path);
	for (size_t len = 0;; len += catz_path_label(path, len).len + 1) {
		catz_key_start16(&key, before->lookup.catalog->id);
		catz_key_add(&key, (struct bytes){path.data, len});
		if (!bytes_start_with(catz_key_bytes(&last), catz_key_bytes(&key))) {
			catz_key_u8(&key, 0);
			mark_linked(dirty, db, &key);
		}
		if (len >= path.len)
			break;
	}
}

void
catz_dirty_value(struct catz_dirty *dirty, struct catz_header *before, struct bytes value)
{
	struct catz_db_key key;

	catz_key_start16(&key, before->lookup.catalog->id);
	value_target(&key, value);
	mark_linked(dirty, before->lookup.db, &key);
}

size_t
catz_dirty_marks(const struct catz_dirty *dirty)
{
	return dirty->units[CATZ_GROUP_UNIT].offsets.count +
		dirty->units[CATZ_MEMBER_UNIT].offsets.count;
}

void
catz_dirty_free(struct catz_dirty *dirty)
{
	for (size_t i = 0; i < COUNT_OF(dirty->units); i++) {
		buf_free(&dirty->units[i].labels);
		ARRAY_FREE(&dirty->units[i].offsets);
	}
	buf_free(&dirty->misspelt_added);
}

static int
compare_labels(const void *a, const void *b, void *labels)
{
	const uint8_t *left = (uint8_t *)labels + *(const size_t *)a;
	const uint8_t *right = (uint8_t *)labels + *(const size_t *)b;

	return bytes_compare((struct bytes){left, *left + 1U}, (struct bytes){right, *right + 1U});
}

void
catz_units_finish(struct catz_units *units)
{
	size_t *offsets = units->offsets.items, kept = 1;

	if (!units->offsets.count)
		return;
	qsort_r(offsets, units->offsets.count, sizeof(*offsets), compare_labels,
		units->labels.data);
	for (size_t i = 1; i < units->offsets.count; i++)
		if (compare_labels(&offsets[kept - 1], &offsets[i], units->labels.data) != 0)
			offsets[kept++] = offsets[i];
	units->offsets.count = kept;
}

void
catz_units_get(const struct catz_units *units, size_t index, struct dns_label *label)
{
	const uint8_t *stored = units->labels.data + units->offsets.items[index];

	catz_label_set(label, (struct bytes){stored + 1, *stored});
}
