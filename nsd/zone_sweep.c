#include "nsd/zone_sweep.h"

#include "dns/name_set.h"
#include "nsd/pipeline.h"
#include "nsd/zone_states.h"

/* Up to so many zones, which is a batch of the queue, are asked about one by one. */
#define FEW_ZONES 10000
#define ASKED_AT_ONCE 128

struct sweep {
	struct dns_name_set wanted;
	nsd_zone_status_fn *take;
	void *context;
};

static void
take_if_wanted(void *context, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	const struct sweep *sweep = context;

	if (dns_name_set_has(&sweep->wanted, zone))
		sweep->take(sweep->context, zone, &state->status);
}

static void
ask_some(const struct sweep *sweep, struct nsd_pipeline *pipeline, struct reader *names)
{
	struct nsd_zone_status statuses[ASKED_AT_ONCE];
	struct dns_name zones[ASKED_AT_ONCE];
	size_t count = 0;

	for (; count < ASKED_AT_ONCE && dns_name_next(names, &zones[count]); count++)
		nsd_pipeline_ask(pipeline, &zones[count], &statuses[count]);
	nsd_pipeline_end(pipeline);
	for (size_t i = 0; i < count; i++)
		if (statuses[i].known)
			sweep->take(sweep->context, &zones[i], &statuses[i]);
}

void
nsd_zone_sweep(
	const char *socket_path, const struct buf *names, nsd_zone_status_fn *take, void *context)
{
	struct sweep sweep = {.take = take, .context = context};
	struct buf ignored = {0};
	struct nsd_pipeline pipeline = {.socket = socket_path, &ignored};

	dns_name_set_fill(&sweep.wanted, names);
	if (sweep.wanted.names.count > FEW_ZONES)
		nsd_zone_states_read(socket_path, NULL, take_if_wanted, &sweep);
	else
		for (struct reader in = reader_of(buf_bytes(names)); in.left && !in.failed;)
			ask_some(&sweep, &pipeline, &in);
	dns_name_set_free(&sweep.wanted);
	buf_free(&ignored);
}
