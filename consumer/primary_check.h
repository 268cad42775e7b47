/*
 * Asks the primaries of a catalog what they have, as NSD would, and can fetch the newest version.
 * That may take long, so each check has a thread of its own, which uses no lock of the consumer.
 */
#ifndef CONSUMER_PRIMARY_CHECK_H
#define CONSUMER_PRIMARY_CHECK_H

#include "consumer/catalog_primaries.h"
#include "nsd/rejected_record.h"

/* Which serials count as an offer, compared with the one that we have. */
enum primary_wish {
	WISH_NEWER,
	WISH_SAME_OR_NEWER,
	WISH_ANY
};

/* What is done with the newest version on offer. */
enum primary_action {
	ACTION_NONE,
	ACTION_EXAMINE, /* it is only searched for a record that NSD rejects */
	ACTION_FETCH
};

struct primary_request {
	struct dns_name catalog;
	bool has_serial;
	uint32_t serial; /* of the newest version that we have */
	enum primary_wish wish;
	enum primary_action action;
	bool takes_difference; /* a newer version may come as an IXFR from applied_serial */
	uint32_t applied_serial;
	bool forbids_fallback; /* allow-axfr-fallback is off */
	uint64_t size_limit; /* size-limit-xfr, or 0 */
};

struct primary_result {
	struct primary_request request;
	/*
	 * Whether any primary offers a version, has ours, fails, or cannot be asked.
	 */
	bool offers, agrees, fails, is_unasked;
	bool has_older;
	/* The serial and timers of the best offer, or else of a primary that agrees. */
	struct xfr_transfer transfer;
	struct buf findings; /* what each primary said, as one line */

	/* After an action. */
	bool is_read; /* the transfer has come whole */
	char *spool; /* with ACTION_FETCH, the file that it is then in */
	char record[NSD_REJECTION_MAX]; /* one that it brings and NSD rejects, or "" */
	bool has_removed; /* it is a difference that removes such a record */
};

struct primary_check;

/*
 * Takes the primaries, and copies the rest. Spools are made in `directory`. At its end, the check's
 * thread calls `done`, unless it has been freed. NULL if too many checks are running.
 */
struct primary_check *primary_check_start(const struct primary_request *request,
	struct catalog_primaries primaries, const char *directory,
	void (*done)(void *context, const struct dns_name *catalog), void *context);
/* NULL while the check runs. The result belongs to the check. */
struct primary_result *primary_check_result(struct primary_check *check);
/* The serial that it has begun to transfer, or 0. `done` is also called once that is known. */
uint32_t primary_check_offer(struct primary_check *check);
/* Does not wait: a check that still runs frees itself later. Removes the spool. NULL is allowed. */
void primary_check_free(struct primary_check *check);

#endif
