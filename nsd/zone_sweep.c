#include "nsd/zone_sweep.h"

#include "dns/name_set.h"

/* Up to so many zones are asked about one by one. */
#define FEW_ZONES 1000

struct filter {
	struct dns_name_set wanted;
	nsd_zone_state_fn *take;
	void *context;
};

static void
take_if_wanted(void *context, const struct dns_name *zone, const struct nsd_zone_state *state)
{
	const struct filter *filter = context;

	if (dns_name_set_has(&filter->wanted, zone))
		filter->take(filter->context, zone, state);
}

void
nsd_zone_sweep(
	const char *socket_path, const struct buf *names, nsd_zone_state_fn *take, void *context)
{
	struct filter filter = {.take = take, .context = context};
	struct dns_name zone;

	dns_name_set_fill(&filter.wanted, names);
	if (filter.wanted.names.count > FEW_ZONES)
		nsd_zone_states_read(socket_path, NULL, take_if_wanted, &filter);
	else
		for (struct reader in = reader_of(buf_bytes(names)); dns_name_next(&in, &zone);)
			nsd_zone_states_read(socket_path, &zone, take, context);
	dns_name_set_free(&filter.wanted);
}
