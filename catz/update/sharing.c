/* Which profile each member gets, and the changes that follow for the profiles. */
#include <search.h>

#include "catz/db/profile.h"
#include "catz/parse/effective.h"
#include "catz/update/adopted.h"
#include "catz/update/batch.h"
#include "catz/update/line_limit.h"

/* What this batch does to one profile. */
struct catz_tally {
	uint32_t id;
	int32_t growth;
	uint32_t newcomers;
	uint32_t stand_in; /* a passing profile with this one's new settings */
	bool review, fresh, edited;
};

static int
compare_tallies(const void *a, const void *b)
{
	uint32_t left = ((const struct catz_tally *)a)->id,
		 right = ((const struct catz_tally *)b)->id;

	return (left > right) - (left < right);
}

static struct catz_tally *
tally_of(struct catz_batch *batch, uint32_t id)
{
	struct catz_tally wanted = {.id = id};
	struct catz_tally **found = tfind(&wanted, &batch->tally_index, compare_tallies);

	if (found)
		return *found;
	struct catz_tally *tally = xmemdup(&wanted, sizeof(wanted));
	tsearch(tally, &batch->tally_index, compare_tallies);
	*ARRAY_PUSH(&batch->tallies) = tally;
	return tally;
}

/*
 * A move is costly for the name server, so a zone that has its profile to itself takes it along.
 * So does the first of the adopted zones in a profile.
 */
static bool
can_take_along(
	struct catz_batch *batch, uint32_t had, uint16_t catalog, struct catz_profile *profile)
{
	return had && catz_profile_get(batch->db, had, profile) && profile->catalog == catalog &&
		(!profile->identity.len || profile->members + tally_of(batch, had)->growth == 1);
}

static struct catz_tally *
make_profile(struct catz_batch *batch, uint16_t catalog, struct bytes identity, uint32_t had)
{
	struct catz_profile profile = {0};
	bool fresh = !can_take_along(batch, had, catalog, &profile);

	if (fresh) {
		catz_profile_free(&profile);
		profile = (struct catz_profile){
			.id = catz_profile_id_take(batch->db), .catalog = catalog};
	}
	catz_profile_identify(batch->db, &profile, identity);
	catz_profile_save(batch->db, &profile);
	struct catz_tally *tally = tally_of(batch, profile.id);
	tally->fresh |= fresh;
	tally->review = true;
	catz_profile_free(&profile);
	return tally;
}

static struct catz_tally *
find_profile(
	struct catz_batch *batch, uint16_t catalog, const struct catz_member *member, uint32_t had)
{
	batch->identity.len = 0;
	buf_u16(&batch->identity, catalog);
	catz_member_identity(member, &batch->identity);
	if (bytes_equal(buf_bytes(&batch->identity), buf_bytes(&batch->last_identity)))
		return batch->last_tally;
	struct bytes identity = {batch->identity.data + 2, batch->identity.len - 2};
	uint32_t id = catz_profile_find(batch->db, catalog, identity);
	batch->last_tally = id ? tally_of(batch, id) : make_profile(batch, catalog, identity, had);
	batch->last_identity.len = 0;
	buf_add(&batch->last_identity, batch->identity.data, batch->identity.len);
	return batch->last_tally;
}

uint32_t
catz_profile_join(struct catz_batch *batch, const struct catz_catalog *catalog,
	const struct catz_member *member, const struct dns_name *zone, uint32_t had)
{
	struct catz_tally *tally = find_profile(batch, catalog->id, member, had);
	struct catz_change change = {.zone = *zone, .from = had, .to = tally->id};

	tally->review |= catalog == batch->updated;
	if (tally->id == had)
		return had;
	tally->growth++;
	tally->newcomers++;
	if (had) {
		catz_profile_leave(batch, had);
		catz_change_write(&batch->moves, CATZ_EARLY_MOVE, &change);
		batch->outcome->changed++;
	} else {
		catz_changes_add(&batch->changes, CATZ_ADD, &change);
	}
	return tally->id;
}

void
catz_profile_leave(struct catz_batch *batch, uint32_t id)
{
	tally_of(batch, id)->growth--;
}

void
catz_profiles_review(struct catz_batch *batch, const struct catz_catalog *catalog)
{
	for (uint32_t id = 0; catz_profile_next(batch->db, catalog->id, &id);)
		tally_of(batch, id)->review = true;
}

/* Members that waited were never compiled, and may cost more than their catalog is allowed. */
static bool
is_overdrawn(const struct catz_batch *batch, const struct catz_catalog *catalog)
{
	return catalog != batch->updated &&
		catalog->spent > 3 * catz_step_budget(batch->env, catalog->records);
}

static void
close_settings(struct catz_lookup *lookup, struct buf *out)
{
	struct catz_settings settings = {.catalog = lookup->catalog->name, .secondary = true};

	for (int i = 0; i < CATZ_XFR_PROPERTIES; i++)
		settings.properties[i].set = true;
	catz_settings_write(out, &settings);
	catz_warn(lookup, &(struct catz_path){0},
		"members that waited are past the limit on steps: they stay closed until the "
		"catalog's next valid version");
}

static void
work_out(struct catz_batch *batch, struct catz_header *header, const struct catz_profile *profile,
	struct catz_notes *warnings, struct buf *settings)
{
	struct catz_lookup *lookup = &header->lookup;

	*lookup = catz_lookup_quiet(lookup);
	/* In another catalog's profile, what is past a limit comes out empty instead. */
	lookup->faults = lookup->catalog == batch->updated ? &batch->outcome->faults : NULL;
	lookup->warnings = warnings;
	lookup->weight = profile->members;
	settings->len = 0;
	if (!catz_member_from_identity(header, buf_bytes(&profile->identity), &batch->other_member))
		batch->db->damaged = true;
	else if (is_overdrawn(batch, lookup->catalog))
		close_settings(lookup, settings);
	else
		catz_effective_settings(header, &batch->other_member, settings);
	lookup->faults = lookup->warnings = NULL;
}

/* The first use of primaries sets this flag for all members, which is no news about them. */
static bool
differ_only_in_secondary(struct bytes a, struct bytes b)
{
	struct catz_settings settings;
	struct buf flipped = {0};

	if (a.len != b.len || !catz_settings_read(a, &settings))
		return false;
	settings.secondary = !settings.secondary;
	catz_settings_write(&flipped, &settings);
	bool equal = bytes_equal(buf_bytes(&flipped), b);

	buf_free(&flipped);
	return equal;
}

/* Takes over the buffer. */
static void
put_settings(struct catz_batch *batch, struct catz_tally *tally, struct catz_profile *profile,
	struct buf settings)
{
	if (bytes_equal(buf_bytes(&settings), buf_bytes(&profile->settings))) {
		buf_free(&settings);
		return;
	}
	tally->edited = !tally->fresh;
	if (tally->edited &&
		!differ_only_in_secondary(buf_bytes(&settings), buf_bytes(&profile->settings)))
		batch->outcome->changed += profile->members - tally->newcomers;
	catz_changes_add(&batch->changes, tally->fresh ? CATZ_DEFINE : CATZ_REDEFINE,
		&(struct catz_change){.to = profile->id, .settings = buf_bytes(&settings)});
	buf_free(&profile->settings);
	profile->settings = settings;
}

static void
review_adopted(struct catz_batch *batch, struct catz_tally *tally, struct catz_profile *profile)
{
	struct buf settings = {0};

	if (catz_adopted_narrow(batch, buf_bytes(&profile->adopted), &settings))
		put_settings(batch, tally, profile, settings);
	else
		batch->db->damaged = true;
}

static void
review(struct catz_batch *batch, struct catz_catalog *catalog, struct catz_tally *tally,
	struct catz_profile *profile, bool repeat)
{
	struct catz_header *header = catz_batch_header(batch, catalog);
	struct buf settings = {0};

	work_out(batch, header, profile, NULL, &settings);
	if (header->lookup.warning_count &&
		(repeat || header->lookup.warning_hash != profile->warning_hash))
		work_out(batch, header, profile, &batch->outcome->warnings, &settings);
	profile->warning_hash = header->lookup.warning_hash;
	profile->warnings = header->lookup.warning_count;
	profile->lines = header->lookup.lines;
	put_settings(batch, tally, profile, settings);
}

static void
finish_profile(struct catz_batch *batch, struct catz_tally *tally, struct catz_profile *profile,
	bool repeat)
{
	struct catz_catalog *catalog = catz_profile_get(batch->db, tally->id, profile)
		? catz_catalog_by_id(&batch->catalogs, profile->catalog)
		: NULL;

	if (!catalog) {
		batch->db->damaged = true;
		return;
	}
	catalog->warnings -= profile->warnings;
	catalog->lines -= profile->lines;
	profile->members += tally->growth;
	if (!profile->members) {
		catz_profile_erase(batch->db, profile);
		catz_changes_add(
			&batch->changes, CATZ_DROP, &(struct catz_change){.from = tally->id});
		return;
	}
	if (tally->review && profile->identity.len) {
		struct catz_meter meter = catz_batch_charge(batch, catalog);

		review(batch, catalog, tally, profile, repeat);
		catz_batch_end_charge(batch, catalog, meter);
	} else if (tally->review && catalog == batch->updated) {
		review_adopted(batch, tally, profile);
	}
	catalog->warnings += profile->warnings;
	catalog->lines += profile->lines;
	catz_profile_save(batch->db, profile);
}

static uint32_t
stand_in_for(struct catz_batch *batch, struct catz_tally *tally, struct catz_profile *profile)
{
	if (!tally->stand_in && catz_profile_get(batch->db, tally->id, profile)) {
		uint32_t id = tally->stand_in = catz_profile_id_take(batch->db);

		catz_changes_add(&batch->changes, CATZ_DEFINE,
			&(struct catz_change){.to = id, .settings = buf_bytes(&profile->settings)});
		catz_changes_add(&batch->changes, CATZ_DROP, &(struct catz_change){.from = id});
	}
	return tally->stand_in;
}

/* A zone leaves a profile before that is edited, and enters one after. */
static void
queue_moves(struct catz_batch *batch, struct catz_profile *profile)
{
	struct reader in = reader_of(buf_bytes(&batch->moves));
	struct catz_change move;

	while (catz_change_next(&in, CATZ_EARLY_MOVE, &move)) {
		struct catz_tally *target = tally_of(batch, move.to);

		if (target->edited && tally_of(batch, move.from)->edited) {
			struct catz_change first = move;

			first.to = move.from = stand_in_for(batch, target, profile);
			catz_changes_add(&batch->changes, CATZ_EARLY_MOVE, &first);
		}
		catz_changes_add(
			&batch->changes, target->edited ? CATZ_LATE_MOVE : CATZ_EARLY_MOVE, &move);
	}
}

/* Those that go come first, so that their lines no longer count against the limit. */
static int
compare_growth(const void *a, const void *b)
{
	const struct catz_tally *left = *(struct catz_tally *const *)a;
	const struct catz_tally *right = *(struct catz_tally *const *)b;
	int order = (right->growth < 0) - (left->growth < 0);

	return order ? order : compare_tallies(left, right);
}

void
catz_profiles_finish(struct catz_batch *batch, bool repeat)
{
	struct catz_profile profile = {0};
	uint64_t lines = 0, lines_before = batch->updated ? batch->updated->lines : 0;
	size_t profiles = 0;

	if (batch->tallies.count)
		qsort(batch->tallies.items, batch->tallies.count, sizeof(struct catz_tally *),
			compare_growth);
	for (size_t i = 0; i < batch->tallies.count && !catz_batch_stopped(batch); i++) {
		finish_profile(batch, batch->tallies.items[i], &profile, repeat);
		/* The catalog's own sum still has the old counts of those that come later. */
		if (profile.members && batch->updated && profile.catalog == batch->updated->id)
			lines += profile.lines;
		catz_check_lines(batch, lines, &profiles);
	}
	if (!catz_batch_stopped(batch) && batch->updated && batch->updated->lines > lines_before)
		catz_check_lines(batch, batch->updated->lines, &(size_t){0});
	if (!catz_batch_stopped(batch))
		queue_moves(batch, &profile);
	catz_profile_free(&profile);
}
