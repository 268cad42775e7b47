/*
 * How much a DoQ primary may send ahead. What the path does not hold waits in a socket: packets in
 * ours, or acknowledgements in the primary's. With Linux's defaults either overflows at about 200
 * datagrams. So the window starts below that, and grows only while the round trip is what limits
 * the transfer. ngtcp2's own tuning goes by the smoothed round trip, which such a queue lengthens.
 */
#ifndef RELAY_QUIC_WINDOW_H
#define RELAY_QUIC_WINDOW_H

#include <ngtcp2/ngtcp2.h>

enum {
	QUIC_WINDOW_MIN = 128 << 10,
	QUIC_WINDOW_MAX = 2 << 20
};

/* All zeros is a window of the least size. */
struct quic_window {
	unsigned doublings;
	uint64_t used; /* since `start` */
	ngtcp2_tstamp start;
};

/* Notes bytes that have been passed on, and gives the credit that the primary gets for them. */
uint64_t quic_window_use(struct quic_window *window, uint64_t bytes, ngtcp2_tstamp now,
	ngtcp2_duration least_round_trip);

#endif
