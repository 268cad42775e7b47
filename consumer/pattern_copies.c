#include "consumer/pattern_copies.h"

#include <dirent.h>
#include <string.h>
#include <unistd.h>

#include "nsd/generate.h"
#include "util/file.h"

#define RECORD_FORMAT 1

/* The place of the first record that is not below ref. */
static size_t
place_of(const struct pattern_copies *copies, struct nsd_pattern_ref ref)
{
	size_t low = 0, high = copies->list.count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		struct nsd_pattern_ref there = copies->list.items[middle]->ref;

		if (there.profile < ref.profile ||
			(there.profile == ref.profile && there.copy < ref.copy))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct pattern_copy *
first_from(const struct pattern_copies *copies, struct nsd_pattern_ref ref)
{
	size_t at = place_of(copies, ref);

	return at < copies->list.count && copies->list.items[at]->ref.profile == ref.profile
		? copies->list.items[at]
		: NULL;
}

struct pattern_copy *
pattern_copy_find(const struct pattern_copies *copies, struct nsd_pattern_ref ref)
{
	struct pattern_copy *copy = first_from(copies, ref);

	return copy && copy->ref.copy == ref.copy ? copy : NULL;
}

struct pattern_copy *
pattern_copy_next(
	const struct pattern_copies *copies, uint32_t profile, const struct pattern_copy *after)
{
	return first_from(
		copies, (struct nsd_pattern_ref){profile, after ? after->ref.copy + 1 : 0});
}

struct pattern_copy *
pattern_copy_edit(struct pattern_copies *copies, struct nsd_pattern_ref ref)
{
	struct pattern_copy *copy = pattern_copy_find(copies, ref);

	if (!copy) {
		size_t at = place_of(copies, ref);

		copy = xmemdup(&(struct pattern_copy){.ref = ref}, sizeof(*copy));
		(void)ARRAY_PUSH(&copies->list);
		memmove(copies->list.items + at + 1, copies->list.items + at,
			(copies->list.count - 1 - at) * sizeof(struct pattern_copy *));
		copies->list.items[at] = copy;
	}
	copy->is_changed = true;
	return copy;
}

struct pattern_copy *
pattern_copy_add(struct pattern_copies *copies, uint32_t profile)
{
	struct nsd_pattern_ref ref = {profile, 1};

	while (pattern_copy_find(copies, ref))
		ref.copy++;
	struct pattern_copy *copy = pattern_copy_edit(copies, ref);
	copy->is_vetted = true;
	return copy;
}

static void
free_copy(struct pattern_copy *copy)
{
	free(copy->zonefile);
	buf_free(&copy->body);
	buf_free(&copy->members);
	buf_free(&copy->leaving);
	free(copy);
}

static char *
path_of(const struct pattern_copies *copies, struct nsd_pattern_ref ref)
{
	return xasprintf("%s/%s", copies->dir, NSD_PATTERN_NAME(ref));
}

void
pattern_copy_remove(struct pattern_copies *copies, struct pattern_copy *copy)
{
	size_t at = place_of(copies, copy->ref);
	char *path = path_of(copies, copy->ref);

	unlink(path);
	free(path);
	free_copy(copy);
	memmove(copies->list.items + at, copies->list.items + at + 1,
		(--copies->list.count - at) * sizeof(struct pattern_copy *));
}

void
pattern_copy_set_zonefile(struct pattern_copy *copy, const char *zonefile)
{
	char *old = copy->zonefile;

	copy->zonefile = zonefile ? xstrdup(zonefile) : NULL;
	copy->is_relocated = false;
	copy->is_changed = true;
	free(old);
}

bool
pattern_copy_is_plain(const struct pattern_copy *copy)
{
	return copy->state == COPY_OPEN && !copy->zonefile && !copy->is_frozen;
}

static void
read_names(struct reader *in, struct buf *names)
{
	struct reader list = reader_of(read_block(in));
	struct dns_name name;

	while (dns_name_next(&list, &name))
		dns_name_write(names, &name);
}

static void
decode(struct pattern_copies *copies, struct nsd_pattern_ref ref, struct bytes record)
{
	struct reader in = reader_of(record);
	unsigned format = read_u8(&in), state = read_u8(&in);
	bool is_frozen = read_u8(&in), has_zonefile = read_u8(&in);
	struct bytes zonefile = read_block(&in), body = read_block(&in);

	/* Its members then look misplaced, and are moved. */
	if (in.failed || format != RECORD_FORMAT || state > COPY_PARKED)
		return;
	struct pattern_copy *copy = pattern_copy_edit(copies, ref);
	copy->state = state;
	copy->is_frozen = is_frozen;
	if (has_zonefile)
		copy->zonefile = xasprintf("%.*s", (int)zonefile.len, zonefile.data);
	buf_add(&copy->body, body.data, body.len);
	read_names(&in, &copy->members);
	read_names(&in, &copy->leaving);
	copy->is_changed = false;
}

void
pattern_copies_open(struct pattern_copies *copies, const char *catalog_dir)
{
	struct nsd_pattern_ref ref;
	struct buf record = {0};

	*copies = (struct pattern_copies){.dir = xasprintf("%s/patterns", catalog_dir)};
	DIR *listing = opendir(copies->dir);
	for (const struct dirent *entry; listing && (entry = readdir(listing));) {
		/* A consumer that was killed may have left a file that it had not finished. */
		if (strchr(entry->d_name, '~'))
			unlinkat(dirfd(listing), entry->d_name, 0);
		if (!nsd_pattern_ref_of(entry->d_name, &ref))
			continue;
		char *path = path_of(copies, ref);
		record.len = 0;
		if (file_read(path, &record))
			decode(copies, ref, buf_bytes(&record));
		free(path);
	}
	if (listing)
		closedir(listing);
	buf_free(&record);
}

void
pattern_copies_free(struct pattern_copies *copies)
{
	for (size_t i = 0; i < copies->list.count; i++)
		free_copy(copies->list.items[i]);
	ARRAY_FREE(&copies->list);
	free(copies->dir);
}

static bool
save(const struct pattern_copies *copies, struct pattern_copy *copy, struct buf *errors)
{
	const char *zonefile = copy->zonefile ? copy->zonefile : "";
	char *path = path_of(copies, copy->ref);
	struct buf record = {0};

	buf_u8(&record, RECORD_FORMAT);
	buf_u8(&record, copy->state);
	buf_u8(&record, copy->is_frozen);
	buf_u8(&record, copy->zonefile != NULL);
	buf_block(&record, zonefile, strlen(zonefile));
	buf_block(&record, copy->body.data, copy->body.len);
	buf_block(&record, copy->members.data, copy->members.len);
	buf_block(&record, copy->leaving.data, copy->leaving.len);
	copy->is_changed =
		!file_replace(path, buf_bytes(&record), NSD_FILE_MODE, FILE_PLAIN, errors);
	buf_free(&record);
	free(path);
	return !copy->is_changed;
}

bool
pattern_copies_save(struct pattern_copies *copies, struct buf *errors)
{
	for (size_t i = 0; i < copies->list.count; i++)
		if (copies->list.items[i]->is_changed &&
			!save(copies, copies->list.items[i], errors))
			return false;
	return true;
}
