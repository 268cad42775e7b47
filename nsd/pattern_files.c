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
write_file(const struct nsd_pattern_writer *writer, char *path, struct bytes contents,
	struct buf *errors)
{
	bool done = file_replace(path, contents, NSD_FILE_MODE, writer->care, errors);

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

bool
nsd_pattern_file_write(const struct nsd_pattern_writer *writer, uint32_t number, struct buf *errors)
{
	const char *dir = writer->style->config->server.catalog_dir;
	struct buf text = {0}, copy = {0};
	struct nsd_pattern_row row;

	for (uint32_t id = number * NSD_PATTERNS_PER_FILE;
		nsd_pattern_row_from(writer->db, id, &row) &&
		row.id / NSD_PATTERNS_PER_FILE == number;
		id = row.id + 1) {
		nsd_pattern_print(writer->style, row.id, &row.settings,
			writer->temp_zonefile(writer->style->context, row.id), &text);
		buf_u32(&copy, row.id);
		buf_block(&copy, row.kept_in, strlen(row.kept_in) + 1 + row.written.len);
	}
	bool done = make_directory(dir, errors) &&
		write_file(writer, xasprintf("%s/patterns/%u.rows", dir, number), buf_bytes(&copy),
			errors) &&
		write_file(writer, xasprintf("%s/patterns/%u.conf", dir, number), buf_bytes(&text),
			errors);
	buf_free(&text);
	buf_free(&copy);
	return done;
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
remove_unused(const struct nsd_pattern_writer *writer, const char *dir, struct buf *errors)
{
	DIR *listing = opendir(dir);
	struct nsd_pattern_row row;
	const char *ending;
	uint32_t number;
	bool done = true;

	for (const struct dirent *entry; done && listing && (entry = readdir(listing));) {
		if (!file_number(entry->d_name, &number, &ending) ||
			(!strchr(ending, '~') &&
				nsd_pattern_row_from(
					writer->db, number * NSD_PATTERNS_PER_FILE, &row) &&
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

bool
nsd_pattern_index_write(const struct nsd_pattern_writer *writer, struct buf *errors)
{
	const char *catalog_dir = writer->style->config->server.catalog_dir;
	char *dir = xasprintf("%s/patterns", catalog_dir);
	struct buf text = {0};
	struct nsd_pattern_row row;

	nsd_probe_pattern_print(catalog_dir, writer->probe_source, &text);
	for (uint32_t id = 0; nsd_pattern_row_from(writer->db, id, &row);) {
		uint32_t number = row.id / NSD_PATTERNS_PER_FILE;
		char *path = xasprintf("%s/%u.conf", dir, number);

		nsd_print_include(path, &text);
		free(path);
		id = (number + 1) * NSD_PATTERNS_PER_FILE;
		if (!id)
			break;
	}
	bool done = make_directory(catalog_dir, errors) &&
		write_file(writer, probe_path(catalog_dir),
			(struct bytes){(const uint8_t *)PROBE_ZONE, strlen(PROBE_ZONE)}, errors) &&
		write_file(writer, xasprintf("%s/" NSD_PATTERN_INDEX, catalog_dir),
			buf_bytes(&text), errors) &&
		remove_unused(writer, dir, errors);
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
nsd_pattern_copies_read(const char *catalog_dir,
	void (*take)(void *context, const struct nsd_pattern_row *row), void *context)
{
	struct buf ignored = {0};

	read_each(catalog_dir, ".rows", take_rows, &(struct row_reading){take, context}, &ignored);
	buf_free(&ignored);
}
