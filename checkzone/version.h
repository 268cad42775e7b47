/* One version of a catalog, read into memory: standard input can be read only once. */
#ifndef CHECKZONE_VERSION_H
#define CHECKZONE_VERSION_H

#include "catz/update/update.h"
#include "nsd/zonefile.h"

/* All zeroes is one that has not been read. */
struct checkzone_version {
	uint32_t serial;
	struct buf records;
	struct nsd_zonefile_findings findings;
};

/*
 * Reads a file. Included files are found from directory, which may be NULL. False after appending
 * "FILE:LINE: error: CAUSE" lines to errors. Free the version whatever the result.
 */
bool checkzone_version_read(struct checkzone_version *version, const char *path,
	const char *directory, const struct dns_name *catalog, struct buf *errors);
void checkzone_version_free(struct checkzone_version *version);
/* Gives all its records to an update. It fits the `feed` of a struct store_update. */
bool checkzone_version_feed(void *version, struct catz_update *update, struct buf *errors);
/* Gives the policy a key for each TXT record that could name one. */
void checkzone_version_assume_keys(
	const struct checkzone_version *version, struct catz_policy *policy);
/* Adds a warning for each thing that would keep NSD from loading the file, or from taking its
 * transfer. */
void checkzone_version_warn(const struct checkzone_version *version, const struct dns_name *catalog,
	struct catz_notes *warnings);

#endif
