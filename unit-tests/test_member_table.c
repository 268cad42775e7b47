/* How a member's condition follows from what NSD says of it. */
#include <stdio.h>
#include <string.h>

#include "consumer/member_table.h"
#include "unit-tests/support/conf_text.h"

/* Each was last confirmed at 1000, with a refresh timer of 100 seconds. */
static struct nsd_zone_state
state_of(char letter)
{
	return (struct nsd_zone_state){.status = {.known = letter != 'u',
					       .secondary = !strchr("up", letter),
					       .serving = !strchr("upn", letter),
					       .expired = letter == 'e',
					       .refreshing = strchr("nwtlT", letter) != NULL,
					       .transferring = letter == 't' || letter == 'T'},
		.is_loading = letter == 'l',
		.confirmed = letter == 'T' ? 1090 : 1000,
		.wait = 100};
}

static void
test_conditions(void **state)
{
	/*
	 * A step is a time and a state: ok, no data, expired, unknown, primary, or refreshing and
	 * then waiting for a retry, transferring (T: since a later success) or loading.
	 */
	static const struct {
		const char *steps;
		enum member_condition condition;
		bool is_doubtful;
	} cases[] = {
		{"1099o", MEMBER_CURRENT, false},
		{"1100o", MEMBER_CURRENT, true},
		{"900o", MEMBER_CURRENT, true},
		{"1000n", MEMBER_NO_DATA, true},
		{"1000o 1001u", MEMBER_NO_DATA, true},
		{"1000o 2000e", MEMBER_EXPIRED, true},
		{"1101w", MEMBER_OVERDUE, true},
		{"1500t", MEMBER_REFRESHING, true},
		{"1500l", MEMBER_REFRESHING, true},
		{"1500t 1529t", MEMBER_REFRESHING, true},
		{"1500t 1529t 1530t", MEMBER_OVERDUE, true},
		{"1500l 1530l", MEMBER_OVERDUE, true},
		{"1000o 1129t", MEMBER_REFRESHING, true},
		{"1000o 1130t", MEMBER_OVERDUE, true},
		{"1000o 1190T", MEMBER_REFRESHING, true},
		{"1101w 1102t", MEMBER_OVERDUE, true},
		{"1001w 1190T", MEMBER_REFRESHING, true},
		{"1001w 1002o", MEMBER_CURRENT, false},
		{"1000p", MEMBER_UNSEEN, true},
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct member_entry entry = {0};
		uint32_t now = 0;

		for (char *step = (char *)cases[i].steps; *step; step++) {
			now = strtoul(step, &step, 10);
			struct nsd_zone_state seen = state_of(*step);
			member_observe(&entry, &seen, now);
		}
		if (entry.condition != cases[i].condition ||
			member_is_doubtful(&entry, now) != cases[i].is_doubtful)
			fail_msg("%s: condition %d", cases[i].steps, entry.condition);
	}
}

static void
test_primary_zone(void **state)
{
	struct nsd_zone_state primary = state_of('p');
	struct member_entry entry = {0};

	(void)state;
	member_observe(&entry, &primary, 1000);
	member_observe_answer(&entry, SOA_NO_DATA, 1000);
	member_observe(&entry, &primary, 1001);
	member_observe_answer(&entry, SOA_UNKNOWN, 1001);
	assert_int_equal(entry.condition, MEMBER_NO_DATA);
	member_observe_answer(&entry, SOA_ANSWERED, 1002);
	assert_false(member_is_doubtful(&entry, 1000000));
}

static void
test_carrying_over(void **state)
{
	enum {
		COUNT = 1000
	};
	struct member_table old, new, empty = {0};
	struct dns_name zones[COUNT + 1];
	char text[32];

	(void)state;
	member_table_init(&old, COUNT);
	member_table_init(&new, COUNT);
	for (int i = 0; i <= COUNT; i++) {
		snprintf(text, sizeof(text), "z%d.example", i);
		dns_name_from_text(&zones[i], text);
	}
	for (int i = 0; i < COUNT; i++)
		member_table_add(&old, &empty, &zones[i], 2)->condition = MEMBER_CURRENT;
	/* Every other one has a new label or profile. */
	for (int i = 0; i < COUNT; i++)
		member_table_add(&new, &old, &zones[i], i % 2 ? 4 : 2);
	for (int i = 0; i < COUNT; i++)
		assert_int_equal(member_table_find(&new, &zones[i])->condition,
			i % 2 ? MEMBER_UNSEEN : MEMBER_CURRENT);
	assert_null(member_table_find(&new, &zones[COUNT]));
	assert_null(member_table_find(&empty, &zones[0]));
	member_table_free(&old);
	member_table_free(&new);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_conditions),
		cmocka_unit_test(test_primary_zone),
		cmocka_unit_test(test_carrying_over),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
