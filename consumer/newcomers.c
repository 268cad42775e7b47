#include "consumer/newcomers.h"

#include "dns/name_set.h"
#include "util/clock.h"

/* A primary nearby has sent a small zone by then. */
#define TRANSFER_MS 300
/* After so long, a probe must show whether NSD is slow or hangs. */
#define LOAD_MS 2000
/* Beside transfers of that length, xfrd's own delay does not matter. */
#define WATCHED_MS 60000
#define LONGEST_PAUSE_MS 50
/* The zones outside the sample get this part of the time that the sample took. */
#define REST_DIVISOR 10

static struct nsd_zone_status
status_of(const struct newcomers *newcomers, const struct dns_name *zone)
{
	struct nsd_zone_status status;
	struct buf ignored = {0};

	nsd_zone_status(newcomers->nsd->socket, zone, &status, &ignored);
	buf_free(&ignored);
	return status;
}

static int64_t
pause_after(int64_t waited)
{
	return waited / 4 < LONGEST_PAUSE_MS ? 1 + waited / 4 : LONGEST_PAUSE_MS;
}

/* A zone that has neither a transfer nor a timer yet is about to begin. */
static bool
is_over(struct newcomers *newcomers, const struct dns_name *zone)
{
	struct nsd_zone_status status = status_of(newcomers, zone);

	if (status.committed && !status.serving)
		newcomers->arrived = *zone;
	return status.committed || !status.secondary || (!status.transferring && status.wait);
}

/* Whether the time for the reload has come. Nothing is awaited after that. */
static bool
look(struct newcomers *newcomers)
{
	bool was_over = !newcomers->count;

	while (newcomers->count && is_over(newcomers, &newcomers->sample[newcomers->count - 1]))
		newcomers->count--;
	int64_t now = clock_ms(), waited = now - newcomers->added_at;
	bool ends = was_over || (!newcomers->count && newcomers->is_whole) || waited > WATCHED_MS;

	newcomers->look_at =
		ends ? 0 : now + (newcomers->count ? pause_after(waited) : waited / REST_DIVISOR);
	return ends && (newcomers->arrived.len || !newcomers->is_whole);
}

void
newcomers_expect(struct newcomers *newcomers, const struct buf *zones, size_t count)
{
	size_t stride = (count + NEWCOMERS_SAMPLE - 1) / NEWCOMERS_SAMPLE, index = 0;
	struct dns_name zone;

	newcomers->count = newcomers->arrived.len = 0;
	newcomers->is_whole = stride == 1;
	newcomers->added_at = clock_ms();
	newcomers->look_at = newcomers->added_at + 1;
	for (struct reader in = reader_of(buf_bytes(zones)); dns_name_next(&in, &zone); index++)
		if (index % stride == 0)
			newcomers->sample[newcomers->count++] = zone;
}

bool
newcomers_await_transfers(struct newcomers *newcomers)
{
	while (newcomers->look_at && newcomers->look_at < newcomers->added_at + TRANSFER_MS) {
		int64_t pause = newcomers->look_at - clock_ms();

		clock_sleep(pause > 0 ? pause : 0);
		if (look(newcomers))
			return true;
	}
	return false;
}

bool
newcomers_await_load(const struct newcomers *newcomers)
{
	for (int64_t start = clock_ms(), waited = 0; newcomers->arrived.len && waited < LOAD_MS;
		waited = clock_ms() - start) {
		clock_sleep(pause_after(waited));
		struct nsd_zone_status status = status_of(newcomers, &newcomers->arrived);

		if (status.serving || !status.committed)
			return status.serving;
	}
	return false;
}

enum task_result
newcomers_task(void *context, int64_t *due, struct buf *errors)
{
	struct newcomers *newcomers = context;

	(void)errors;
	if (newcomers->look_at && clock_ms() >= newcomers->look_at && look(newcomers))
		nsd_link_prompt_reload(newcomers->nsd);
	if (newcomers->look_at)
		task_due_by(due, newcomers->look_at);
	return TASK_IDLE;
}
