/*
 * The operator's control endpoint, in NSD's protocol. Each client has a thread, and its request is
 * read whole before anything is done, so a slow one holds up nobody.
 */
#ifndef CONTROL_ENDPOINT_H
#define CONTROL_ENDPOINT_H

#include "consumer/state.h"

struct endpoint;

/* Reads the key and the certificate, if any listener needs them. */
struct endpoint *endpoint_new(struct consumer *consumer, struct buf *errors);
bool endpoint_listen(struct endpoint *endpoint, struct event_base *base);

#endif
