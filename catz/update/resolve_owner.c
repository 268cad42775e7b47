/* Which catalog gets a zone: clashes, coo and resets (RFC 9432 sections 5.2 to 5.6). */
#include "catz/parse/effective.h"
#include "catz/update/batch.h"

static struct catz_catalog *
catalog_of(const struct catz_batch *batch, const struct catz_claim *claim)
{
	return catz_catalog_by_id(&batch->catalogs, claim->catalog);
}

/* The claim of the catalog that the owner's coo names, if that lists the zone. */
static struct catz_claim *
heir_of(const struct catz_batch *batch)
{
	const struct catz_claim *owner = catz_zone_owner(&batch->zone);
	const struct catz_catalog *heir = owner && owner->coo.len
		? catz_catalog_by_name(&batch->catalogs, &owner->coo)
		: NULL;

	return heir && heir->id != owner->catalog ? catz_zone_claim(&batch->zone, heir->id) : NULL;
}

static void
count_claims(struct catz_batch *batch, int step)
{
	for (size_t i = 0; i < batch->zone.claims.count; i++) {
		const struct catz_claim *claim = &batch->zone.claims.items[i];
		struct catz_catalog *catalog = catalog_of(batch, claim);

		if (!catalog)
			batch->db->damaged = true;
		else if (claim->flags & CATZ_OWNS)
			catalog->members += step;
		else if (!(claim->flags & (CATZ_DENIED | CATZ_DORMANT)))
			catalog->waiting += step;
	}
}

void
catz_zone_load(struct catz_batch *batch, const struct dns_name *name)
{
	batch->stored_zone.len = 0;
	if (catz_zone_get(batch->db, name, &batch->zone))
		catz_zone_encode(&batch->zone, &batch->stored_zone);
	count_claims(batch, -1);
	if (batch->db->damaged)
		batch->zone.claims.count = 0;
	const struct catz_claim *heir = heir_of(batch);
	batch->stored_heir = heir ? heir->catalog : 0;
}

static void
index_handover(struct catz_batch *batch, uint16_t heir, bool present)
{
	struct catz_db_key key;

	catz_key_start16(&key, heir);
	catz_key_add(&key, dns_name_bytes(&batch->zone.name));
	if (heir && present)
		catz_db_put(batch->db, CATZ_HANDOVERS, catz_key_bytes(&key), (struct bytes){0});
	else if (heir)
		catz_db_remove(batch->db, CATZ_HANDOVERS, catz_key_bytes(&key));
}

void
catz_zone_store(struct catz_batch *batch)
{
	struct bytes key = dns_name_bytes(&batch->zone.name);
	const struct catz_claim *heir = heir_of(batch);

	count_claims(batch, 1);
	if ((heir ? heir->catalog : 0) != batch->stored_heir) {
		index_handover(batch, batch->stored_heir, false);
		index_handover(batch, heir ? heir->catalog : 0, true);
	}
	batch->encoded_zone.len = 0;
	catz_zone_encode(&batch->zone, &batch->encoded_zone);
	if (!batch->zone.claims.count)
		catz_db_remove(batch->db, CATZ_ZONES, key);
	else if (!bytes_equal(buf_bytes(&batch->encoded_zone), buf_bytes(&batch->stored_zone)))
		catz_db_put(batch->db, CATZ_ZONES, key, buf_bytes(&batch->encoded_zone));
}

static void
claim_owner_name(struct catz_batch *batch, const struct catz_catalog *catalog,
	const struct dns_label *label, struct dns_name *name)
{
	struct catz_cursor entry = {0};

	catz_root_entry(&catz_batch_header(batch, catalog)->zones, label, &entry);
	catz_path_to_name(&entry.path, &catalog->name, name);
}

bool
catz_zone_list(struct catz_batch *batch, const struct catz_member *member)
{
	struct catz_claim *claim = catz_zone_claim(&batch->zone, batch->updated->id);

	if (claim && claim->label.len &&
		!bytes_equal(dns_label_bytes(&claim->label), dns_label_bytes(&member->label))) {
		/* RFC 9432 section 4.1. */
		struct dns_name owner;

		claim_owner_name(batch, batch->updated, &member->label, &owner);
		catz_notes_add(&batch->outcome->faults, &owner, "listed twice",
			xasprintf("zone %s also stands under the label %s", DNS_TEXT(&member->zone),
				DNS_LABEL_TEXT(&claim->label)),
			1);
		return false;
	}
	if (!claim) {
		claim = ARRAY_PUSH(&batch->zone.claims);
		claim->catalog = batch->updated->id;
	}
	if (!dns_name_equal(&claim->coo, &member->coo))
		claim->flags &= ~CATZ_DORMANT;
	claim->label = member->label;
	claim->coo = member->coo;
	return true;
}

static bool
is_usable(const struct catz_claim *claim)
{
	return claim && !(claim->flags & (CATZ_DENIED | CATZ_DORMANT | CATZ_WITHDRAWN));
}

static void
apply_policy(struct catz_batch *batch)
{
	for (size_t i = 0; i < batch->zone.claims.count; i++) {
		struct catz_claim *claim = &batch->zone.claims.items[i];
		const struct catz_configured *configured = catalog_of(batch, claim)->configured;

		claim->flags &= ~CATZ_DENIED;
		if (!configured)
			claim->flags |= CATZ_WITHDRAWN;
		else if (catz_policy_denial(configured->policy, &batch->zone.name))
			claim->flags |= CATZ_DENIED;
	}
}

static struct catz_claim *
first_in_line(const struct catz_batch *batch)
{
	struct catz_claim *first = NULL;

	for (size_t i = 0; i < batch->zone.claims.count; i++) {
		struct catz_claim *claim = &batch->zone.claims.items[i];

		/* RFC 9432 section 5.1: an expired catalog gains nothing. */
		if (is_usable(claim) && !catalog_of(batch, claim)->configured->expired &&
			(!first ||
				catalog_of(batch, claim)->configured <
					catalog_of(batch, first)->configured))
			first = claim;
	}
	return first;
}

static struct catz_claim *
choose(const struct catz_batch *batch, struct catz_claim *owner)
{
	if (is_usable(owner)) {
		/* RFC 9432 section 4.3.1: the old catalog must still say so. */
		struct catz_claim *heir = heir_of(batch);
		bool moves = batch->hands_over && is_usable(heir) &&
			heir->catalog == batch->updated->id &&
			catz_state_of(catalog_of(batch, owner)) == CATZ_STATE_VALID;

		return moves ? heir : owner;
	}
	struct catz_claim *relabelled =
		owner ? catz_zone_claim(&batch->zone, owner->catalog) : NULL;
	return is_usable(relabelled) ? relabelled : first_in_line(batch);
}

static void
remove_data(struct catz_batch *batch, const struct catz_claim *owner, bool comes_back)
{
	struct catz_change change = {.zone = batch->zone.name,
		.from = batch->zone.profile,
		.keep_seconds = catalog_of(batch, owner)->archive_seconds};

	catz_changes_add(&batch->changes, CATZ_REMOVE, &change);
	catz_profile_leave(batch, batch->zone.profile);
	batch->zone.profile = 0;
	batch->outcome->reset += comes_back;
	batch->outcome->removed += !comes_back;
}

/* Or a member that loses its primaries would serve its last copy for ever, as a primary. */
static void
remember_primaries(
	struct catz_batch *batch, struct catz_catalog *catalog, const struct catz_member *member)
{
	struct catz_origin origin;

	if ((!member->has_sources && !member->groups.len) ||
		catz_catalog_is_secondary(catalog, buf_bytes(&member->pattern)))
		return;
	catz_effective_origin(catz_batch_header(batch, catalog), member, CATZ_PRIMARIES, &origin);
	if (origin.level < CATZ_AT_APEX) {
		catz_catalog_mark_secondary(catalog, buf_bytes(&member->pattern));
		catz_profiles_review(batch, catalog);
	}
}

static void
serve(struct catz_batch *batch, const struct catz_claim *claim, const struct catz_member *member)
{
	struct catz_catalog *catalog = catalog_of(batch, claim);
	struct catz_meter meter = catz_batch_charge(batch, catalog);

	if (!member || catalog != batch->updated) {
		catz_member_read(
			catz_batch_header(batch, catalog), &claim->label, &batch->other_member);
		member = &batch->other_member;
	}
	remember_primaries(batch, catalog, member);
	catz_batch_end_charge(batch, catalog, meter);
	batch->zone.profile =
		catz_profile_join(batch, catalog, member, &batch->zone.name, batch->zone.profile);
}

/* RFC 9432 section 5.2: a clash is ignored, and logged. */
static void
explain_refusal(struct catz_batch *batch, const struct catz_claim *claim, const char *refusal)
{
	const struct catz_catalog *catalog = catalog_of(batch, claim);
	const struct catz_claim *owner = catz_zone_owner(&batch->zone);
	char zone[DNS_NAME_TEXT_MAX];
	struct dns_name name;

	claim_owner_name(batch, catalog, &claim->label, &name);
	dns_name_text(&batch->zone.name, zone);
	if (claim->flags & CATZ_DENIED) {
		const char *option =
			catz_policy_denial(catalog->configured->policy, &batch->zone.name);

		catz_notes_add(&batch->outcome->warnings, &name, option,
			xasprintf("member %s is ignored because of %s", zone, option), 1);
	} else if (refusal) {
		catz_notes_add(&batch->outcome->warnings, &name, refusal,
			xasprintf("member %s is ignored and waits: %s", zone, refusal), 1);
	} else if (owner && !(claim->flags & CATZ_DORMANT)) {
		catz_notes_add(&batch->outcome->warnings, &name, "taken",
			xasprintf("member %s is ignored and waits: it clashes with a member of "
				  "catalog %s",
				zone, DNS_TEXT(&catalog_of(batch, owner)->name)),
			1);
	}
}

/* Drops the withdrawn claims, and lays to rest those that were given to the owner. */
static void
tidy(struct catz_batch *batch, const struct catz_claim *winner)
{
	const struct dns_name *owner = winner ? &catalog_of(batch, winner)->name : NULL;
	struct catz_zone *zone = &batch->zone;
	size_t kept = 0;

	for (size_t i = 0; i < zone->claims.count; i++) {
		struct catz_claim *claim = &zone->claims.items[i];

		claim->flags &= ~CATZ_OWNS;
		if (claim == winner)
			claim->flags |= CATZ_OWNS;
		else if (owner && dns_name_equal(&claim->coo, owner))
			claim->flags |= CATZ_DORMANT;
		if (claim->flags & CATZ_WITHDRAWN || (claim != winner && !claim->label.len))
			continue;
		if (kept != i)
			zone->claims.items[kept] = *claim;
		kept++;
	}
	zone->claims.count = kept;
}

void
catz_zone_resolve_owner(struct catz_batch *batch, const struct catz_member *member)
{
	const struct catz_env *env = batch->env;
	const char *refusal =
		env->refuses_zone ? env->refuses_zone(env->context, &batch->zone.name) : NULL;
	struct catz_claim *owner = catz_zone_owner(&batch->zone);

	apply_policy(batch);
	struct catz_claim *winner = refusal ? NULL : choose(batch, owner);
	/* RFC 9432 sections 4.3.1 and 5.4: only coo with the same label passes the data on. */
	bool keeps_data = winner && is_usable(owner) &&
		bytes_equal(dns_label_bytes(&winner->label), dns_label_bytes(&owner->label));
	if (owner && !keeps_data)
		remove_data(batch, owner, winner != NULL);
	batch->outcome->added += winner && !owner;
	if (winner && (winner != owner || (member && winner->catalog == batch->updated->id)))
		serve(batch, winner, member);
	tidy(batch, winner);
	const struct catz_claim *own =
		member ? catz_zone_claim(&batch->zone, batch->updated->id) : NULL;
	if (own && !(own->flags & CATZ_OWNS))
		explain_refusal(batch, own, refusal);
	catz_zone_store(batch);
}
