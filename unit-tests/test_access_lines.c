/* The lines that NSD gets for an access list: whom they admit, and how many they are. */
#include <stdio.h>
#include <string.h>

#include "catz/db/catalog.h"
#include "catz/path.h"
#include "nsd/line_budget.h"
#include "nsd/pattern_files.h"
#include "unit-tests/support/lab.h"

#define KEYS "|key k3|key k4|key k5|key k6|key k7|key k8"

struct line {
	struct dns_prefix prefix;
	char key[16];
};

struct list {
	ARRAY(struct line) lines;
	size_t blocks;
};

static struct list
print(const struct nsd_pattern_style *style, struct bytes items)
{
	struct catz_settings settings = {.catalog = lab_name("one")};
	char prefix[DNS_ADDRESS_TEXT_MAX], *rest;
	struct list list = {0};
	struct buf text = {0};
	struct line line;

	settings.properties[CATZ_ALLOW_TRANSFER].set = true;
	settings.properties[CATZ_ALLOW_TRANSFER].items = items;
	buf_puts(&text, "pattern:\n");
	nsd_pattern_print_body(style, &settings, &text);
	for (char *at = strtok_r(buf_text(&text), "\n", &rest); at;
		at = strtok_r(NULL, "\n", &rest)) {
		if (sscanf(at, " provide-xfr: %63s %15s", prefix, line.key) != 2)
			continue;
		assert_true(dns_prefix_from_text(&line.prefix, prefix));
		*ARRAY_PUSH(&list.lines) = line;
		list.blocks += strcmp(line.key, "BLOCKED") == 0;
	}
	buf_free(&text);
	return list;
}

/* NSD's rule: any BLOCKED line refuses, and else any line with the request's key admits. */
static bool
nsd_admits(const struct list *list, const struct dns_address *client, const char *key)
{
	bool found = false;

	for (size_t i = 0; i < list->lines.count; i++) {
		const struct line *line = &list->lines.items[i];

		if (!dns_prefix_holds(&line->prefix, client))
			continue;
		if (strcmp(line->key, "BLOCKED") == 0)
			return false;
		found |= strcmp(line->key, key) == 0;
	}
	return found;
}

static bool
grants_admit(struct bytes items, const struct dns_address *client, const char *key)
{
	struct catz_grant grant;

	for (struct reader in = reader_of(items); catz_grant_next(&in, &grant);)
		if (dns_prefix_holds(&grant.prefix, client) &&
			(!grant.key.len || strcmp(DNS_TEXT(&grant.key), key) == 0))
			return true;
	return false;
}

/* One of 64 addresses of each family, which differ in the six bits from `bit` on. */
static struct dns_address
address_at(unsigned number, unsigned bit)
{
	struct dns_address address = {.family = number < 64 ? DNS_IP4 : DNS_IP6};

	for (unsigned i = 0; i < 6; i++, bit++)
		address.octets[bit / 8] |= (number >> (5 - i) & 1) << (7 - bit % 8);
	return address;
}

/* Gives the lines that the grants would take without any block. They may overlap and repeat. */
static size_t
random_grants(uint64_t *seed, unsigned bit, struct buf *items)
{
	static const char *const keys[] = {NULL, "k1", "k2", "k3"};
	size_t lines = 0;

	for (unsigned entries = 1 + lab_random(seed, 3); entries--;) {
		uint32_t chosen = 1 + lab_random(seed, 15), count = lab_random(seed, 60);
		uint32_t first = lab_random(seed, 128), width = 1 + lab_random(seed, 128);

		for (size_t k = 0; k < COUNT_OF(keys); k++) {
			uint64_t same = *seed;

			for (unsigned i = 0; chosen >> k & 1 && i < count; i++) {
				struct dns_address address =
					address_at((first + lab_random(&same, width)) % 128, bit);
				unsigned length = lab_random(&same, 16) ? 6 : lab_random(&same, 7);
				struct catz_grant grant = {
					.prefix = dns_prefix_of(&address, bit + length)};

				if (keys[k])
					grant.key = lab_name(keys[k]);
				catz_grant_write(items, &grant);
				lines += keys[k] ? 1 : 9;
			}
		}
	}
	return lines;
}

static void
short_lists_admit_exactly_the_same(void **state)
{
	static const char *const keys[] = {"NOKEY", "k1", "k2", "k3", "k8"};
	struct lab *lab = lab_open("one" KEYS);
	uint32_t rounds = lab_rounds(150), shortened = 0;

	(void)state;
	for (uint32_t round = 0; round < rounds; round++) {
		uint64_t seed = lab_first_seed() + round;
		unsigned bit = 13 * lab_random(&seed, 3);
		struct buf items = {0};
		size_t plain = random_grants(&seed, bit, &items);
		struct list list = print(
			&(struct nsd_pattern_style){.config = lab->config}, buf_bytes(&items));

		assert_true(list.lines.count <= plain);
		for (unsigned i = 0; i < 129 * COUNT_OF(keys); i++) {
			struct dns_address client = address_at(i % 129, bit);
			const char *key = keys[i / 129];

			client.octets[0] |= i % 129 == 128 ? 0xff : 0;
			if (nsd_admits(&list, &client, key) !=
				grants_admit(buf_bytes(&items), &client, key))
				fail_msg("round %u: %s with %s", round, DNS_ADDRESS_TEXT(&client),
					key);
		}
		shortened += list.blocks > 0;
		ARRAY_FREE(&list.lines);
		buf_free(&items);
	}
	assert_true(shortened > rounds / 4);
	lab_close(lab);
}

static struct bytes
items_of(struct lab *lab, const char *records)
{
	struct catz_settings settings;
	char *text = xasprintf("a.zones PTR a.|%s", records);

	assert_int_equal(lab_publish(lab, "one", text), CATZ_APPLIED);
	assert_true(lab_settings(lab, "a", &settings));
	free(text);
	return settings.properties[CATZ_ALLOW_TRANSFER].items;
}

#define BUT_TWO "allow-transfer APL !2:fd00::1/128 !2:2001:db8::1/128 2:::/0"

static void
lines_are_few(void **state)
{
	static const struct {
		const char *records;
		size_t lines, blocks;
	} rows[] = {
		{"allow-transfer APL 1:10.0.0.0/8 1:192.0.2.0/24", 18, 0},
		{BUT_TWO, 11, 2},
		{BUT_TWO "|allow-transfer TXT k1|allow-transfer TXT k2", 4, 2},
		{"allow-transfer APL !1:10.0.0.1/32 1:10.0.0.0/8 1:192.0.2.0/24", 19, 1},
		{BUT_TWO "|z.allow-transfer TXT k1", 12, 2},
		/* The host is admitted with a key, so it cannot be blocked. */
		{"allow-transfer TXT k1|z.allow-transfer APL !1:10.0.0.1/32 1:10.0.0.0/24", 74, 0},
	};
	struct lab *lab = lab_open("one" KEYS);

	(void)state;
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		struct list list = print(&(struct nsd_pattern_style){.config = lab->config},
			items_of(lab, rows[i].records));

		assert_int_equal(list.lines.count, rows[i].lines);
		assert_int_equal(list.blocks, rows[i].blocks);
		ARRAY_FREE(&list.lines);
	}
	lab_close(lab);
}

static void
nothing_is_blocked_behind_a_proxy(void **state)
{
	static const char text[] = "server: proxy-protocol-port: 5353";
	struct lab *lab = lab_open("one");
	struct config *config =
		config_new(conf_parse(catz_word(text), "t", &lab->text), NULL, NULL, &lab->text);
	struct list list =
		print(&(struct nsd_pattern_style){.config = config}, items_of(lab, BUT_TWO));

	(void)state;
	assert_int_equal(list.blocks, 0);
	assert_int_equal(list.lines.count, 254);
	ARRAY_FREE(&list.lines);
	config_free(config);
	lab_close(lab);
}

/* Fills the patterns table as an earlier release or configuration may have left it. */
static bool
update_budget(
	struct lab *lab, struct nsd_line_budget *budget, struct bytes items, uint32_t patterns)
{
	struct catz_settings settings = {.catalog = lab_name("one")};
	struct catz_db *db = store_write(lab->store);
	struct buf written = {0};

	settings.properties[CATZ_ALLOW_TRANSFER].set = true;
	settings.properties[CATZ_ALLOW_TRANSFER].items = items;
	catz_settings_write(&written, &settings);
	for (uint32_t id = 1; id <= patterns; id++)
		nsd_pattern_row_put(db, id, "", buf_bytes(&written));
	bool all = nsd_line_budget_update(
		budget, &(struct nsd_pattern_style){.config = lab->config}, &lab->env, db, false);
	assert_true(store_abort(db, NULL));
	buf_free(&written);
	return all;
}

static void
stored_list_is_cut_to_fit(void **state)
{
	struct lab *lab = lab_open("one");
	struct nsd_line_budget *budget = nsd_line_budget_new();
	struct nsd_pattern_style style = {.config = lab->config, .budget = budget};
	struct catz_grant grant = {{{DNS_IP6, {0xfd}}, 128}, {0}};
	struct buf items = {0};

	(void)state;
	for (unsigned i = 0; i < 20000; i++) {
		grant.prefix.address.octets[1] = i >> 8;
		grant.prefix.address.octets[2] = i;
		catz_grant_write(&items, &grant);
	}
	update_budget(lab, budget, buf_bytes(&items), 1);
	struct list list = print(&style, buf_bytes(&items));

	assert_in_range(list.lines.count, 6500, 7900);
	for (size_t i = 0; i < list.lines.count; i++) {
		assert_int_equal(list.lines.items[i].prefix.length, 128);
		assert_string_equal(list.lines.items[i].key, "NOKEY");
	}
	ARRAY_FREE(&list.lines);
	buf_free(&items);
	nsd_line_budget_free(budget);
	lab_close(lab);
}

static void
added_keys_get_no_more_than_the_share(void **state)
{
	struct lab *lab = lab_open("one");
	struct nsd_line_budget *budget = nsd_line_budget_new();
	struct dns_address client = {DNS_IP4, {10}};
	struct buf items = {0};

	(void)state;
	lab->env.limits.total_lines = 8;
	struct bytes given = items_of(lab, "allow-transfer APL 1:10.0.0.0/8");
	buf_add(&items, given.data, given.len);
	assert_false(update_budget(lab, budget, buf_bytes(&items), 2));
	lab_configure(lab, "one" KEYS);
	assert_true(lab_catalog(lab, "one").policy_pending);
	assert_true(update_budget(lab, budget, buf_bytes(&items), 2));
	struct nsd_pattern_style style = {.config = lab->config, .budget = budget};
	struct list list = print(&style, buf_bytes(&items));

	assert_int_equal(list.lines.count, 5);
	assert_true(nsd_admits(&list, &client, "k1") && nsd_admits(&list, &client, "NOKEY"));
	assert_false(nsd_admits(&list, &client, "k8"));
	ARRAY_FREE(&list.lines);
	/* All patterns are printed again when the share ends, and not in between. */
	assert_false(update_budget(lab, budget, buf_bytes(&items), 2));
	assert_true(update_budget(lab, budget, (struct bytes){0}, 2));
	list = print(&style, buf_bytes(&items));
	assert_int_equal(list.lines.count, 9);
	ARRAY_FREE(&list.lines);
	buf_free(&items);
	nsd_line_budget_free(budget);
	lab_close(lab);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(short_lists_admit_exactly_the_same),
		cmocka_unit_test(lines_are_few),
		cmocka_unit_test(nothing_is_blocked_behind_a_proxy),
		cmocka_unit_test(stored_list_is_cut_to_fit),
		cmocka_unit_test(added_keys_get_no_more_than_the_share),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
