#include "xfr/relay_private.h"

static bool
doq_start(struct upstream *upstream)
{
	return upstream_blame(upstream, "not implemented");
}

static void
doq_nothing(struct upstream *upstream)
{
	(void)upstream;
}

const struct transport doq_transport = {
	SOCK_DGRAM, sizeof(struct upstream), doq_start, doq_nothing, doq_nothing};
