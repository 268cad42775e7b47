#include "consumer/member_table.h"

#include "catz/db/db.h"

/* How long a primary zone that refuses our queries is taken to have data. */
#define REFUSED_TRUST_SECONDS 600

void
member_table_init(struct member_table *table, size_t room)
{
	*table = (struct member_table){.size = room + room / 4 + 2};
	table->slots = xcalloc(table->size, sizeof(*table->slots));
}

void
member_table_free(struct member_table *table)
{
	free(table->slots);
	*table = (struct member_table){0};
}

static uint64_t
key_of(const struct dns_name *zone)
{
	uint64_t hash = catz_hash(CATZ_HASH_START, dns_name_bytes(zone));

	return hash ? hash : 1;
}

/* The slot with this key, or the free one that it would get. */
static struct member_entry *
slot_of(const struct member_table *table, uint64_t key)
{
	size_t at = key % table->size;

	while (table->slots[at].key && table->slots[at].key != key)
		at = at + 1 < table->size ? at + 1 : 0;
	return &table->slots[at];
}

struct member_entry *
member_table_find(const struct member_table *table, const struct dns_name *zone)
{
	struct member_entry *slot = table->size ? slot_of(table, key_of(zone)) : NULL;

	return slot && slot->key ? slot : NULL;
}

struct member_entry *
member_table_add(struct member_table *table, const struct member_table *old,
	const struct dns_name *zone, uint32_t identity)
{
	uint64_t key = key_of(zone);
	const struct member_entry *known = old->size ? slot_of(old, key) : NULL;

	if (table->count + 1 >= table->size)
		return NULL;
	struct member_entry *slot = slot_of(table, key);
	identity |= 1;
	*slot = known && known->identity == identity
		? *known
		: (struct member_entry){.key = key, .identity = identity};
	table->count++;
	return slot;
}

/* Between two attempts, xfrd shows neither a transfer nor a version that waits to be loaded. */
static void
observe_refresh(struct member_entry *entry, const struct nsd_zone_state *state, uint32_t now)
{
	bool is_same = member_answers(entry->condition) && entry->confirmed == state->confirmed;

	if (!is_same || !entry->due || entry->due > now)
		entry->due = now;
	if ((is_same && entry->condition == MEMBER_OVERDUE) ||
		(!state->status.transferring && !state->is_loading) ||
		now - entry->due >= MEMBER_OVERDUE_AFTER)
		entry->condition = MEMBER_OVERDUE;
	else
		entry->condition = MEMBER_REFRESHING;
}

void
member_observe(struct member_entry *entry, const struct nsd_zone_state *state, uint32_t now)
{
	const struct nsd_zone_status *status = &state->status;
	bool was_primary = entry->is_primary;

	entry->is_primary = status->known && !status->secondary;
	if (entry->is_primary) {
		if (!was_primary)
			entry->condition = MEMBER_UNSEEN;
	} else if (!status->serving) {
		entry->condition = MEMBER_NO_DATA;
	} else if (status->expired) {
		entry->condition = MEMBER_EXPIRED;
	} else if (status->refreshing) {
		observe_refresh(entry, state, now);
	} else {
		entry->condition = MEMBER_CURRENT;
		/* In a chroot, NSD's local time may be another than ours. */
		entry->due = state->confirmed <= now + 1 ? state->confirmed + state->wait : 0;
	}
	entry->confirmed = state->confirmed;
}

void
member_observe_answer(struct member_entry *entry, enum soa_result result, uint32_t now)
{
	if (result == SOA_UNKNOWN)
		return;
	entry->condition = result == SOA_NO_DATA ? MEMBER_NO_DATA : MEMBER_CURRENT;
	/* Once loaded, a primary zone keeps its data whatever becomes of the file. */
	entry->due = result == SOA_ANSWERED ? UINT32_MAX : now + REFUSED_TRUST_SECONDS;
}

bool
member_is_doubtful(const struct member_entry *entry, uint32_t now)
{
	return entry->condition != MEMBER_CURRENT || entry->due <= now;
}

bool
member_answers(enum member_condition condition)
{
	return condition >= MEMBER_CURRENT && condition <= MEMBER_OVERDUE;
}

bool
member_fails(enum member_condition condition)
{
	return condition >= MEMBER_OVERDUE;
}
