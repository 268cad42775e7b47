#include "relay/quic_window.h"

/* Credit goes out in halves, so even a primary that waits for it needs up to two round trips. */
#define ROUND_TRIPS_PER_WINDOW 4

uint64_t
quic_window_use(struct quic_window *window, uint64_t bytes, ngtcp2_tstamp now,
	ngtcp2_duration least_round_trip)
{
	uint64_t size = (uint64_t)QUIC_WINDOW_MIN << window->doublings;

	window->used += bytes;
	if (window->used < size)
		return bytes;
	ngtcp2_duration took = now - window->start;

	window->used = 0;
	window->start = now;
	if (size == QUIC_WINDOW_MAX || took / ROUND_TRIPS_PER_WINDOW >= least_round_trip)
		return bytes;
	window->doublings++;
	return bytes + size;
}
