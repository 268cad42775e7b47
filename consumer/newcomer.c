#include "consumer/newcomer.h"

#include "util/clock.h"

/* A primary nearby has sent a small zone by then. */
#define TRANSFER_MS 300
/* After so long, a probe must show whether NSD is slow or hangs. */
#define LOAD_MS 2000
/* Beside a transfer of that length, xfrd's own delay does not matter. */
#define WATCHED_MS 60000
#define LONGEST_PAUSE_MS 50

static struct nsd_zone_status
status_of(const struct newcomer *newcomer, const struct dns_name *zone)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	nsd_zone_status(newcomer->nsd->socket, zone, &status, &ignored);
	buf_free(&ignored);
	return status;
}

static int64_t
pause_after(int64_t waited)
{
	return waited / 4 < LONGEST_PAUSE_MS ? 1 + waited / 4 : LONGEST_PAUSE_MS;
}

/* Whether its transfer waits for a reload. It is no longer awaited then, or if it has failed. */
static bool
look(struct newcomer *newcomer)
{
	struct nsd_zone_status status = status_of(newcomer, &newcomer->zone);
	int64_t now = clock_ms(), waited = now - newcomer->added_at;

	newcomer->look_at = now + pause_after(waited);
	/* One that is refreshing and has no timer yet is about to begin. */
	if (status.committed || !status.secondary || (!status.transferring && status.wait) ||
		waited > WATCHED_MS)
		newcomer->zone.len = 0;
	return status.committed;
}

void
newcomer_expect(struct newcomer *newcomer, const struct dns_name *zone)
{
	newcomer->zone = *zone;
	newcomer->added_at = clock_ms();
	newcomer->look_at = newcomer->added_at + 1;
}

bool
newcomer_await_transfer(struct newcomer *newcomer)
{
	while (newcomer->zone.len && newcomer->look_at < newcomer->added_at + TRANSFER_MS) {
		clock_sleep(pause_after(clock_ms() - newcomer->added_at));
		if (look(newcomer))
			return true;
	}
	return false;
}

bool
newcomer_await_load(const struct newcomer *newcomer, const struct dns_name *zone)
{
	for (int64_t start = clock_ms(), waited = 0; waited < LOAD_MS;
		waited = clock_ms() - start) {
		clock_sleep(pause_after(waited));
		struct nsd_zone_status status = status_of(newcomer, zone);

		if (status.serving || !status.committed)
			return status.serving;
	}
	return false;
}

enum task_result
newcomer_task(void *context, int64_t *due, struct buf *errors)
{
	struct newcomer *newcomer = context;

	(void)errors;
	if (newcomer->zone.len && clock_ms() >= newcomer->look_at && look(newcomer))
		nsd_link_prompt_reload(newcomer->nsd);
	if (newcomer->zone.len)
		task_due_by(due, newcomer->look_at);
	return TASK_IDLE;
}
