#include "catz/memo.h"

#define SLOTS 256

struct memory {
	struct buf key, result, links, journal;
	uint32_t lines;
	uint64_t cost; /* in steps */
	uint64_t credit; /* what others must have cost, since its last use, to take its slot */
};

struct catz_memo {
	struct memory slots[SLOTS + 1]; /* the last is for a reading that has no slot yet */
};

struct catz_memo *
catz_memo_new(void)
{
	return xcalloc(1, sizeof(struct catz_memo));
}

void
catz_memo_free(struct catz_memo *memo)
{
	for (size_t i = 0; i < COUNT_OF(memo->slots); i++) {
		buf_free(&memo->slots[i].key);
		buf_free(&memo->slots[i].result);
		buf_free(&memo->slots[i].links);
		buf_free(&memo->slots[i].journal);
	}
	free(memo);
}

static void
record(const struct catz_view *view, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source, struct memory *memory)
{
	struct catz_view recorder = catz_view_quiet(view);
	uint64_t start = view->db->steps;

	memory->result.len = memory->links.len = memory->journal.len = 0;
	recorder.memo = NULL;
	recorder.links = &memory->links;
	recorder.journal = &memory->journal;
	read(&recorder, property, source, &memory->result);
	memory->lines = recorder.lines;
	memory->cost = view->db->steps - start;
}

static const struct memory *
recall(const struct catz_view *view, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source)
{
	struct memory *spare = &view->memo->slots[SLOTS];

	spare->key.len = 0;
	buf_u16(&spare->key, view->catalog->id);
	buf_u8(&spare->key, property);
	catz_source_write(&spare->key, source);
	buf_add(&spare->key, (const void *)&read, sizeof(read));
	struct memory *slot =
		&view->memo->slots[catz_hash(CATZ_HASH_START, buf_bytes(&spare->key)) % SLOTS];
	if (!bytes_equal(buf_bytes(&slot->key), buf_bytes(&spare->key))) {
		record(view, read, property, source, spare);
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
catz_memo_read(struct catz_view *view, catz_reading_fn *read, enum catz_property property,
	const struct catz_source *source, struct buf *result)
{
	if (!view->memo) {
		read(view, property, source, result);
		return;
	}
	const struct memory *memory = recall(view, read, property, source);

	catz_db_spend_on(view->db, memory->result.len + memory->links.len);
	buf_add(result, memory->result.data, memory->result.len);
	if (view->links)
		buf_add(view->links, memory->links.data, memory->links.len);
	view->lines += memory->lines;
	catz_view_replay(view, buf_bytes(&memory->journal));
}
