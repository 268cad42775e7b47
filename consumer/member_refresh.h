/* Hurries zones that NSD would leave waiting for a timer. All of it needs the write lock. */
#ifndef CONSUMER_MEMBER_REFRESH_H
#define CONSUMER_MEMBER_REFRESH_H

#include "consumer/nsd_link.h"
#include "consumer/scheduler.h"

struct member_refresh;

/* Borrows the link. */
struct member_refresh *member_refresh_new(struct nsd_link *nsd);
void member_refresh_free(struct member_refresh *refresh);
/* Has the zone ask its primaries soon; with `in_full`, for an AXFR. */
void member_refresh_request(
	struct member_refresh *refresh, const struct dns_name *zone, bool in_full);
/* The task that sends the requests, a few in each round. */
task_fn member_refresh_task;

#endif
