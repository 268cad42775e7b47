/*
 * The end of a zone's way to another catalog. A consumer that has seen the new catalog before the
 * coo moves the zone only at that catalog's next update (RFC 9432 section 4.3.1). So the new one is
 * published again after half of the time, and the old entry goes when all of it has passed.
 */
#include "catz/produce/update.h"

struct handing {
	struct produced_update *update;
	struct produced_catalogs catalogs;
	struct produced_version *versions; /* beside the catalogs */
	struct produced_entry entry, other;
	struct produced_scale *scale; /* for the catalog whose entries are gone through */
	uint32_t due;
};

/* A catalog that is stuck keeps its serial, which the operator may be about to name. */
static struct produced_target *
working_target(const struct handing *state, const struct dns_name *name)
{
	struct produced_target *target = produced_target_find(state->update->targets, name);

	return target && !produced_target_is_stuck(target) ? target : NULL;
}

/* Times are whole seconds, so one more is waited for. A step that is due leads to another look. */
static bool
has_passed(struct handing *state, uint32_t seconds)
{
	uint64_t time = (uint64_t)state->entry.handover.since + seconds + 1;
	bool passed = time <= state->update->now;

	time = passed ? state->update->now + 1ULL : time;
	if (time < state->due)
		state->due = time;
	return passed;
}

static void
advance(struct handing *state, struct produced_version *version, struct produced_target *giver)
{
	uint32_t coo_time = giver->coo_time;
	const struct produced_handover *handover = &state->entry.handover;
	const struct produced_target *target = working_target(state, &handover->to);
	const struct produced_catalog *receiver =
		produced_catalog_find(&state->catalogs, &handover->to);

	if (!target || !receiver ||
		!has_passed(state, handover->repeated ? coo_time : coo_time / 2) ||
		!produced_entry_get(
			state->update->db, receiver->id, &state->entry.zone, &state->other) ||
		state->other.handover.to.len ||
		!produced_is_served(
			target->served, handover->repeated ? handover->serial : receiver->serial))
		return;
	if (handover->repeated) {
		produced_weigh(state->scale, state->entry.properties, true, -1, &giver->weight);
		produced_version_replace(version, &state->entry, NULL);
		return;
	}
	struct produced_version *repeat = &state->versions[receiver - state->catalogs.list.items];
	struct produced_entry entry = state->entry;

	repeat->differs = entry.handover.repeated = true;
	entry.handover.serial = repeat->serial;
	produced_version_replace(version, &state->entry, &entry);
}

uint32_t
produced_update_handovers(struct produced_update *update)
{
	struct handing state = {.update = update, .due = UINT32_MAX};
	struct catz_scan scan;

	produced_catalogs_read(update->db, &state.catalogs);
	struct produced_catalog *catalogs = state.catalogs.list.items;
	size_t count = state.catalogs.list.count;

	state.versions = xcalloc(count + 1, sizeof(*state.versions));
	for (size_t i = 0; i < count; i++) {
		const struct produced_target *target = working_target(&state, &catalogs[i].name);

		if (target)
			produced_version_begin(&state.versions[i], update->db, &catalogs[i],
				update->now, target->served);
	}
	for (size_t i = 0; i < count; i++) {
		struct produced_target *target = working_target(&state, &catalogs[i].name);

		if (!target)
			continue;
		state.scale =
			produced_scale_new(update->db, &target->name, buf_bytes(&target->apex));
		produced_scan_start(&scan, update->db, PRODUCED_HANDOVERS, catalogs[i].id);
		while (produced_entry_next(&scan, &state.entry))
			advance(&state, &state.versions[i], target);
		produced_scale_free(state.scale);
	}
	for (size_t i = 0; i < count; i++) {
		struct produced_target *target =
			produced_target_find(update->targets, &catalogs[i].name);

		if (target)
			target->published =
				state.versions[i].db && produced_version_end(&state.versions[i]);
	}
	free(state.versions);
	produced_entry_free(&state.entry);
	produced_entry_free(&state.other);
	produced_catalogs_free(&state.catalogs);
	return state.due;
}
