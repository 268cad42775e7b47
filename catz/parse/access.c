/* allow-query and allow-transfer (draft sections 4.3 and 4.4). */
#include <string.h>

#include "catz/parse/acl.h"
#include "catz/parse/compile.h"
#include "dns/rdata.h"

struct key_use {
	const struct catz_key *key;
	uint32_t entry;
};

struct access_list {
	ARRAY(struct catz_acl_item) items;
	ARRAY(struct key_use) key_uses;
	bool *keyless; /* for each entry: it asks for no key */
};

static void
add_everybody(struct access_list *list, uint32_t entry, bool negated)
{
	for (int family = DNS_IP4; family <= DNS_IP6; family++)
		*ARRAY_PUSH(&list->items) =
			(struct catz_acl_item){{.address.family = family}, negated, entry};
}

/* RFC 3123 section 4. Adds nothing if the record is malformed. */
static bool
add_apl(struct access_list *list, uint32_t entry, struct bytes apl, bool first_only)
{
	struct reader in = reader_of(apl);
	size_t before = list->items.count;

	while (in.left) {
		struct dns_apl_item item = dns_apl_read(&in);
		bool known = item.family == DNS_IP4 || item.family == DNS_IP6;

		if (in.failed ||
			(known &&
				(item.length > dns_family_bits(item.family) ||
					item.address.len * 8 > dns_family_bits(item.family)))) {
			list->items.count = before;
			return false;
		}
		if (known) {
			struct dns_address address = {.family = item.family};
			struct reader octets = reader_of(item.address);

			read_into(&octets, address.octets, item.address.len);
			*ARRAY_PUSH(&list->items) = (struct catz_acl_item){
				dns_prefix_of(&address, item.length), item.negated, entry};
		}
		if (first_only)
			break;
	}
	return true;
}

static void
add_entry(const struct catz_compilation *job, struct access_list *list, uint32_t entry)
{
	const struct catz_node *node = &job->entries->list.items[entry].node;
	struct bytes apl;
	size_t apls = catz_node_count(node, LDNS_RR_TYPE_APL, &apl);

	list->keyless[entry] = !catz_node_count(node, LDNS_RR_TYPE_TXT, NULL);
	if (apls > 1 || (apls && !add_apl(list, entry, apl, job->draft_00))) {
		catz_warn(job->lookup, &node->path, "%s: this entry of %s denies all addresses",
			apls > 1 ? "more than one APL record" : "malformed APL record",
			catz_property_name(job->property));
		add_everybody(list, entry, true);
	} else if (!apls && !list->keyless[entry]) {
		add_everybody(list, entry, false);
	}
	for (size_t i = 0; i < node->records.count; i++) {
		struct catz_rr record = node->records.items[i];
		const struct catz_key *key = record.type == LDNS_RR_TYPE_TXT
			? catz_compile_key(job, &node->path, record.rdata)
			: NULL;

		if (key)
			*ARRAY_PUSH(&list->key_uses) = (struct key_use){key, entry};
	}
}

static int
compare_key_uses(const void *a, const void *b)
{
	return dns_name_compare(((const struct key_use *)a)->key, ((const struct key_use *)b)->key);
}

static int
compare_prefixes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct dns_prefix));
}

/* Grants to one key what the keyless grants do not already give. Returns how many. */
static size_t
grant(const struct catz_compilation *job, const struct catz_prefixes *admitted,
	const struct catz_key *key, const struct catz_prefixes *anybody)
{
	struct catz_grant item = {0};
	size_t count = 0;

	if (key)
		item.key = key->name;
	for (size_t i = 0; i < admitted->list.count; i++) {
		item.prefix = admitted->list.items[i];
		if (key && ARRAY_FIND(&anybody->list, &item.prefix, compare_prefixes))
			continue;
		catz_grant_write(job->items, &item);
		count++;
	}
	/* Keyless grants admit only keys that the settings name, so this one has to stand there. */
	if (key && !count && admitted->list.count &&
		job->lookup->policy->keyless_access == CATZ_MEMBER_KEYS) {
		catz_grant_write(job->items, &item);
		count++;
	}
	return count;
}

static void
admit(const struct catz_compilation *job, const struct access_list *list, const bool *admits,
	struct catz_prefixes *admitted)
{
	admitted->list.count = 0;
	if (catz_db_exhausted(job->lookup->db))
		return;
	for (size_t i = 0; i < list->items.count; i++)
		job->lookup->db->steps += 1 + list->items.items[i].prefix.length / 2;
	catz_acl_compile(list->items.items, list->items.count, admits, admitted);
}

/* False if the list is too long. */
static bool
grant_all(const struct catz_compilation *job, struct access_list *list)
{
	size_t entries = job->entries->list.count, limit = job->lookup->env->limits.grants;
	struct catz_prefixes anybody = {0}, signers = {0};
	bool *admits = xcalloc(entries, sizeof(*admits));

	admit(job, list, list->keyless, &anybody);
	size_t count = grant(job, &anybody, NULL, NULL);
	ARRAY_SORT(&list->key_uses, compare_key_uses);
	for (size_t i = 0; i < list->key_uses.count && count <= limit;) {
		const struct catz_key *key = list->key_uses.items[i].key;

		memcpy(admits, list->keyless, entries * sizeof(*admits));
		for (; i < list->key_uses.count && list->key_uses.items[i].key == key; i++)
			admits[list->key_uses.items[i].entry] = true;
		admit(job, list, admits, &signers);
		count += grant(job, &signers, key, &anybody);
	}
	free(admits);
	ARRAY_FREE(&anybody.list);
	ARRAY_FREE(&signers.list);
	return count <= limit;
}

void
catz_compile_access(const struct catz_compilation *job)
{
	size_t entries = job->entries->list.count, before = job->items->len;
	struct access_list list = {.keyless = xcalloc(entries, sizeof(bool))};

	for (size_t i = 0; i < entries; i++)
		add_entry(job, &list, i);
	if (!grant_all(job, &list)) {
		catz_fault(job->lookup, &job->entries->list.items[0].node.path,
			"%s compiles to more than the limit of %u prefixes",
			catz_property_name(job->property), job->lookup->env->limits.grants);
		job->items->len = before;
	}
	free(list.keyless);
	ARRAY_FREE(&list.items);
	ARRAY_FREE(&list.key_uses);
}
