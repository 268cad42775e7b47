#include "consumer/member_refresh.h"

#include "util/clock.h"

#define REQUESTS_IN_A_ROUND 100

struct member_refresh {
	struct nsd_link *nsd;
	struct buf requests; /* each a name, and whether it is in full */
	size_t sent; /* octets of those */
};

struct member_refresh *
member_refresh_new(struct nsd_link *nsd)
{
	struct member_refresh made = {.nsd = nsd};

	return xmemdup(&made, sizeof(made));
}

void
member_refresh_free(struct member_refresh *refresh)
{
	buf_free(&refresh->requests);
	free(refresh);
}

void
member_refresh_request(struct member_refresh *refresh, const struct dns_name *zone, bool in_full)
{
	dns_name_write(&refresh->requests, zone);
	buf_u8(&refresh->requests, in_full);
}

static int64_t
send_some_requests(struct member_refresh *refresh)
{
	struct reader in = reader_of(buf_bytes(&refresh->requests));
	struct buf ignored = {0};
	struct dns_name zone;

	read_bytes(&in, refresh->sent);
	for (int i = 0; i < REQUESTS_IN_A_ROUND && in.left; i++) {
		dns_name_read(&in, &zone);
		const char *command = read_u8(&in) ? "force_transfer" : "transfer";

		nsd_send(refresh->nsd->socket, &ignored, "%s %s", command, DNS_TEXT(&zone));
	}
	buf_free(&ignored);
	if (!in.left)
		buf_free(&refresh->requests);
	refresh->sent = refresh->requests.len - in.left;
	return in.left ? clock_ms() + 5 : CLOCK_NEVER;
}

enum task_result
member_refresh_task(void *refresh, int64_t *due, struct buf *errors)
{
	(void)errors;
	task_due_by(due, send_some_requests(refresh));
	return TASK_IDLE;
}
