/* Damage to any one page of the store is noticed or does no harm, and a sound store passes. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "catz/path.h"
#include "store/checksum.h"
#include "store/pages.h"
#include "unit-tests/support/conf_text.h"
#include "unit-tests/support/lab.h"
#include "util/file.h"

#define PATH "store"
/* Offsets in a page of LMDB. */
#define KIND_OFFSET (sizeof(size_t) + 2)
#define HEAD_SIZE (sizeof(size_t) + 8)
#define META_SIZE (16 * sizeof(size_t) + 24)

static struct store *
open_store(void)
{
	struct buf errors = {0};
	struct store *store;

	if (store_open(PATH, &store, &errors) != STORE_OK)
		fail_msg("%s", buf_text(&errors));
	mdb_env_set_flags(store->env, MDB_NOSYNC, 1);
	return store;
}

static enum store_result
verify(void)
{
	struct buf errors = {0};
	enum store_result result = store_verify(PATH, &errors);

	buf_free(&errors);
	return result;
}

/* Writes, replaces and removes rows of all sizes in a table that the audit does not decode. */
static void
churn(struct store *store, uint64_t *random, unsigned count, bool commit)
{
	static const uint8_t filling[20000] = {1, 2, 3};
	struct catz_db *db = store_write(store);
	unsigned removals = lab_random(random, 5);

	while (count--) {
		uint32_t number = lab_random(random, 2000);
		size_t len = lab_random(random, lab_random(random, 20) ? 100 : sizeof(filling));
		struct catz_db_key key;

		catz_key_start32(&key, number);
		catz_key_add(&key, (struct bytes){filling, number % 300});
		if (lab_random(random, 4) < removals)
			catz_db_remove(db, CATZ_PATTERNS, catz_key_bytes(&key));
		else if (count % 2)
			catz_db_put(db, CATZ_PATTERNS, catz_key_bytes(&key),
				(struct bytes){filling, len});
		else
			catz_db_insert(db, CATZ_PATTERNS, catz_key_bytes(&key),
				(struct bytes){filling, len});
	}
	assert_true(commit ? store_commit(db, NULL) : store_abort(db, NULL));
}

/* A reader keeps pages from being reused, which makes the list of free pages a deep tree. */
static void
sound_store_always_passes(void **state)
{
	uint64_t random = lab_first_seed();
	struct store *store = open_store();
	struct catz_db *reader = NULL;

	(void)state;
	for (uint32_t round = 0; round < lab_rounds(300); round++) {
		assert_false(store_pages_are_damaged(PATH));
		assert_true(store_checksum_holds(store));
		if (round % 100 == 20)
			reader = store_read(store);
		churn(store, &random, round % 10 ? 30 : 3000, round % 7);
		if (round % 100 == 80)
			store_abort(reader, NULL);
	}
	store_close(store);
	assert_int_equal(verify(), STORE_OK);
}

/* A hash of what a reader finds, by scanning and by searching. */
static uint64_t
contents_of(struct store *store)
{
	struct catz_db *db = store_read(store);
	uint64_t hash = CATZ_HASH_START;
	struct catz_scan scan;
	struct bytes value;

	for (int table = 0; table < CATZ_TABLES; table++) {
		catz_scan_start(&scan, db, table, (struct bytes){0});
		while (catz_scan_next(&scan)) {
			assert_true(catz_db_get(db, table, scan.row.key, &value));
			hash = catz_hash(catz_hash(hash, scan.row.key), value);
		}
	}
	assert_true(store_abort(db, NULL));
	return hash;
}

/*
 * A store with branches, overflow pages and free pages, and what its last two commits left in it.
 */
struct sample {
	struct buf file;
	size_t page_size;
	uint64_t contents, contents_before;
};

static void
make_sample(struct sample *sample)
{
	struct lab *lab = lab_open_at(PATH, "one");
	struct buf records = {0};

	for (int i = 0; i < 90; i++)
		buf_printf(&records, "m%d.zones PTR m%d.example.|group.m%d.zones TXT g|", i, i, i);
	buf_puts(&records, "g.groups TXT g|allow-query.g.groups APL 1:192.0.2.0/24|large TXT");
	for (int i = 0; i < 25; i++)
		buf_printf(&records, " %0200d", i);
	lab_publish(lab, "one", buf_text(&records));
	buf_puts(&records, "|notify.m1.zones A 192.0.2.1");
	lab_publish(lab, "one", buf_text(&records));
	sample->contents_before = contents_of(lab->store);
	struct catz_db *db = store_write(lab->store);
	catz_db_put(db, CATZ_PATTERNS, catz_word("last"), catz_word("commit"));
	assert_true(store_commit(db, NULL));
	sample->contents = contents_of(lab->store);
	lab_close(lab);
	buf_free(&records);
	sample->page_size = sysconf(_SC_PAGESIZE);
	assert_true(file_read(PATH, &sample->file));
}

/* As store_verify(), but quicker where its first step decides. */
static bool
is_noticed(void)
{
	struct buf errors = {0};
	struct store *store;

	if (store_pages_are_damaged(PATH))
		return true;
	enum store_result result = store_open(PATH, &store, &errors);
	bool noticed = result == STORE_DAMAGED || (store && !store_checksum_holds(store));

	store_close(store);
	buf_free(&errors);
	return noticed;
}

/* What passes must have all its rows, or those of a commit earlier as after a power failure. */
static void
assert_harmless(const struct sample *sample, size_t page)
{
	struct store *store = open_store();
	uint64_t contents = contents_of(store), random = 2;

	assert_true(
		contents == sample->contents || (page < 2 && contents == sample->contents_before));
	for (int i = 0; i < 3; i++)
		churn(store, &random, 20, true);
	assert_true(store_checksum_holds(store));
	store_close(store);
	assert_false(store_pages_are_damaged(PATH));
}

static bool
try_page(const struct sample *sample, size_t page, const uint8_t *damaged, bool in_child)
{
	int fd = open(PATH, O_WRONLY);

	assert_true(file_write_all(fd, buf_bytes(&sample->file)));
	assert_int_equal(ftruncate(fd, (off_t)sample->file.len), 0);
	assert_int_equal(pwrite(fd, damaged, sample->page_size, (off_t)(page * sample->page_size)),
		sample->page_size);
	close(fd);
	bool noticed = in_child ? verify() == STORE_DAMAGED : is_noticed();

	if (!noticed)
		assert_harmless(sample, page);
	return noticed;
}

enum damage {
	ZEROES,
	ONES,
	NOISE,
	OTHER_PAGE,
	NOISE_AFTER_HEAD,
	LAST_SECTOR_LOST,
	DAMAGES
};

static void
damage(const struct sample *sample, size_t page, enum damage how, uint64_t *random, uint8_t *out)
{
	size_t size = sample->page_size, pages = sample->file.len / size;

	memcpy(out, sample->file.data + (how == OTHER_PAGE ? (page + 1) % pages : page) * size,
		size);
	if (how == ZEROES || how == ONES)
		memset(out, how == ONES ? 0xff : 0, size);
	if (how == LAST_SECTOR_LOST)
		memset(out + size - 512, 0, 512);
	if (how == NOISE || how == NOISE_AFTER_HEAD)
		for (size_t i = how == NOISE ? 0 : HEAD_SIZE; i < size; i++)
			out[i] = lab_random(random, 256);
}

static void
each_page_is_overwritten(void **state)
{
	struct sample sample = {0};
	uint64_t random = lab_first_seed();
	unsigned kinds_noticed = 0;

	(void)state;
	make_sample(&sample);
	uint8_t *damaged = xmalloc(sample.page_size);
	for (size_t page = 0; page < sample.file.len / sample.page_size; page++) {
		uint16_t kind;

		memcpy(&kind, sample.file.data + page * sample.page_size + KIND_OFFSET,
			sizeof(kind));
		for (enum damage how = 0; how < DAMAGES; how++) {
			damage(&sample, page, how, &random, damaged);
			if (try_page(&sample, page, damaged, how == NOISE) && kind <= 8)
				kinds_noticed |= kind;
		}
	}
	/* Branch, leaf, overflow and meta pages. */
	assert_int_equal(kinds_noticed, 15);
	free(damaged);
	buf_free(&sample.file);
}

/* A page keeps its header at the start and its rows at the end. A meta page is mostly unused. */
static void
each_page_has_bits_flipped(void **state)
{
	struct sample sample = {0};
	uint64_t random = lab_first_seed();

	(void)state;
	make_sample(&sample);
	size_t size = sample.page_size;
	for (size_t page = 0; page < sample.file.len / size; page++) {
		uint8_t *damaged = xmemdup(sample.file.data + page * size, size);

		/* A page that may be wiped is a free one. */
		uint8_t *zeroes = xcalloc(1, size);
		size_t flips = try_page(&sample, page, zeroes, false) ? lab_rounds(META_SIZE) : 0;
		free(zeroes);
		for (size_t i = 0; i < flips; i++) {
			size_t at = i % META_SIZE, bit = 1U << lab_random(&random, 8);

			if (page >= 2 && at >= HEAD_SIZE + 4)
				at = size - 1 - lab_random(&random, at % 2 ? 256 : size);
			damaged[at] ^= bit;
			try_page(&sample, page, damaged, false);
			damaged[at] ^= bit;
		}
		free(damaged);
	}
	buf_free(&sample.file);
}

static void
damaged_format_is_no_later_release(void **state)
{
	struct sample sample = {0};

	(void)state;
	make_sample(&sample);
	for (uint8_t *at; (at = memmem(sample.file.data, sample.file.len, "format\0\0\0\1", 10));)
		at[9] = 3;
	put_bytes(PATH, buf_bytes(&sample.file));
	assert_int_equal(verify(), STORE_DAMAGED);
	buf_free(&sample.file);
}

/* As after going back to a release without checksums, and forward again. */
static void
commit_without_a_checksum_is_no_damage(void **state)
{
	struct store *store = open_store();
	uint64_t random = 1;
	MDB_txn *txn;

	(void)state;
	for (int i = 0; i < 2; i++) {
		assert_false(mdb_txn_begin(store->env, NULL, 0, &txn) ||
			mdb_put(txn, store->tables[CATZ_PATTERNS], &(MDB_val){sizeof(i), &i},
				&(MDB_val){1, "x"}, 0) ||
			mdb_txn_commit(txn));
		assert_true(store_checksum_holds(store));
		churn(store, &random, 100, true);
		assert_true(store_checksum_holds(store));
	}
	store_close(store);
}

#define IN_SCRATCH(test)                                                                           \
	cmocka_unit_test_setup_teardown(test, enter_scratch_directory, leave_scratch_directory)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		IN_SCRATCH(sound_store_always_passes),
		IN_SCRATCH(each_page_is_overwritten),
		IN_SCRATCH(each_page_has_bits_flipped),
		IN_SCRATCH(damaged_format_is_no_later_release),
		IN_SCRATCH(commit_without_a_checksum_is_no_damage),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
