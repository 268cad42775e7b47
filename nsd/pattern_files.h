/*
 * The patterns that NSD has been given, in the patterns table and in CATALOG-DIR/patterns/. They
 * are spread over files, so that a change rewrites few of them. Beside each file stands a copy of
 * its rows, from which a lost store is rebuilt.
 */
#ifndef NSD_PATTERN_FILES_H
#define NSD_PATTERN_FILES_H

#include "catz/db/db.h"
#include "nsd/pattern_text.h"
#include "util/file.h"

#define NSD_PATTERNS_PER_FILE 256
#define NSD_PATTERN_INDEX "patterns/index.conf"
/* Its zones exist only for a moment, to show that NSD has done all that it was told before. */
#define NSD_PROBE_PATTERN NSD_PATTERN_PREFIX "probe"
#define NSD_PROBE_DOMAIN "probe.nsd-catz.invalid"

/* Borrows from the bytes that it was read from. */
struct nsd_pattern_row {
	uint32_t id;
	const char *kept_in; /* the zonefile that its members' files were last known under, or "" */
	struct bytes written;
	struct catz_settings settings;
};

/* The row of a profile. False if it has none. */
bool nsd_pattern_row_get(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row);
/* The row with the lowest number that is not below id. */
bool nsd_pattern_row_from(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row);
/* Stores a row. The settings are as by catz_settings_write(). */
void nsd_pattern_row_put(
	struct catz_db *db, uint32_t id, const char *kept_in, struct bytes settings);
void nsd_pattern_row_remove(struct catz_db *db, uint32_t id);
/* Appends a row in the form that stands beside a file of patterns. */
void nsd_pattern_row_write(const struct nsd_pattern_row *row, struct buf *rows);

/* In place of a file's number: the file with the copies of patterns. It has no rows. */
#define NSD_COPIES_FILE UINT32_MAX

/* Writes the file with this number, and its rows. */
bool nsd_pattern_file_write(const char *catalog_dir, uint32_t number, struct bytes text,
	struct bytes rows, enum file_care care, struct buf *errors);
/* Appends the text of the file with this number, if there is one. */
void nsd_pattern_file_read(const char *catalog_dir, uint32_t number, struct buf *text);
/* Writes the list of files, with the probes' pattern, and removes the files that are not on it. */
bool nsd_pattern_index_write(struct catz_db *db, const char *catalog_dir,
	const struct dns_address *probe_source, enum file_care care, struct buf *errors);
/* Appends the probes' pattern, which admits only this address. */
void nsd_probe_pattern_print(
	const char *catalog_dir, const struct dns_address *source, struct buf *out);
/* Takes the contents of a file, which it borrows. */
typedef void nsd_file_taker(void *context, struct bytes contents);
/* Gives take the text of each file of patterns. */
bool nsd_pattern_files_read(
	const char *catalog_dir, nsd_file_taker *take, void *context, struct buf *errors);
/* Gives take each row that stands beside the files. */
void nsd_pattern_rows_read(const char *catalog_dir,
	void (*take)(void *context, const struct nsd_pattern_row *row), void *context);

#endif
