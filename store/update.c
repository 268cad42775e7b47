#include "store/update.h"

static bool
run(const struct store_update *job, struct catz_db *db, struct catz_outcome *outcome,
	struct buf *errors)
{
	struct catz_db *before = store_read(job->store);
	struct catz_update *update =
		catz_update_begin(db, before, job->env, &job->catalog, job->kind, outcome);
	size_t errors_before = errors->len;
	bool fed = update && (!job->feed || job->feed(job->context, update, errors));

	if (!update)
		buf_printf(errors, "%s is not a catalog", DNS_TEXT(&job->catalog));
	/* A feed that was stopped by a limit has brought enough for a verdict. */
	if (!fed && outcome->faults.list.count) {
		errors->len = errors_before;
		fed = true;
	}
	if (fed)
		catz_update_finish(update, job->serial, job->approved);
	catz_update_end(update);
	return store_abort(before, errors) && fed;
}

bool
store_update(const struct store_update *job, struct catz_outcome *outcome, struct buf *errors)
{
	struct catz_db *db = store_write(job->store);
	struct buf cause = {0};
	bool evaluated = run(job, db, outcome, &cause);

	if (evaluated && outcome->verdict == CATZ_APPLIED) {
		buf_free(&cause);
		return store_commit(db, errors);
	}
	/* If the store failed, that is why the rest went wrong. */
	bool sound = store_abort(db, errors);
	if (sound)
		buf_add(errors, cause.data, cause.len);
	buf_free(&cause);
	if (!sound || !evaluated ||
		(job->refusing && !job->refusing(job->context, outcome, errors)))
		return false;
	db = store_write(job->store);
	catz_update_refused(db, job->env, &job->catalog, job->kind, job->serial, outcome);
	return store_commit(db, errors);
}
