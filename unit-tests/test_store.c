/* The store's file, its audit, and taking over a server's zones when the store was lost. */
#include <fcntl.h>
#include <lmdb.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "catz/db/audit.h"
#include "catz/db/sorter.h"
#include "catz/path.h"
#include "catz/update/reconcile.h"
#include "store/environment.h"
#include "unit-tests/support/lab.h"

#define CATALOG "a.zones PTR a.|b.zones PTR b.|c.zones PTR c.|notify.c.zones A 192.0.2.1"

static char directory[] = "/tmp/test_store.XXXXXX", path[64], lock_path[64];

static int
remove_store(void **state)
{
	(void)state;
	unlink(path);
	unlink(lock_path);
	return 0;
}

static void
make_store(void)
{
	struct lab *lab = lab_open_at(path, "one");

	lab_publish(lab, "one", CATALOG);
	lab_close(lab);
}

static void
assert_result(
	enum store_result result, enum store_result expected, struct buf *errors, const char *cause)
{
	assert_int_equal(result, expected);
	assert_non_null(strstr(buf_text(errors), cause));
	assert_non_null(strstr(buf_text(errors), directory));
	buf_free(errors);
}

static void
restart_keeps_last_valid_version(void **state)
{
	struct lab *lab = lab_open_at(path, "one");

	(void)state;
	lab->lagging = true;
	lab_publish(lab, "one", CATALOG);
	lab_publish(lab, "one", "version TXT 3");
	lab_close(lab);
	lab = lab_open_at(path, "one");
	assert_string_equal(lab_events(lab), "+a +b +c");
	assert_string_equal(lab_describe(lab, "c"), "notify(192.0.2.1)");
	assert_true(lab_catalog(lab, "one").broken);
	lab_close(lab);
}

static void
later_format_is_refused_and_left_alone(void **state)
{
	uint8_t format[4] = {0, 0, 0, STORE_FORMAT + 1};
	struct buf errors = {0};
	struct store *store;
	MDB_env *env;
	MDB_txn *txn;
	MDB_dbi meta;

	(void)state;
	make_store();
	assert_false(mdb_env_create(&env) || mdb_env_set_maxdbs(env, 1) ||
		mdb_env_open(env, path, MDB_NOSUBDIR, 0600) || mdb_txn_begin(env, NULL, 0, &txn) ||
		mdb_dbi_open(txn, "meta", 0, &meta) ||
		mdb_put(txn, meta, &(MDB_val){6, "format"}, &(MDB_val){4, format}, 0) ||
		mdb_txn_commit(txn));
	mdb_env_close(env);
	assert_int_equal(store_verify(path, &errors), STORE_OK);
	assert_result(store_open(path, &store, &errors), STORE_NEWER, &errors, "format version");
}

static void
missing_directory_is_no_damage(void **state)
{
	char *elsewhere = xasprintf("%s/missing/store", directory);
	struct buf errors = {0};
	struct store *store;

	(void)state;
	assert_result(
		store_open(elsewhere, &store, &errors), STORE_FAILED, &errors, "No such file");
	free(elsewhere);
}

static void
damaged_file_is_noticed(void **state)
{
	long page = sysconf(_SC_PAGESIZE);
	struct buf errors = {0};

	for (int damage = 0; damage < 3; damage++) {
		remove_store(state);
		make_store();
		assert_int_equal(store_verify(path, &errors), STORE_OK);
		int fd = open(path, O_WRONLY);
		off_t end = lseek(fd, 0, SEEK_END);
		/* The head is overwritten, all but the head, or the rest is cut off. */
		for (off_t at = damage ? 2 * page : 0; at < (damage ? end : 2 * page); at += 8)
			assert_int_equal(pwrite(fd, "garbage!", 8, at), 8);
		assert_int_equal(ftruncate(fd, damage == 2 ? 2 * page : end), 0);
		close(fd);
		assert_result(store_verify(path, &errors), STORE_DAMAGED, &errors, "damaged");
	}
}

static void
deleted_file_is_noticed(void **state)
{
	struct lab *lab = lab_open_at(path, "one");

	assert_false(store_is_lost(lab->store));
	remove_store(state);
	assert_true(store_is_lost(lab->store));
	lab_close(lab);
}

static bool
can_write(struct store *store, const char *key)
{
	struct catz_db *db = store_write(store);

	catz_db_put(db, CATZ_LINKS, catz_word(key), catz_word(key));
	return store_commit(db, NULL);
}

static void
store_in_memory_is_closed_to_other_processes(void **state)
{
	struct store *store, *second;
	struct buf errors = {0};
	int status;

	(void)state;
	assert_int_equal(store_open(NULL, &store, &errors), STORE_OK);
	char *in_proc = xasprintf("/proc/%d/fd/%d", getpid(), store->memory_file);
	assert_int_equal(symlink(in_proc, path), 0);
	free(in_proc);
	pid_t child = fork();
	if (child == 0)
		_exit(can_write(store, "a") |
			(store_open(path, &second, &errors) != STORE_FAILED ||
				!strstr(buf_text(&errors), "busy"))
				<< 1);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(status, 0);
	assert_true(can_write(store, "b"));
	store_close(store);
}

static void
reader_in_memory_fails_before_its_pages_are_reused(void **state)
{
	struct buf errors = {0};
	struct store *store;
	struct bytes value;

	(void)state;
	assert_int_equal(store_open(NULL, &store, &errors), STORE_OK);
	assert_true(can_write(store, "a"));
	struct catz_db *reader = store_read(store);
	assert_true(can_write(store, "b") && can_write(store, "c"));
	assert_true(catz_db_get(reader, CATZ_LINKS, catz_word("a"), &value));
	assert_false(catz_db_get(reader, CATZ_LINKS, catz_word("b"), &value));
	assert_true(can_write(store, "d"));
	assert_false(catz_db_get(reader, CATZ_LINKS, catz_word("a"), &value));
	assert_false(store_abort(reader, NULL));
	store_close(store);
}

static void
note_key(void *keys, enum catz_table table, struct bytes key)
{
	buf_printf(keys, "%d:%.*s ", table == CATZ_ZONES, (int)key.len, key.data);
}

static void
rows_of_another_kind_are_watched_and_pass_the_check_of_pages(void **state)
{
	struct buf keys = {0}, errors = {0};
	struct store *store;

	(void)state;
	assert_int_equal(store_open(path, &store, &errors), STORE_OK);
	store_watch(store, note_key, &keys);
	struct catz_db *db = store_write(store);
	catz_db_put(db, CATZ_ZONES, catz_word("a"), catz_word("x"));
	catz_db_put(db, CATZ_ZONES, catz_word("b"), catz_word("x"));
	catz_db_remove(db, CATZ_ZONES, catz_word("a"));
	assert_true(store_commit(db, NULL) && store_sync(store, &errors));
	store_close(store);
	assert_string_equal(buf_text(&keys), "1:a 1:b 1:a ");
	assert_int_equal(store_verify_pages(path, &errors), STORE_OK);
	assert_result(store_verify(path, &errors), STORE_DAMAGED, &errors, "damaged");
	buf_free(&keys);
}

static void
audit_notices_a_lost_row(void **state)
{
	static const enum catz_table tables[] = {
		CATZ_CATALOGS, CATZ_RECORDS, CATZ_ZONES, CATZ_PROFILES, CATZ_PROFILE_IDS};
	struct lab *lab = lab_open("one");
	struct catz_scan scan;

	(void)state;
	lab_publish(lab, "one", CATALOG);
	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		struct catz_db *db = store_write(lab->store);

		assert_true(catz_audit(db));
		catz_scan_start(&scan, db, tables[i], (struct bytes){0});
		assert_true(catz_scan_next(&scan) && catz_db_remove(db, tables[i], scan.row.key));
		assert_false(catz_audit(db));
		store_abort(db, NULL);
	}
	lab_close(lab);
}

static bool
delete_what_is_not_there(void *context, struct catz_update *update, struct buf *errors)
{
	struct dns_record record = {lab_name("a.zones.one"), 12, {(const uint8_t *)"\1a", 3}};

	(void)context;
	assert_true(catz_update_delete(update, &record));
	buf_puts(errors, "no fit");
	return catz_update_delete(update, &record);
}

static void
difference_that_does_not_fit_stores_nothing(void **state)
{
	struct lab *lab = lab_open("one"), *untouched = lab_open("one");
	struct store_update job = {lab->store, &lab->env, lab_name("one"), CATZ_DIFFERENCE,
		.serial = 2, .feed = delete_what_is_not_there};
	struct catz_outcome outcome = {0};
	struct buf errors = {0};

	(void)state;
	lab_publish(lab, "one", CATALOG);
	lab_publish(untouched, "one", CATALOG);
	assert_false(store_update(&job, &outcome, &errors));
	assert_string_equal(buf_text(&errors), "no fit");
	lab_compare(lab, untouched);
	buf_free(&errors);
	lab_close(lab);
	lab_close(untouched);
}

/* A new store that has taken over what the server was given from an old one. */
static struct lab *
adopted_lab(const char *conf)
{
	struct lab *old = lab_open("one"), *lab = lab_open(conf);

	lab_publish(old, "one", CATALOG);
	lab_server_free(&lab->server);
	lab->server = old->server;
	old->server = (struct lab_server){0};
	lab_close(old);
	lab_server_forget_events(&lab->server);
	struct buf *unused = ARRAY_PUSH(&lab->server.profiles);
	buf_add(unused, unused[-1].data, unused[-1].len);

	struct catz_db *db = store_write(lab->store);
	struct catz_adoption *adoption = catz_adoption_begin(db, &lab->env);
	for (size_t id = 1; id < lab->server.profiles.count; id++)
		assert_true(catz_adopt_profile(
			adoption, id, buf_bytes(&lab->server.profiles.items[id])));
	assert_false(catz_adopt_profile(adoption, 99, (struct bytes){(const uint8_t *)"junk", 4}));
	for (size_t i = 0; i < lab->server.zones.count; i++) {
		const struct lab_zone *zone = &lab->server.zones.items[i];

		assert_false(catz_adopt_zone(adoption, &zone->name, 99));
		assert_true(catz_adopt_zone(adoption, &zone->name, zone->profile));
		assert_false(catz_adopt_zone(adoption, &zone->name, zone->profile));
	}
	struct dns_name one = lab_name("one");
	catz_adopt_serial(adoption, &one, 77);
	catz_adoption_end(adoption);
	assert_true(store_commit(db, NULL));
	lab_configure(lab, conf);
	return lab;
}

static void
adopted_zones_stay_until_a_valid_version(void **state)
{
	struct lab *lab = adopted_lab("one|two"), *fresh = lab_open("one|two");

	(void)state;
	assert_int_equal(lab_catalog(lab, "one").received_serial, 77);
	lab_publish(lab, "one", "version TXT 3");
	lab_publish(lab, "two", "a.zones PTR a.");
	lab_publish(lab, "two", "");
	lab_publish(lab, "one", CATALOG);
	assert_string_equal(lab_events(lab), "");
	lab_publish(fresh, "one", CATALOG);
	lab_publish(fresh, "two", "");
	lab_compare(lab, fresh);
	lab_close(lab);
	lab_close(fresh);
}

static void
adopted_zones_follow_the_first_version(void **state)
{
	struct lab *lab = adopted_lab("one");

	(void)state;
	lab_publish(
		lab, "one", "x.zones PTR a.|b.zones PTR b.|group.b.zones TXT gold|d.zones PTR d.");
	assert_string_equal(lab_describe(lab, "a"), "");
	assert_string_equal(lab_describe(lab, "b"), "gold");
	assert_false(lab_server_saw(&lab->server, '-', "a") ||
		lab_server_saw(&lab->server, '~', "a") || lab_server_saw(&lab->server, '-', "b"));
	assert_true(
		lab_server_saw(&lab->server, '-', "c") && lab_server_saw(&lab->server, '+', "d"));
	lab_close(lab);
}

static void
adopted_zones_of_a_departed_catalog_go(void **state)
{
	struct lab *lab = adopted_lab("two");

	(void)state;
	assert_string_equal(lab_events(lab), "-a -b -c");
	lab_close(lab);
}

static const char *
refuses_a(void *refuses, const struct dns_name *zone)
{
	return *(bool *)refuses && strcmp(DNS_TEXT(zone), "a") == 0 ? "it was added by hand" : NULL;
}

static void
reconciling_follows_local_zones(void **state)
{
	struct lab *lab = lab_open("one");
	bool refuses = true;

	(void)state;
	lab->env.refuses_zone = refuses_a;
	lab->env.context = &refuses;
	lab_publish(lab, "one", CATALOG);
	assert_string_equal(lab_events(lab), "+b +c");
	refuses = false;
	struct catz_db *db = store_write(lab->store);
	catz_reconcile_zones(db, &lab->env,
		(struct bytes){(const uint8_t *)"\3\1a\0\3\1b\0\3\1x", 12}, &lab->outcome);
	assert_true(store_commit(db, NULL));
	lab_play(lab);
	assert_string_equal(lab_events(lab), "+a");
	lab_close(lab);
}

struct sorted {
	struct buf key;
	uint32_t number, count;
};

static void
check_order(void *context, struct catz_row row)
{
	struct sorted *last = context;
	struct reader value = reader_of(row.value);
	uint32_t number = read_u32(&value);
	int order = bytes_compare(buf_bytes(&last->key), row.key);

	assert_true(order < 0 || (order == 0 && last->number <= number));
	last->key.len = 0;
	buf_add(&last->key, row.key.data, row.key.len);
	last->number = number;
	last->count++;
}

static void
sorter_orders_rows_until_it_is_full(void **state)
{
	struct catz_sorter sorter = {0};
	struct sorted last = {0};
	struct buf value = {0};
	uint64_t random = 1;
	uint32_t added = 0;
	uint8_t key[9];

	(void)state;
	for (bool has_room = true; has_room; added++) {
		for (size_t i = 0; i < sizeof(key); i++)
			key[i] = lab_random(&random, 2);
		value.len = 0;
		buf_u32(&value, added);
		buf_extend(&value, 30000);
		has_room = catz_sorter_add(&sorter,
			(struct catz_row){
				{key, lab_random(&random, sizeof(key) + 1)}, buf_bytes(&value)});
	}
	catz_sorter_drain(&sorter, check_order, &last);
	assert_int_equal(last.count, added);
	buf_free(&last.key);
	buf_free(&value);
}

static void
assert_seek(struct catz_db *db, enum catz_table table, const char *from, const char *found)
{
	struct catz_row row;

	assert_true(catz_db_seek(db, table, catz_word(from), &row));
	assert_true(catz_label_is(row.key, found));
}

/* A seek into the gap that a scan has just crossed is answered from memory. */
static void
seek_after_a_scan_sees_the_tables_as_they_are(void **state)
{
	static const struct {
		const char *put, *removed;
		enum catz_table table;
		const char *from, *found;
	} cases[] = {{NULL, NULL, CATZ_LINKS, "b", "b"}, {NULL, NULL, CATZ_LINKS, "c", "e"},
		{NULL, NULL, CATZ_LINKS, "e", "e"}, {NULL, NULL, CATZ_LINKS, "ee", "g"},
		{NULL, NULL, CATZ_ZONES, "c", "z"}, {"d", NULL, CATZ_LINKS, "c", "d"},
		{NULL, "e", CATZ_LINKS, "c", "g"}};
	struct lab *lab = lab_open("one");
	struct catz_scan scan;

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct catz_db *db = store_write(lab->store);

		for (const uint8_t *key = (const uint8_t *)"beg"; *key; key++)
			catz_db_put(db, CATZ_LINKS, (struct bytes){key, 1}, (struct bytes){0});
		catz_db_put(db, CATZ_ZONES, catz_word("z"), (struct bytes){0});
		catz_scan_start(&scan, db, CATZ_LINKS, (struct bytes){0});
		assert_true(catz_scan_next(&scan));
		assert_true(catz_scan_next(&scan));
		if (cases[i].put)
			catz_db_put(db, CATZ_LINKS, catz_word(cases[i].put), (struct bytes){0});
		if (cases[i].removed)
			catz_db_remove(db, CATZ_LINKS, catz_word(cases[i].removed));
		assert_seek(db, cases[i].table, cases[i].from, cases[i].found);
		assert_true(store_abort(db, NULL));
	}
	lab_close(lab);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(restart_keeps_last_valid_version, remove_store),
		cmocka_unit_test_teardown(later_format_is_refused_and_left_alone, remove_store),
		cmocka_unit_test(missing_directory_is_no_damage),
		cmocka_unit_test_teardown(damaged_file_is_noticed, remove_store),
		cmocka_unit_test(deleted_file_is_noticed),
		cmocka_unit_test_teardown(
			store_in_memory_is_closed_to_other_processes, remove_store),
		cmocka_unit_test(reader_in_memory_fails_before_its_pages_are_reused),
		cmocka_unit_test_teardown(
			rows_of_another_kind_are_watched_and_pass_the_check_of_pages, remove_store),
		cmocka_unit_test(audit_notices_a_lost_row),
		cmocka_unit_test(difference_that_does_not_fit_stores_nothing),
		cmocka_unit_test(adopted_zones_stay_until_a_valid_version),
		cmocka_unit_test(adopted_zones_follow_the_first_version),
		cmocka_unit_test(adopted_zones_of_a_departed_catalog_go),
		cmocka_unit_test(reconciling_follows_local_zones),
		cmocka_unit_test(sorter_orders_rows_until_it_is_full),
		cmocka_unit_test(seek_after_a_scan_sees_the_tables_as_they_are),
	};

	if (!mkdtemp(directory))
		return EXIT_FAILURE;
	snprintf(path, sizeof(path), "%s/store", directory);
	snprintf(lock_path, sizeof(lock_path), "%s/store-lock", directory);
	int failures = cmocka_run_group_tests(tests, NULL, NULL);
	rmdir(directory);
	return failures;
}
