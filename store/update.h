/* One update of one catalog, with the transactions around it. */
#ifndef STORE_UPDATE_H
#define STORE_UPDATE_H

#include "catz/update/update.h"
#include "store/store.h"

/* What to do. It owns nothing that it points to. */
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

/*
 * Stores the new version if it is valid, and else only the verdict. The caller frees the outcome.
 * False, with nothing stored and the cause in errors, if the store or the feed fails.
 */
bool store_update(const struct store_update *job, struct catz_outcome *outcome, struct buf *errors);

#endif
