/* What store/store.c and store/transaction.c share. */
#ifndef STORE_ENVIRONMENT_H
#define STORE_ENVIRONMENT_H

#include <lmdb.h>
#include <pthread.h>
#include <sys/stat.h>

#include "store/store.h"

struct store {
	char *path;
	int memory_file; /* or -1 */
	MDB_env *env; /* NULL if it could not be opened again */
	MDB_dbi tables[CATZ_TABLES];
	struct stat file;

	pthread_mutex_t lock; /* for the rest */
	unsigned transactions;
	uint64_t uses; /* since it was opened */
	bool damaged;
};

bool store_error_is_damage(int error);

#endif
