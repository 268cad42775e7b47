#include "nsd/pattern_files.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "nsd/generate.h"

#define PROBE_ZONE "@ 0 IN SOA . . 1 0 0 0 0\n"

/* A row is kept_in, a NUL and the settings. */
static bool
decode(uint32_t id, struct bytes value, struct nsd_pattern_row *row)
{
	const uint8_t *end = value.len ? memchr(value.data, '\0', value.len) : NULL;

	if (!end)
		return false;
	row->id = id;
	row->kept_in = (const char *)value.data;
	row->written = (struct bytes){end + 1, value.len - (end + 1 - value.data)};
	return catz_settings_read(row->written, &row->settings);
}

bool
nsd_pattern_row_from(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row)
{
	struct catz_db_key key;
	struct catz_row found;

	catz_key_start32(&key, id);
	if (!catz_db_seek(db, CATZ_PATTERNS, catz_key_bytes(&key), &found))
		return false;
	struct reader in = reader_of(found.key);
	uint32_t number = read_u32(&in);
	bool valid = number >= id && number != UINT32_MAX && decode(number, found.value, row);
	in.failed |= !valid;
	return catz_db_decoded(db, &in) && valid;
}

bool
nsd_pattern_row_get(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row)
{
	return nsd_pattern_row_from(db, id, row) && row->id == id;
}

void
nsd_pattern_row_put(struct catz_db *db, uint32_t id, const char *kept_in, struct bytes settings)
{
	struct catz_db_key key;
	struct buf value = {0};

	buf_add(&value, kept_in, strlen(kept_in) + 1);
	buf_add(&value, settings.data, settings.len);
	catz_key_start32(&key, id);
	catz_db_change(db, CATZ_PATTERNS, catz_key_bytes(&key), buf_bytes(&value));
	buf_free(&value);
}

void
nsd_pattern_row_remove(struct catz_db *db, uint32_t id)
{
	struct catz_db_key key;

	catz_key_start32(&key, id);
	catz_db_remove(db, CATZ_PATTERNS, catz_key_bytes(&key));
}

static bool
write_file(enum file_care care, char *path, struct bytes contents, struct buf *errors)
{
	bool done = file_replace(path, contents, NSD_FILE_MODE, care, errors);

	free(path);
	return done;
}

static bool
make_directory(const char *catalog_dir, struct buf *errors)
{
	char *path = xasprintf("%s/patterns", catalog_dir);
	bool done = mkdir(path, 0750) == 0 || errno == EEXIST || file_error(errors, "create", path);

	free(path);
	return done;
}

static char *
text_path(const char *catalog_dir, uint32_t number)
{
	return number == NSD_COPIES_FILE ? xasprintf("%s/patterns/copies.conf", catalog_dir)
					 : xasprintf("%s/patterns/%u.conf", catalog_dir, number);
}

void
nsd_pattern_row_write(const struct nsd_pattern_row *row, struct buf *rows)
{
	buf_u32(rows, row->id);
	buf_block(rows, row->kept_in, strlen(row->kept_in) + 1 + row->written.len);
}

bool
nsd_pattern_file_write(const char *catalog_dir, uint32_t number, struct bytes text,
	struct bytes rows, enum file_care care, struct buf *errors)
{
	return make_directory(catalog_dir, errors) &&
		(number == NSD_COPIES_FILE ||
			write_file(care, xasprintf("%s/patterns/%u.rows", catalog_dir, number),
				rows, errors)) &&
		write_file(care, text_path(catalog_dir, number), text, errors);
}

void
nsd_pattern_file_read(const char *catalog_dir, uint32_t number, struct buf *text)
{
	char *path = text_path(catalog_dir, number);

	file_read(path, text);
	free(path);
}

/* The number in a file's name; false for the files that have none. */
static bool
file_number(const char *name, uint32_t *number, const char **ending)
{
	char *end;

	*number = strtoul(name, &end, 10);
	*ending = end;
	return end != name;
}

static bool
remove_unused(struct catz_db *db, const char *dir, struct buf *errors)
{
	DIR *listing = opendir(dir);
	struct nsd_pattern_row row;
	const char *ending;
	uint32_t number;
	bool done = true;

	for (const struct dirent *entry; done && listing && (entry = readdir(listing));) {
		if (!file_number(entry->d_name, &number, &ending) ||
			(!strchr(ending, '~') &&
				nsd_pattern_row_from(db, number * NSD_PATTERNS_PER_FILE, &row) &&
				row.id / NSD_PATTERNS_PER_FILE == number))
			continue;
		char *path = xasprintf("%s/%s", dir, entry->d_name);
		done = file_remove(path, errors);
		free(path);
	}
	if (listing)
		closedir(listing);
	return done;
}

static char *
probe_path(const char *catalog_dir)
{
	return xasprintf("%s/patterns/probe.zone", catalog_dir);
}

void
nsd_probe_pattern_print(const char *catalog_dir, const struct dns_address *source, struct buf *out)
{
	char *path = probe_path(catalog_dir);

	buf_puts(out, "pattern:\n\tname: " NSD_PROBE_PATTERN "\n");
	nsd_print_line(out, "zonefile", path, NULL);
	nsd_print_line(out, "allow-query", DNS_ADDRESS_TEXT(source), "NOKEY");
	free(path);
}

static void
include_file(const char *catalog_dir, uint32_t number, struct buf *out)
{
	char *path = text_path(catalog_dir, number);

	nsd_print_include(path, out);
	free(path);
}

bool
nsd_pattern_index_write(struct catz_db *db, const char *catalog_dir,
	const struct dns_address *probe_source, enum file_care care, struct buf *errors)
{
	char *dir = xasprintf("%s/patterns", catalog_dir);
	struct buf text = {0};
	struct nsd_pattern_row row;

	nsd_probe_pattern_print(catalog_dir, probe_source, &text);
	include_file(catalog_dir, NSD_COPIES_FILE, &text);
	for (uint32_t id = 0; nsd_pattern_row_from(db, id, &row);) {
		uint32_t number = row.id / NSD_PATTERNS_PER_FILE;

		include_file(catalog_dir, number, &text);
		id = (number + 1) * NSD_PATTERNS_PER_FILE;
		if (!id)
			break;
	}
	bool done = make_directory(catalog_dir, errors) &&
		write_file(care, probe_path(catalog_dir),
			(struct bytes){(const uint8_t *)PROBE_ZONE, strlen(PROBE_ZONE)}, errors) &&
		write_file(care, xasprintf("%s/" NSD_PATTERN_INDEX, catalog_dir), buf_bytes(&text),
			errors) &&
		remove_unused(db, dir, errors);
	buf_free(&text);
	free(dir);
	return done;
}

/* Goes on after a file that cannot be read. */
static bool
read_each(const char *catalog_dir, const char *wanted_ending, nsd_file_taker *take, void *context,
	struct buf *errors)
{
	char *dir = xasprintf("%s/patterns", catalog_dir);
	DIR *listing = opendir(dir);
	bool done = listing || file_error(errors, "read", dir);
	struct buf contents = {0};
	const char *ending;
	uint32_t number;

	for (const struct dirent *entry; listing && (entry = readdir(listing));) {
		if (!file_number(entry->d_name, &number, &ending) ||
			strcmp(ending, wanted_ending) != 0)
			continue;
		char *path = xasprintf("%s/%s", dir, entry->d_name);
		contents.len = 0;
		if (file_read(path, &contents))
			take(context, buf_bytes(&contents));
		else
			done = done && file_error(errors, "read", path);
		free(path);
	}
	if (listing)
		closedir(listing);
	buf_free(&contents);
	free(dir);
	return done;
}

bool
nsd_pattern_files_read(
	const char *catalog_dir, nsd_file_taker *take, void *context, struct buf *errors)
{
	struct buf copies = {0};

	nsd_pattern_file_read(catalog_dir, NSD_COPIES_FILE, &copies);
	if (copies.len)
		take(context, buf_bytes(&copies));
	buf_free(&copies);
	return read_each(catalog_dir, ".conf", take, context, errors);
}

struct row_reading {
	void (*take)(void *context, const struct nsd_pattern_row *row);
	void *context;
};

static void
take_rows(void *context, struct bytes copy)
{
	const struct row_reading *reading = context;
	struct nsd_pattern_row row;

	for (struct reader in = reader_of(copy); in.left;) {
		uint32_t id = read_u32(&in);

		if (decode(id, read_block(&in), &row))
			reading->take(reading->context, &row);
	}
}

void
nsd_pattern_rows_read(const char *catalog_dir,
	void (*take)(void *context, const struct nsd_pattern_row *row), void *context)
{
	struct buf ignored = {0};

	read_each(catalog_dir, ".rows", take_rows, &(struct row_reading){take, context}, &ignored);
	buf_free(&ignored);
}
