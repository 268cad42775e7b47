/* Which state a catalog is in, and what that is called. */
#include "unit-tests/support/lab.h"

static const struct catz_configured expired = {.expired = true};

/* clang-format off */
static const struct row {
	const char *name;
	struct catz_catalog catalog;
	enum catz_state state;
	const char *shown;
} rows[] = {
{"nothing_seen", {.id = 1}, CATZ_STATE_WAITING, "waiting"},
{"applied", {.loaded = true}, CATZ_STATE_VALID, "valid"},
{"first_version_broken", {.broken = true}, CATZ_STATE_BROKEN, "broken"},
{"held", {.loaded = true, .held = true}, CATZ_STATE_HELD, "held"},
{"broken_by_policy_and_held", {.loaded = true, .held = true, .policy_pending = true}, CATZ_STATE_BROKEN, "broken"},
{"expired_and_broken", {.loaded = true, .broken = true, .configured = &expired}, CATZ_STATE_EXPIRED, "expired"},
};
/* clang-format on */

static void
test_row(void **state)
{
	const struct row *row = *state;

	assert_int_equal(catz_state_of(&row->catalog), row->state);
	assert_string_equal(catz_state_name(row->state), row->shown);
}

int
main(void)
{
	return LAB_RUN_TABLE(rows, test_row);
}
