#include "catz/parse/lookup.h"

#include <string.h>

#include "catz/parse/mistakes.h"

/* A record's key ends with a 0, its type and a hash of its RDATA. */
#define RECORD_KEY_TAIL 11

struct catz_lookup
catz_lookup_quiet(const struct catz_lookup *lookup)
{
	return (struct catz_lookup){.db = lookup->db,
		.env = lookup->env,
		.catalog = lookup->catalog,
		.policy = lookup->policy,
		.has_dnames = lookup->has_dnames,
		.version_1 = lookup->version_1,
		.property_cache = lookup->property_cache};
}

/*
 * False for a repeat. If only the text is one, its members have been counted and weight becomes 0.
 */
static bool
count_warning(struct catz_lookup *lookup, const struct catz_path *owner, struct bytes text,
	uint64_t *weight)
{
	uint64_t text_hash = catz_hash(CATZ_HASH_START, text);
	uint64_t hash = catz_hash(text_hash, catz_path_bytes(owner));
	size_t room = COUNT_OF(lookup->recent_warnings), slot = lookup->warning_count % room;

	for (size_t i = 0; i < room && i < lookup->warning_count; i++) {
		if (lookup->recent_warnings[i].whole == hash)
			return false;
		if (lookup->recent_warnings[i].text == text_hash)
			*weight = 0;
	}
	lookup->recent_warnings[slot].whole = hash;
	lookup->recent_warnings[slot].text = text_hash;
	lookup->warning_count++;
	lookup->warning_hash = lookup->warning_hash * 31 + hash;
	return true;
}

static void
report(struct catz_lookup *lookup, bool is_fault, const struct catz_path *owner, const char *kind,
	struct bytes text)
{
	struct catz_notes *notes = is_fault ? lookup->faults : lookup->warnings;
	uint64_t weight = lookup->weight;
	struct dns_name name;

	/* From then on records seem to be missing, so nothing that is found is true. */
	if (catz_db_exhausted(lookup->db))
		return;
	catz_db_spend_on(lookup->db, text.len);
	if (lookup->journal) {
		buf_u8(lookup->journal, is_fault);
		catz_path_write(lookup->journal, owner);
		buf_add(lookup->journal, (const void *)&kind, sizeof(kind));
		buf_block(lookup->journal, text.data, text.len);
	} else if ((is_fault || count_warning(lookup, owner, text, &weight)) && notes) {
		catz_path_to_name(owner, &lookup->catalog->name, &name);
		catz_notes_add(
			notes, &name, kind, xasprintf("%.*s", (int)text.len, text.data), weight);
	}
}

void
catz_lookup_replay(struct catz_lookup *lookup, struct bytes journal)
{
	struct catz_path owner;
	const char *kind;

	for (struct reader in = reader_of(journal); in.left;) {
		bool is_fault = read_u8(&in);

		catz_path_read(&in, &owner);
		read_into(&in, (void *)&kind, sizeof(kind));
		report(lookup, is_fault, &owner, kind, read_block(&in));
	}
}

PRINTF_LIKE(4, 0)
static void
report_formatted(struct catz_lookup *lookup, bool is_fault, const struct catz_path *owner,
	const char *format, va_list args)
{
	struct buf text = {0};

	buf_vprintf(&text, format, args);
	report(lookup, is_fault, owner, format, buf_bytes(&text));
	buf_free(&text);
}

void
catz_fault(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report_formatted(lookup, true, owner, format, args);
	va_end(args);
}

void
catz_warn(struct catz_lookup *lookup, const struct catz_path *owner, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report_formatted(lookup, false, owner, format, args);
	va_end(args);
}

void
catz_path_key(struct catz_db_key *key, uint16_t catalog, const struct catz_path *path)
{
	catz_key_start16(key, catalog);
	catz_key_add(key, catz_path_bytes(path));
}

struct catz_rr
catz_record_decode(struct catz_row row, struct bytes *path)
{
	struct reader key = reader_of(row.key);

	read_u16(&key);
	*path = read_bytes(&key, key.left - RECORD_KEY_TAIL);
	read_u8(&key);
	return (struct catz_rr){read_u16(&key), row.value};
}

void
catz_lookup_scan(struct catz_lookup *lookup, const struct catz_path *path, struct catz_scan *scan)
{
	struct catz_db_key key;

	catz_path_key(&key, lookup->catalog->id, path);
	catz_scan_start(scan, lookup->db, CATZ_RECORDS, catz_key_bytes(&key));
}

/* The records at exactly this name, of one type or, with 0, of all. */
static void
scan_name(struct catz_lookup *lookup, struct bytes path, uint16_t type, struct catz_scan *scan)
{
	struct catz_db_key key;

	catz_key_start16(&key, lookup->catalog->id);
	catz_key_add(&key, path);
	catz_key_u8(&key, 0);
	if (type) {
		catz_key_u8(&key, type >> 8);
		catz_key_u8(&key, type);
	}
	catz_scan_start(scan, lookup->db, CATZ_RECORDS, catz_key_bytes(&key));
}

enum alias {
	ALIAS_NONE,
	ALIAS_IGNORED,
	ALIAS_BAD,
	ALIAS_FOUND
};

static enum alias
find_alias(struct catz_lookup *lookup, const struct catz_path *owner, uint16_t type,
	struct catz_path *target)
{
	const char *what = type == LDNS_RR_TYPE_CNAME ? "CNAME" : "DNAME";
	enum alias result = ALIAS_NONE;
	struct catz_scan scan;
	struct dns_name name;

	scan_name(lookup, catz_path_bytes(owner), type, &scan);
	while (catz_scan_next(&scan)) {
		if (!dns_name_from_wire(&name, scan.row.value) ||
			!catz_path_from_name(target, &name, &lookup->catalog->name)) {
			catz_warn(lookup, owner,
				"%s to %s is ignored: it points outside the catalog", what,
				DNS_TEXT(&name));
			result = result == ALIAS_NONE ? ALIAS_IGNORED : result;
		} else if (result == ALIAS_FOUND) {
			catz_warn(lookup, owner, "more than one %s record", what);
			return ALIAS_BAD;
		} else {
			catz_check_alias(lookup, owner, what, target);
			result = ALIAS_FOUND;
		}
	}
	return result;
}

/* Replaces the first `replaced` octets of the name with target. */
static bool
substitute(struct catz_lookup *lookup, struct catz_cursor *name, size_t replaced,
	const struct catz_path *target, const struct catz_path *start)
{
	size_t kept = name->path.len - replaced;

	if (lookup->links)
		catz_path_write(lookup->links, target);
	if (++name->hops > CATZ_MAX_ALIAS_CHAIN) {
		catz_warn(lookup, start, "alias loop, or a chain of more than %d aliases",
			CATZ_MAX_ALIAS_CHAIN);
		return false;
	}
	if (target->len + kept + lookup->catalog->name.len > DNS_NAME_MAX) {
		catz_warn(lookup, start, "a DNAME makes the name longer than 255 octets");
		return false;
	}
	memmove(name->path.octets + target->len, name->path.octets + replaced, kept);
	memcpy(name->path.octets, target->octets, target->len);
	name->path.len = target->len + kept;
	return true;
}

/* Applies the DNAMEs above the name, and with `own` also the one at it. */
static bool
follow_dnames(struct catz_lookup *lookup, struct catz_cursor *name, bool own, bool *ignored)
{
	if (!lookup->has_dnames)
		return true;
	struct catz_path start = name->path, above = {0}, target;

	while (above.len < name->path.len || own) {
		enum alias alias = find_alias(lookup, &above, LDNS_RR_TYPE_DNAME, &target);

		if (alias == ALIAS_BAD)
			return false;
		if (alias == ALIAS_FOUND) {
			if (!substitute(lookup, name, above.len, &target, &start))
				return false;
			above.len = 0;
		} else if (above.len == name->path.len) {
			*ignored |= alias == ALIAS_IGNORED;
			break;
		} else {
			catz_path_descend(
				&above, catz_path_label(catz_path_bytes(&name->path), above.len));
		}
	}
	return true;
}

bool
catz_follow_below(struct catz_lookup *lookup, struct catz_cursor *name, bool *ignored_alias)
{
	return follow_dnames(lookup, name, true, ignored_alias);
}

/* Whether there is a CNAME too. */
static bool
read_records(struct catz_lookup *lookup, struct catz_node *node)
{
	struct catz_scan scan;
	struct bytes path;
	bool has_cname = false;

	scan_name(lookup, catz_path_bytes(&node->path), 0, &scan);
	while (catz_scan_next(&scan)) {
		struct catz_rr record = catz_record_decode(scan.row, &path);

		if (record.type == LDNS_RR_TYPE_CNAME)
			has_cname = true;
		else if (record.type != LDNS_RR_TYPE_DNAME)
			*ARRAY_PUSH(&node->records) = record;
	}
	return has_cname;
}

bool
catz_node_read(struct catz_lookup *lookup, struct catz_cursor name, struct catz_node *node)
{
	struct catz_path start = name.path, target;

	*node = (struct catz_node){.path = name.path};
	for (;;) {
		if (!follow_dnames(lookup, &name, false, &node->ignored_alias))
			return false;
		node->path = name.path;
		if (!read_records(lookup, node))
			break;
		enum alias alias = find_alias(lookup, &name.path, LDNS_RR_TYPE_CNAME, &target);
		if (alias == ALIAS_FOUND && node->records.count) {
			catz_warn(lookup, &name.path, "CNAME beside other records is ignored");
			alias = ALIAS_IGNORED;
		}
		if (alias == ALIAS_IGNORED) {
			node->ignored_alias = true;
			break;
		}
		catz_path_write(&node->aliases, &name.path);
		if (alias != ALIAS_FOUND ||
			!substitute(lookup, &name, name.path.len, &target, &start))
			return false;
		node->through_cname = true;
	}
	if (node->through_cname && !node->records.count) {
		catz_warn(lookup, &start, "CNAME to a name without records");
		return false;
	}
	return true;
}

void
catz_node_free(struct catz_node *node)
{
	ARRAY_FREE(&node->records);
	buf_free(&node->aliases);
}

size_t
catz_node_count(const struct catz_node *node, uint16_t type, struct bytes *first)
{
	size_t count = 0;

	for (size_t i = 0; i < node->records.count; i++)
		if (node->records.items[i].type == type && count++ == 0 && first)
			*first = node->records.items[i].rdata;
	return count;
}

bool
catz_next_child(struct catz_lookup *lookup, const struct catz_path *parent, struct dns_label *label)
{
	struct catz_db_key key;
	struct catz_row row;

	catz_path_key(&key, lookup->catalog->id, parent);
	struct bytes prefix = catz_key_bytes(&key);
	if (label->len) {
		/* After a label comes a 0 or a length, so 0xff is past all of its subtree. */
		catz_key_u8(&key, label->len);
		catz_key_add(&key, dns_label_bytes(label));
		catz_key_u8(&key, 0xff);
	} else {
		catz_key_u8(&key, 1);
	}
	if (!catz_db_seek(lookup->db, CATZ_RECORDS, catz_key_bytes(&key), &row) ||
		!bytes_start_with(row.key, prefix))
		return false;
	catz_label_set(label, catz_path_label(row.key, prefix.len));
	return label->len > 0;
}

bool
catz_child(struct catz_cursor parent, struct bytes label, struct catz_cursor *child)
{
	*child = parent;
	return catz_path_descend(&child->path, label);
}
