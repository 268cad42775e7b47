/* One update of one catalog, with the transactions around it. */
#ifndef STORE_UPDATE_H
#define STORE_UPDATE_H

#include "catz/update/update.h"
#include "store/store.h"

struct store_update {
	struct store *store;
	const struct catz_env *env;
	struct dns_name catalog;
	enum catz_update_kind kind;
	uint32_t serial;
	bool approved;
	/* Gives the update its records; NULL for none. False, with the cause, abandons it. */
	bool (*feed)(void *context, struct catz_update *update, struct buf *errors);
	/* Called with a verdict other than CATZ_APPLIED, before that is stored. May be NULL. */
	bool (*refusing)(void *context, const struct catz_outcome *outcome, struct buf *errors);
	void *context;
};

/* Stores the new version, or only the verdict. False, with nothing stored, on an error. */
bool store_update(const struct store_update *job, struct catz_outcome *outcome, struct buf *errors);

#endif
