/* The open store, as the files of this folder see it. */
#ifndef STORE_ENVIRONMENT_H
#define STORE_ENVIRONMENT_H

#include <lmdb.h>
#include <pthread.h>
#include <sys/stat.h>

#include "store/store.h"

struct store {
	char *path;
	int memory_file; /* what a store in memory lives in, or -1 */
	pid_t process; /* the one that opened it */
	MDB_env *env; /* NULL if it could not be opened again */
	MDB_dbi meta, tables[CATZ_TABLES];
	store_watcher *watcher; /* may be NULL */
	void *watcher_context;

	pthread_mutex_t lock; /* for the fields below */
	struct stat file; /* as it was last seen */
	unsigned transactions; /* the open ones */
	size_t last_write; /* the number of the last write transaction that began */
	uint64_t uses; /* look-ups and writes since it was opened */
	bool damaged;
};

/* Whether an error of LMDB means that the file is damaged, so that trying again is of no use. */
bool store_error_is_damage(int error);

#endif
