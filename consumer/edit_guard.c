/* Compares the patterns that NSD has with those that it is to get, and freezes where it must. */
#include "consumer/publisher_private.h"
#include "nsd/zone_sweep.h"

struct written_pattern {
	struct nsd_pattern_ref ref;
	struct bytes body;
};

/* One file as NSD has it. */
struct written {
	struct buf text;
	ARRAY(struct written_pattern) patterns; /* sorted, as they were printed */
};

struct refs {
	ARRAY(struct nsd_pattern_ref) list;
};

static int
compare_refs(const void *a, const void *b)
{
	const struct nsd_pattern_ref *left = a, *right = b;

	if (left->profile != right->profile)
		return left->profile < right->profile ? -1 : 1;
	return (left->copy > right->copy) - (left->copy < right->copy);
}

static void
read_written(const struct publisher *publisher, uint32_t number, struct written *written)
{
	const struct config *config = configuration_config(publisher->parts.configuration);
	struct written_pattern pattern;

	*written = (struct written){0};
	nsd_pattern_file_read(config->server.catalog_dir, number, &written->text);
	for (struct reader in = reader_of(buf_bytes(&written->text));
		nsd_pattern_next(&in, &pattern.ref, &pattern.body);)
		*ARRAY_PUSH(&written->patterns) = pattern;
}

static void
free_written(struct written *written)
{
	buf_free(&written->text);
	ARRAY_FREE(&written->patterns);
}

static bool
is_frozen(const struct publisher *publisher, struct nsd_pattern_ref ref)
{
	const struct pattern_copy *copy = pattern_copy_find(&publisher->copies, ref);

	return copy && copy->is_frozen;
}

static void
freeze(struct publisher *publisher, const struct written_pattern *pattern)
{
	struct pattern_copy *copy = pattern_copy_edit(&publisher->copies, pattern->ref);
	char *zonefile = nsd_body_zonefile(
		configuration_config(publisher->parts.configuration), pattern->body);

	pattern_copy_set_zonefile(copy, zonefile);
	free(zonefile);
	buf_add(&copy->body, pattern->body.data, pattern->body.len);
	copy->is_frozen = publisher->has_frozen_more = true;
	copy->state = COPY_OPEN;
	copy->is_opening = false;
	publisher_touch(publisher, pattern->ref.profile);
}

void
publisher_freeze(struct publisher *publisher, struct nsd_pattern_ref ref)
{
	struct written written;

	if (is_frozen(publisher, ref))
		return;
	read_written(publisher, ref.copy ? NSD_COPIES_FILE : ref.profile / NSD_PATTERNS_PER_FILE,
		&written);
	const struct written_pattern *pattern = ARRAY_FIND(&written.patterns, &ref, compare_refs);
	if (pattern)
		freeze(publisher, pattern);
	free_written(&written);
}

void
edit_guard_freeze_all(struct publisher *publisher, uint32_t profile)
{
	publisher_freeze(publisher, (struct nsd_pattern_ref){profile, 0});
	for (struct pattern_copy *copy = NULL;
		(copy = pattern_copy_next(&publisher->copies, profile, copy));)
		publisher_freeze(publisher, copy->ref);
}

/* Freezes the patterns whose members must move, and notes those that get other primaries. */
static bool
check_draft(struct publisher *publisher, const struct draft *draft, struct refs *redirected)
{
	struct written_pattern drafted;
	struct written written;
	bool has_frozen = false;

	read_written(publisher, draft->number, &written);
	for (struct reader in = reader_of(buf_bytes(&draft->text));
		nsd_pattern_next(&in, &drafted.ref, &drafted.body);) {
		const struct pattern_copy *copy =
			pattern_copy_find(&publisher->copies, drafted.ref);
		const struct written_pattern *old =
			ARRAY_FIND(&written.patterns, &drafted.ref, compare_refs);
		enum nsd_edit_kind kind = old && !(copy && copy->is_frozen)
			? nsd_edit_kind_of(old->body, drafted.body)
			: NSD_EDIT_SAFE;

		if (kind == NSD_EDIT_NEEDS_MOVE)
			freeze(publisher, old);
		else if (kind == NSD_EDIT_PRIMARIES && !(copy && copy->is_vetted))
			*ARRAY_PUSH(&redirected->list) = drafted.ref;
		has_frozen |= kind == NSD_EDIT_NEEDS_MOVE;
	}
	free_written(&written);
	return has_frozen;
}

struct backlog_check {
	struct publisher *publisher;
	const struct refs *redirected;
	bool has_frozen;
};

static void
freeze_if_waiting(void *context, const struct dns_name *zone, const struct nsd_zone_status *status)
{
	struct backlog_check *check = context;
	struct nsd_pattern_ref ref;

	(void)zone;
	if (!status->waits_for_slot || !nsd_pattern_ref_of(status->pattern, &ref) ||
		!ARRAY_FIND(&check->redirected->list, &ref, compare_refs))
		return;
	publisher_freeze(check->publisher, ref);
	check->has_frozen = true;
}

static bool
check_backlog(struct publisher *publisher, const struct refs *redirected, struct bytes zones)
{
	struct backlog_check check = {publisher, redirected, false};
	struct buf names = {0};
	struct dns_name zone;

	for (struct reader in = reader_of(zones); dns_name_next(&in, &zone); read_u32(&in)) {
		dns_name_write(&names, &zone);
		/* Otherwise a zone whose old primary was down would sit out its back-off. */
		member_refresh_request(publisher->parts.member_refresh, &zone, false);
	}
	nsd_zone_sweep(publisher->parts.nsd->socket, &names, freeze_if_waiting, &check);
	buf_free(&names);
	return check.has_frozen;
}

bool
edit_guard_check(struct publisher *publisher, const struct drafts *drafts)
{
	struct catz_ids profiles = {0};
	struct refs redirected = {0};
	struct buf zones = {0};
	bool has_frozen = false;

	for (size_t i = 0; i < drafts->list.count; i++)
		has_frozen |= check_draft(publisher, &drafts->list.items[i], &redirected);
	ARRAY_SORT(&redirected.list, compare_refs);
	for (size_t i = 0; i < redirected.list.count; i++)
		catz_ids_add(&profiles, redirected.list.items[i].profile);
	struct catz_db *db = store_read(publisher->parts.store);
	catz_profile_zones(
		db, configuration_env(publisher->parts.configuration), &profiles, &zones);
	store_abort(db, NULL);
	has_frozen |= check_backlog(publisher, &redirected, buf_bytes(&zones));
	ARRAY_FREE(&profiles.list);
	ARRAY_FREE(&redirected.list);
	buf_free(&zones);
	return has_frozen;
}
