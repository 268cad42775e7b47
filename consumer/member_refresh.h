/* Hurries zones that NSD would leave waiting for a timer. All of it needs the write lock. */
#ifndef CONSUMER_MEMBER_REFRESH_H
#define CONSUMER_MEMBER_REFRESH_H

#include "consumer/configuration.h"
#include "consumer/nsd_link.h"
#include "consumer/scheduler.h"

struct member_refresh;

/* Borrows both. */
struct member_refresh *member_refresh_new(
	struct nsd_link *nsd, const struct configuration *configuration);
void member_refresh_free(struct member_refresh *refresh);
/* Has the zone ask its primaries soon; with `in_full`, for an AXFR. */
void member_refresh_request(
	struct member_refresh *refresh, const struct dns_name *zone, bool in_full);
/* Has a new member's first transfer loaded as soon as it has come, if there are only a few. */
void member_refresh_watch(struct member_refresh *refresh, const struct dns_name *zone);
/* The task that does both. */
task_fn member_refresh_task;

#endif
