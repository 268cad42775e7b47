#include "consumer/member_refresh.h"

#include "util/clock.h"

#define WATCHED_NEWCOMERS 8
#define NEWCOMER_TIMEOUT_MS 1000
#define REQUESTS_IN_A_ROUND 100

struct member_refresh {
	struct nsd_link *nsd;
	const struct configuration *configuration;
	struct buf requests; /* each a name, and whether it is in full */
	size_t sent; /* octets of those */
	ARRAY(struct dns_name) newcomers;
	int64_t newcomers_since;
};

struct member_refresh *
member_refresh_new(struct nsd_link *nsd, const struct configuration *configuration)
{
	struct member_refresh made = {.nsd = nsd, .configuration = configuration};

	return xmemdup(&made, sizeof(made));
}

void
member_refresh_free(struct member_refresh *refresh)
{
	buf_free(&refresh->requests);
	ARRAY_FREE(&refresh->newcomers);
	free(refresh);
}

void
member_refresh_request(struct member_refresh *refresh, const struct dns_name *zone, bool in_full)
{
	dns_name_write(&refresh->requests, zone);
	buf_u8(&refresh->requests, in_full);
}

void
member_refresh_watch(struct member_refresh *refresh, const struct dns_name *zone)
{
	if (refresh->newcomers.count == WATCHED_NEWCOMERS)
		return;
	*ARRAY_PUSH(&refresh->newcomers) = *zone;
	refresh->newcomers_since = clock_ms();
}

/*
 * A transfer that ends soon after another waits for xfrd-reload-timeout. The first transfers of a
 * few new members are spared that; a flood of them is better left to the timer.
 */
static int64_t
prompt_reload(struct member_refresh *refresh)
{
	int64_t waited = clock_ms() - refresh->newcomers_since;
	const char *nsd = refresh->nsd->socket;
	struct nsd_zone_status status;
	struct buf ignored = {0};
	bool prompted = false;
	size_t kept = 0;

	if (waited > NEWCOMER_TIMEOUT_MS ||
		!configuration_config(refresh->configuration)->server.prompt_reloads)
		refresh->newcomers.count = 0;
	for (size_t i = 0; i < refresh->newcomers.count; i++) {
		const struct dns_name *zone = &refresh->newcomers.items[i];

		if (!nsd_zone_status(nsd, zone, &status, &ignored) || !status.secondary)
			continue;
		if (!status.committed)
			refresh->newcomers.items[kept++] = *zone;
		else if (!prompted && !status.serving)
			prompted = nsd_send(nsd, &ignored, "reload %s", DNS_TEXT(zone));
	}
	refresh->newcomers.count = kept;
	buf_free(&ignored);
	return kept ? clock_ms() + 2 + waited / 8 : CLOCK_NEVER;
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
	task_due_by(due, prompt_reload(refresh));
	task_due_by(due, send_some_requests(refresh));
	return TASK_IDLE;
}
