#include "consumer/in_force.h"

uint64_t
in_force_request(struct in_force *in_force)
{
	uint64_t ticket = ++in_force->last_ticket;

	scheduler_wake(in_force->scheduler);
	return ticket;
}

bool
in_force_is_proved(struct in_force *in_force, uint64_t ticket)
{
	return in_force->proved_ticket >= ticket;
}

enum task_result
in_force_task(void *context, int64_t *due, struct buf *errors)
{
	struct in_force *in_force = context;
	uint64_t ticket = in_force->last_ticket;

	(void)due;
	if (in_force_is_proved(in_force, ticket))
		return TASK_IDLE;
	if (!nsd_link_barrier(in_force->nsd, NSD_FINISHED, errors))
		return TASK_FAILED;
	in_force->proved_ticket = ticket;
	return TASK_IDLE;
}
