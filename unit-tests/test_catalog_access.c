/* Random access lists, compiled from whole catalogs, against trying their entries in turn. */
#include "unit-tests/support/lab.h"

#define MAX_ITEMS 6
#define KEYS 4 /* unsigned, k1, k2, and k3, which the server lacks */

/* In canonical order, which is neither that of length nor that of case. */
static const char *const labels[] = {"", "\\001.", "10.", "9.", "a.", "AB.", "b.", "\\200."};

struct entry {
	unsigned apls, count;
	struct dns_prefix prefixes[MAX_ITEMS];
	bool negated[MAX_ITEMS];
	bool keys[KEYS], has_keys;
};

struct list {
	uint64_t random;
	struct dns_address centres[2]; /* prefixes lie around these, so that they overlap */
	struct entry entries[COUNT_OF(labels)];
};

static void
flip(struct dns_address *address, unsigned bit)
{
	address->octets[bit / 8] ^= 0x80 >> bit % 8;
}

static bool
holds(const struct dns_prefix *prefix, const struct dns_address *client)
{
	for (unsigned bit = 0; bit < prefix->length; bit++)
		if ((prefix->address.octets[bit / 8] ^ client->octets[bit / 8]) & 0x80 >> bit % 8)
			return false;
	return prefix->address.family == client->family;
}

static bool
first_match_admits(const struct list *list, const struct dns_address *client, unsigned key)
{
	for (size_t i = 0; i < COUNT_OF(list->entries); i++) {
		const struct entry *entry = &list->entries[i];
		bool matches = !entry->apls && entry->has_keys;

		if (entry->apls > 1)
			return false;
		for (unsigned j = 0; j < entry->count && !matches; j++) {
			matches = holds(&entry->prefixes[j], client);
			if (matches && entry->negated[j])
				return false;
		}
		if (matches && (!entry->has_keys || (key < KEYS - 1 && entry->keys[key])))
			return true;
	}
	return false;
}

static bool
grants_admit(struct bytes grants, const struct dns_address *client, unsigned key)
{
	struct reader in = reader_of(grants);
	struct catz_grant grant;

	while (catz_grant_next(&in, &grant))
		if (holds(&grant.prefix, client) &&
			(!grant.key.len || grant.key.wire[2] == '0' + key))
			return true;
	return false;
}

static void
make_item(struct list *list, struct entry *entry, struct buf *text)
{
	struct dns_prefix *prefix = &entry->prefixes[entry->count];
	unsigned bits = dns_family_bits(
		(prefix->address = list->centres[lab_random(&list->random, 2)]).family);
	unsigned shape = lab_random(&list->random, 4);

	prefix->length = lab_random(&list->random, shape < 2 ? 4 : bits + 1);
	if (shape == 1)
		prefix->length = bits - prefix->length;
	for (unsigned back = 1; back <= 2 && back <= prefix->length; back++)
		if (!lab_random(&list->random, 3))
			flip(&prefix->address, prefix->length - back);
	entry->negated[entry->count] = !lab_random(&list->random, 3);
	buf_printf(text, " %s%u:%s", entry->negated[entry->count++] ? "!" : "",
		prefix->address.family, DNS_PREFIX_TEXT(prefix));
}

static void
make_entry(struct list *list, size_t index, const char *property, struct buf *text)
{
	struct entry *entry = &list->entries[index];

	if (lab_random(&list->random, 5)) {
		entry->apls = 1;
		buf_printf(text, "|%s%s APL", labels[index], property);
		for (unsigned left = 1 + lab_random(&list->random, MAX_ITEMS); left; left--)
			make_item(list, entry, text);
	}
	if (!lab_random(&list->random, 20)) {
		entry->apls++;
		buf_printf(text, "|%s%s APL \\# 0", labels[index], property);
	}
	for (unsigned key = 1; key < KEYS; key++) {
		entry->has_keys |= entry->keys[key] = !lab_random(&list->random, 5);
		if (entry->keys[key])
			buf_printf(text, "|%s%s TXT k%u", labels[index], property, key);
	}
}

/* Both ends of a prefix, and the addresses next to them. */
static void
probe(const struct list *list, struct bytes grants, const struct dns_prefix *prefix,
	const char *text)
{
	unsigned bits = dns_family_bits(prefix->address.family);

	for (unsigned corner = 0; corner < 4; corner++) {
		struct dns_address client = dns_prefix_of(&prefix->address, prefix->length).address;

		for (unsigned bit = prefix->length; corner & 1 && bit < bits; bit++)
			flip(&client, bit);
		for (unsigned bit = bits; corner & 2 && bit--;) {
			flip(&client, bit);
			if ((client.octets[bit / 8] >> (7 - bit % 8) & 1) == (corner & 1))
				break;
		}
		for (unsigned key = 0; key < KEYS; key++)
			if (grants_admit(grants, &client, key) !=
				first_match_admits(list, &client, key))
				fail_msg(
					"%s with key %u: %s", DNS_ADDRESS_TEXT(&client), key, text);
	}
}

/* A verdict can only change at the edge of a prefix. */
static void
compare(const struct list *list, struct bytes grants, const char *text)
{
	struct reader in = reader_of(grants);
	struct catz_grant grant;

	for (int family = DNS_IP4; family <= DNS_IP6; family++)
		probe(list, grants, &(struct dns_prefix){.address.family = family}, text);
	for (size_t i = 0; i < COUNT_OF(list->entries); i++)
		for (unsigned j = 0; j < list->entries[i].count; j++)
			probe(list, grants, &list->entries[i].prefixes[j], text);
	/* A long list is sampled, as its cost is quadratic. */
	for (size_t count = 0; catz_grant_next(&in, &grant); count++)
		if (grants.len < 500 || count % 32 == 0)
			probe(list, grants, &grant.prefix, text);
}

static void
compiled_lists_admit_what_first_match_does(void **state)
{
	struct lab *lab = lab_open("one");
	struct catz_settings settings;
	struct buf text = {0};

	(void)state;
	for (uint32_t seed = lab_first_seed(), left = lab_rounds(300); left--; seed++) {
		enum catz_property property = seed % 2 ? CATZ_ALLOW_QUERY : CATZ_ALLOW_TRANSFER;
		struct list list = {seed, {{.family = DNS_IP4}, {.family = DNS_IP6}}, {{0}}};

		for (size_t i = 0; i < 4 + 16; i++)
			list.centres[i >= 4].octets[i < 4 ? i : i - 4] =
				lab_random(&list.random, 256);
		text.len = 0;
		buf_printf(&text, "seed TXT %u|a.zones PTR a.", seed);
		for (size_t i = 0; i < COUNT_OF(labels); i++)
			if (lab_random(&list.random, 2))
				make_entry(&list, i, catz_property_name(property), &text);
		assert_int_equal(lab_publish(lab, "one", buf_text(&text)), CATZ_APPLIED);
		assert_true(lab_settings(lab, "a", &settings));
		compare(&list, settings.properties[property].items, buf_text(&text));
		lab_server_forget_events(&lab->server);
	}
	buf_free(&text);
	lab_close(lab);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(compiled_lists_admit_what_first_match_does)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
