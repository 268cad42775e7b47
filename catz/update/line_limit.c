#include "catz/update/line_limit.h"

#include "catz/db/profile.h"
#include "catz/lines.h"

void
catz_check_lines(struct catz_batch *batch, uint64_t lines, size_t *profiles)
{
	const struct catz_catalog *catalog = batch->updated;
	const struct catz_limits *limits = &batch->env->limits;

	if (!catalog || lines <= catz_lines_allowed(limits, *profiles))
		return;
	uint64_t steps = batch->db->steps;

	*profiles = 0;
	for (uint32_t id = 0; catz_profile_next(batch->db, catalog->id, &id); ++*profiles)
		batch->db->steps = steps;
	if (lines <= catz_lines_allowed(limits, *profiles))
		return;
	const struct catz_policy *policy = catalog->configured->policy;
	struct buf text = {0};

	buf_printf(&text,
		"the members' settings come to more than the limit of %zu lines in %zu patterns",
		catz_lines_allowed(limits, *profiles), *profiles);
	if (catz_line_rules_of(policy, (struct bytes){0}).keys)
		buf_printf(&text, "; " CATZ_KEYLESS_ADVICE, policy->keys.count);
	catz_notes_add(&batch->outcome->faults, &catalog->name, "total lines", buf_text(&text), 0);
}
