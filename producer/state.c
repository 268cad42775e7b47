#include "producer/state.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "catz/path.h"
#include "catz/produce/tables.h"
#include "conf/produced.h"
#include "util/file.h"

#define NEW_STORE_ROOM (256 * 1024)

bool
state_has(struct store *store, const char *name, struct bytes value)
{
	struct catz_db *db = store_read(store);
	struct bytes stored;
	bool has = catz_db_get(db, PRODUCED_META, catz_word(name), &stored) &&
		bytes_equal(stored, value);

	return store_abort(db, NULL) && has;
}

bool
state_set(struct store *store, const char *name, struct bytes value, struct buf *errors)
{
	struct catz_db *db = store_write(store);

	catz_db_change(db, PRODUCED_META, catz_word(name), value);
	return store_commit(db, errors);
}

/* A store without a format is one whose making was cut short, and so is empty. */
static bool
check_format(struct store *store, const char *path, struct buf *errors)
{
	struct catz_db *db = store_read(store);
	struct bytes value = {0};

	catz_db_get(db, PRODUCED_META, catz_word("format"), &value);
	uint32_t format = read_u32(&(struct reader){value.data, value.len, false});

	if (!store_abort(db, errors))
		return false;
	if (format > PRODUCED_FORMAT)
		buf_printf(errors,
			"the store %s has format version %u, which is newer than this release's "
			"%d: run the later release that wrote it",
			path, format, PRODUCED_FORMAT);
	return format ? format <= PRODUCED_FORMAT
		      : state_set(store, "format",
				(struct bytes){(uint8_t[]){0, 0, 0, PRODUCED_FORMAT}, 4}, errors);
}

struct store *
state_create(const struct nsd_server *server, struct buf *errors)
{
	char *path = config_produced_store(server);
	struct store *store = NULL;

	/* LMDB would crash over a new file for which there is no room. */
	if ((access(path, F_OK) == 0 || file_has_room(path, NEW_STORE_ROOM, errors)) &&
		store_open(path, &store, errors) == STORE_OK &&
		!check_format(store, path, errors)) {
		store_close(store);
		store = NULL;
	}
	free(path);
	return store;
}

bool
state_open(const struct nsd_server *server, struct store **store, struct buf *errors)
{
	char *path = config_produced_store(server), *aside = xasprintf("%s.damaged", path);
	bool is_absent = access(path, F_OK) != 0 && errno == ENOENT;
	size_t before = errors->len;
	enum store_result result = is_absent ? STORE_OK : store_verify_pages(path, errors);

	if (result == STORE_DAMAGED && rename(path, aside) == 0) {
		log_error("%s: it is kept as %s, and the labels are taken from the catalogs' zone "
			  "files",
			buf_text(errors) + before, aside);
		errors->len = before;
		is_absent = true;
	}
	*store = !is_absent && result == STORE_OK ? state_create(server, errors) : NULL;
	free(path);
	free(aside);
	return is_absent || *store;
}
