/* A consumer without a network: an nsd.conf, a store, and a mock server that follows it. */
#ifndef UNIT_TESTS_LAB_H
#define UNIT_TESTS_LAB_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "catz/db/catalog.h"
#include "catz/settings.h"
#include "conf/config.h"
#include "store/update.h"
#include "unit-tests/support/lab_server.h"
#include "unit-tests/support/lab_version.h"

/* The server refuses this as its own. */
#define LAB_OWN_ADDRESS "127.0.0.53"

struct lab_catalog {
	struct dns_name name;
	struct lab_version applied;
	bool loaded;
	uint32_t serial;
};

struct lab {
	struct store *store;
	struct config *config;
	struct catz_env env;
	ARRAY(struct lab_catalog) catalogs;
	struct lab_server server;
	struct catz_outcome outcome; /* of the last update */
	bool whole; /* versions arrive as full transfers, not as differences */
	bool approved, all_faults;
	bool lagging; /* the server waits for lab_play() */
	struct buf text;
};

/*
 * conf has clauses between '|': "local ZONE", "key NAME", or a catalog's name and its options. The
 * keys k1 and k2 and the patterns usual (for members), gold and silver are always there.
 */
struct lab *lab_open(const char *conf);
/* With the store in a file. */
struct lab *lab_open_at(const char *path, const char *conf);
void lab_close(struct lab *lab);
/* As a reconfig does. */
void lab_configure(struct lab *lab, const char *conf);
/* Reads the applied version again. */
void lab_reread(struct lab *lab, const struct dns_name *catalog);
enum catz_verdict lab_offer(struct lab *lab, const char *origin, const struct lab_version *version);
/* The text, as for lab_version_add(), gets a version property unless it has the word in it. */
enum catz_verdict lab_publish(struct lab *lab, const char *catalog, const char *text);
/* Lets the server catch up, and audits the tables. */
void lab_play(struct lab *lab);
struct catz_catalog lab_catalog(struct lab *lab, const char *origin);
struct dns_name lab_name(const char *text);

/* lab_text.c. Each text holds until the next. */

/* False if the zone is not served. */
bool lab_settings(struct lab *lab, const char *zone, struct catz_settings *settings);
/*
 * A zone's settings, as "gold primaries(192.0.2.1+k1 192.0.2.2@5353) notify()". What is usual is
 * left out: the pattern, properties that are not set, and an empty allow-transfer.
 */
const char *lab_describe(struct lab *lab, const char *zone);
/* The first fault, else the warnings, one on a line. */
const char *lab_notes(struct lab *lab);
/* The server's events since the last call, sorted. */
const char *lab_events(struct lab *lab);
/* Both must have the same tables, but for the profiles' numbers. */
void lab_compare(struct lab *a, struct lab *b);

/* lab_table.c */

/* Runs each row, which starts with its name, as a test. The row is the test's state. */
int lab_run_table(const void *rows, size_t count, size_t size, CMUnitTestFunction test);
#define LAB_RUN_TABLE(rows, test) lab_run_table(rows, COUNT_OF(rows), sizeof((rows)[0]), test)

/* The catalog "one" lists the zone "a" under the label a, and has these records too. */
struct lab_reading {
	const char *name, *options, *records;
	const char *settings; /* of a, as by lab_describe(); NULL if the catalog is broken */
	const char *note; /* part of lab_notes(); NULL if there must be none */
};
void lab_test_reading(void **state);

/* For seeded tests. $TEST_ROUNDS multiplies their rounds, and $TEST_SEED is the first seed. */
uint32_t lab_rounds(uint32_t usual);
uint32_t lab_first_seed(void);
uint32_t lab_random(uint64_t *state, uint32_t below);

#endif
