/* One version of a catalog, read into memory: standard input can be read only once. */
#ifndef CHECKZONE_VERSION_H
#define CHECKZONE_VERSION_H

#include "catz/update/update.h"

struct checkzone_version {
	uint32_t serial;
	struct buf records; /* free it */
};

/* False after appending "FILE:LINE: error: CAUSE" lines to errors. */
bool checkzone_version_read(struct checkzone_version *version, const char *path,
	const struct dns_name *catalog, struct buf *errors);
/* Fits the feed of a store_update. */
bool checkzone_version_feed(void *version, struct catz_update *update, struct buf *errors);
/* Gives the policy a key for each TXT record that could name one. */
void checkzone_version_assume_keys(
	const struct checkzone_version *version, struct catz_policy *policy);

#endif
