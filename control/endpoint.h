/*
 * The operator's control endpoint, in NSD's protocol. Each client has a thread, and its request is
 * read whole before anything is done, so a slow one holds up nobody.
 */
#ifndef CONTROL_ENDPOINT_H
#define CONTROL_ENDPOINT_H

#include "consumer/consumer.h"

struct endpoint;

/* Reads the key and the certificate, if any listener needs them. It lasts as long as the process.
 */
struct endpoint *endpoint_new(const struct launch *launch, struct buf *errors);
/* Accepts clients in the base's loop, and runs their commands on the consumer. */
bool endpoint_listen(struct endpoint *endpoint, struct consumer *consumer, struct event_base *base);

#endif
