#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "catz/db/audit.h"
#include "store/checksum.h"
#include "store/pages.h"

/* So many look-ups and writes may have touched enough pages to be worth giving back. */
#define TRIM_AFTER_USES 20000

static const char *const table_names[CATZ_TABLES] = {"catalogs", "records", "links", "group-values",
	"zones", "handovers", "profiles", "profile-ids", "free-ids", "changes", "patterns"};

bool
store_error_is_damage(int error)
{
	return error == MDB_CORRUPTED || error == MDB_PAGE_NOTFOUND || error == MDB_INVALID ||
		error == MDB_PANIC || error == MDB_INCOMPATIBLE || error == MDB_CURSOR_FULL ||
		error == MDB_BAD_TXN || error == MDB_PAGE_FULL || error == MDB_MAP_RESIZED ||
		error == MDB_BAD_DBI || error == MDB_KEYEXIST || error == MDB_NOTFOUND;
}

/* Address space only; the file grows as it is used. */
static size_t
map_size(void)
{
	size_t size = (size_t)1 << (sizeof(size_t) > 4 ? 36 : 30);
	struct rlimit limit;

	while (getrlimit(RLIMIT_AS, &limit) == 0 && size > limit.rlim_cur / 2)
		size /= 2;
	return size;
}

static int
create_tables(struct store *store, MDB_val *key)
{
	uint8_t format[4] = {0, 0, 0, STORE_FORMAT};
	MDB_txn *txn;
	int error = mdb_txn_begin(store->env, NULL, 0, &txn);

	if (error)
		return error;
	error = mdb_dbi_open(txn, "meta", MDB_CREATE, &store->meta);
	if (!error)
		error = mdb_put(txn, store->meta, key, &(MDB_val){sizeof(format), format}, 0);
	for (size_t i = 0; i < CATZ_TABLES && !error; i++)
		error = mdb_dbi_open(txn, table_names[i], MDB_CREATE, &store->tables[i]);
	if (!error)
		return mdb_txn_commit(txn);
	mdb_txn_abort(txn);
	return error;
}

static int
open_tables(struct store *store, uint32_t *format)
{
	MDB_val key = {strlen("format"), (char *)"format"}, value = {0};
	MDB_stat contents;
	MDB_txn *txn;
	int error = mdb_env_stat(store->env, &contents);

	if (!error && !contents.ms_entries)
		return create_tables(store, &key);
	if (error || (error = mdb_txn_begin(store->env, NULL, MDB_RDONLY, &txn)))
		return error;
	if (!(error = mdb_dbi_open(txn, "meta", 0, &store->meta)))
		error = mdb_get(txn, store->meta, &key, &value);
	*format = read_u32(&(struct reader){value.mv_data, value.mv_size, false});
	if (!error &&
		(value.mv_size != 4 || !*format ||
			store_checksum_denies_format(store, txn, *format)))
		error = MDB_CORRUPTED;
	for (size_t i = 0; i < CATZ_TABLES && !error && *format == STORE_FORMAT; i++)
		error = mdb_dbi_open(txn, table_names[i], 0, &store->tables[i]);
	if (!error)
		return mdb_txn_commit(txn);
	mdb_txn_abort(txn);
	return error;
}

/*
 * LMDB's locks need a second file beside the first, which a store in memory cannot have. Its file
 * can still be reached through /proc, so it holds a lock that keeps every other store from opening
 * it.
 */
static int
lock_file(const struct store *store)
{
	int fd = store->memory_file, error = fd < 0 ? mdb_env_get_fd(store->env, &fd) : 0;

	if (!error && flock(fd, (store->memory_file < 0 ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0 &&
		errno == EWOULDBLOCK)
		return EBUSY;
	return error;
}

/*
 * Without a sync of the meta page, a power failure can lose the last commit but damages nothing.
 * What was lost is fetched again.
 */
static enum store_result
open_environment(struct store *store, struct buf *errors)
{
	unsigned flags = MDB_NOSUBDIR | MDB_NOTLS |
		(store->memory_file >= 0 ? MDB_NOLOCK | MDB_NOSYNC : MDB_NOMETASYNC);
	uint32_t format = STORE_FORMAT;
	int error = mdb_env_create(&store->env);

	if (!error && !(error = mdb_env_set_maxdbs(store->env, CATZ_TABLES + 1)) &&
		!(error = mdb_env_set_maxreaders(store->env, 600)) &&
		!(error = mdb_env_set_mapsize(store->env, map_size())) &&
		!(error = mdb_env_open(store->env, store->path, flags, 0600)) &&
		!(error = lock_file(store)) && !(error = open_tables(store, &format)) &&
		stat(store->path, &store->file) != 0)
		error = errno;
	if (!error && format == STORE_FORMAT)
		return STORE_OK;
	mdb_env_close(store->env);
	store->env = NULL;
	if (error) {
		buf_printf(
			errors, "cannot open the store %s: %s", store->path, mdb_strerror(error));
		return store_error_is_damage(error) || error == MDB_VERSION_MISMATCH ? STORE_DAMAGED
										     : STORE_FAILED;
	}
	buf_printf(errors,
		"the store %s has format version %u, which is newer than this release's %d: "
		"run the later release that wrote it",
		store->path, format, STORE_FORMAT);
	return STORE_NEWER;
}

enum store_result
store_open(const char *path, struct store **opened, struct buf *errors)
{
	struct store *store = xcalloc(1, sizeof(*store));

	pthread_mutex_init(&store->lock, NULL);
	store->process = getpid();
	store->memory_file = path ? -1 : memfd_create("store", MFD_CLOEXEC);
	store->path = path ? xstrdup(path) : xasprintf("/proc/self/fd/%d", store->memory_file);
	enum store_result result = open_environment(store, errors);
	*opened = result == STORE_OK ? store : NULL;
	if (result != STORE_OK)
		store_close(store);
	return result;
}

void
store_close(struct store *store)
{
	if (!store)
		return;
	mdb_env_close(store->env);
	if (store->memory_file >= 0)
		close(store->memory_file);
	pthread_mutex_destroy(&store->lock);
	free(store->path);
	free(store);
}

static bool
is_lost(struct store *store)
{
	struct stat now;

	if (stat(store->path, &now) != 0)
		return errno == ENOENT;
	if (store->damaged || !store->env || now.st_ino != store->file.st_ino ||
		now.st_size < store->file.st_size)
		return true;
	store->file = now;
	return false;
}

bool
store_is_lost(struct store *store)
{
	pthread_mutex_lock(&store->lock);
	bool lost = is_lost(store);
	pthread_mutex_unlock(&store->lock);
	return lost;
}

/* LMDB keeps every page that it has allocated or mapped until it is closed. */
void
store_trim(struct store *store)
{
	struct buf errors = {0};

	pthread_mutex_lock(&store->lock);
	if (store->uses > TRIM_AFTER_USES && !store->transactions && !is_lost(store)) {
		mdb_env_close(store->env);
		open_environment(store, &errors);
		store->uses = 0;
		malloc_trim(0);
	}
	pthread_mutex_unlock(&store->lock);
	buf_free(&errors);
}

static bool
is_consistent(struct store *store)
{
	struct catz_db *db = store_read(store);
	bool consistent = catz_audit(db);

	return store_abort(db, NULL) && consistent;
}

/* A later format may use its pages in other ways, and must never be taken for damage. */
static bool
is_damaged(const char *path, bool audits, struct buf *errors)
{
	bool bad_pages = store_pages_are_damaged(path);
	struct store *store;
	enum store_result result = store_open(path, &store, errors);

	if (result == STORE_OK)
		return bad_pages || !store_checksum_holds(store) ||
			(audits && !is_consistent(store));
	return result == STORE_DAMAGED || (result == STORE_FAILED && bad_pages);
}

static enum store_result
verify(const char *path, bool audits, struct buf *errors)
{
	static const int crashes[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
	int status = 0;
	pid_t child = fork();

	if (child == 0) {
		for (size_t i = 0; i < COUNT_OF(crashes); i++)
			signal(crashes[i], SIG_DFL);
		setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
		_exit(is_damaged(path, audits, errors));
	}
	if (child < 0 || waitpid(child, &status, 0) != child) {
		buf_printf(errors, "cannot check the store %s: %s", path, strerror(errno));
		return STORE_FAILED;
	}
	bool damaged = WIFEXITED(status) && WEXITSTATUS(status);
	for (size_t i = 0; i < COUNT_OF(crashes); i++)
		damaged |= WIFSIGNALED(status) && WTERMSIG(status) == crashes[i];
	if (damaged)
		buf_printf(errors, "the store %s is damaged", path);
	return damaged ? STORE_DAMAGED : STORE_OK;
}

enum store_result
store_verify(const char *path, struct buf *errors)
{
	return verify(path, true, errors);
}

enum store_result
store_verify_pages(const char *path, struct buf *errors)
{
	return verify(path, false, errors);
}

bool
store_sync(struct store *store, struct buf *errors)
{
	int error = store->env ? mdb_env_sync(store->env, 1) : EBADF;

	if (error)
		buf_printf(
			errors, "cannot write the store %s: %s", store->path, mdb_strerror(error));
	return !error;
}

void
store_watch(struct store *store, store_watcher *watcher, void *context)
{
	store->watcher = watcher;
	store->watcher_context = context;
}
