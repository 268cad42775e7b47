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

bool nsd_pattern_row_get(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row);
/* The row with the lowest number that is not below id. */
bool nsd_pattern_row_from(struct catz_db *db, uint32_t id, struct nsd_pattern_row *row);
void nsd_pattern_row_put(
	struct catz_db *db, uint32_t id, const char *kept_in, struct bytes settings);
void nsd_pattern_row_remove(struct catz_db *db, uint32_t id);

struct nsd_pattern_writer {
	struct catz_db *db;
	const struct nsd_pattern_style *style;
	const struct dns_address *probe_source;
	/* A zonefile for a pattern that has none of its own, or NULL. Gets the style's context. */
	const char *(*temp_zonefile)(void *context, uint32_t id);
	enum file_care care;
};

/* Writes the file with this number. One without patterns is left empty. */
bool nsd_pattern_file_write(
	const struct nsd_pattern_writer *writer, uint32_t number, struct buf *errors);
/* Writes the list of files, and removes those that are not on it. */
bool nsd_pattern_index_write(const struct nsd_pattern_writer *writer, struct buf *errors);
void nsd_probe_pattern_print(
	const char *catalog_dir, const struct dns_address *source, struct buf *out);
typedef void nsd_file_taker(void *context, struct bytes contents);
/* Gives take the text of each numbered file of patterns. */
bool nsd_pattern_files_read(
	const char *catalog_dir, nsd_file_taker *take, void *context, struct buf *errors);
/* Gives take each row that was copied to the files. */
void nsd_pattern_copies_read(const char *catalog_dir,
	void (*take)(void *context, const struct nsd_pattern_row *row), void *context);

#endif
