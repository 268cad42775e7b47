#include "catz/parse/property_cache.h"

#define SLOTS 256

struct memory {
	struct buf key, result, links, journal;
	uint64_t cost; /* in steps */
	uint64_t credit; /* what others must have cost, since its last use, to take its slot */
};

struct catz_property_cache {
	struct memory slots[SLOTS + 1]; /* the last is for a reading that has no slot yet */
};

struct catz_property_cache *
catz_property_cache_new(void)
{
	return xcalloc(1, sizeof(struct catz_property_cache));
}

void
catz_property_cache_free(struct catz_property_cache *property_cache)
{
	for (size_t i = 0; i < COUNT_OF(property_cache->slots); i++) {
		buf_free(&property_cache->slots[i].key);
		buf_free(&property_cache->slots[i].result);
		buf_free(&property_cache->slots[i].links);
		buf_free(&property_cache->slots[i].journal);
	}
	free(property_cache);
}

static void
record(const struct catz_lookup *lookup, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source, struct memory *memory)
{
	struct catz_lookup recorder = catz_lookup_quiet(lookup);
	uint64_t start = lookup->db->steps;

	memory->result.len = memory->links.len = memory->journal.len = 0;
	recorder.property_cache = NULL;
	recorder.links = &memory->links;
	recorder.journal = &memory->journal;
	read(&recorder, property, source, &memory->result);
	memory->cost = lookup->db->steps - start;
}

static const struct memory *
recall(const struct catz_lookup *lookup, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source)
{
	struct memory *spare = &lookup->property_cache->slots[SLOTS];

	spare->key.len = 0;
	buf_u16(&spare->key, lookup->catalog->id);
	buf_u8(&spare->key, property);
	catz_source_write(&spare->key, source);
	buf_add(&spare->key, (const void *)&read, sizeof(read));
	struct memory *slot =
		&lookup->property_cache
			 ->slots[catz_hash(CATZ_HASH_START, buf_bytes(&spare->key)) % SLOTS];
	if (!bytes_equal(buf_bytes(&slot->key), buf_bytes(&spare->key))) {
		record(lookup, read, property, source, spare);
		if (spare->cost < slot->credit) {
			slot->credit -= spare->cost;
			return spare;
		}
		struct memory ousted = *slot;
		*slot = *spare;
		*spare = ousted;
	}
	slot->credit = slot->cost;
	return slot;
}

void
catz_property_cache_read(struct catz_lookup *lookup, catz_reading_fn *read,
	enum catz_property property, const struct catz_source *source, struct buf *result)
{
	if (!lookup->property_cache) {
		read(lookup, property, source, result);
		return;
	}
	const struct memory *memory = recall(lookup, read, property, source);

	catz_db_spend_on(lookup->db, memory->result.len + memory->links.len);
	buf_add(result, memory->result.data, memory->result.len);
	if (lookup->links)
		buf_add(lookup->links, memory->links.data, memory->links.len);
	catz_lookup_replay(lookup, buf_bytes(&memory->journal));
}
