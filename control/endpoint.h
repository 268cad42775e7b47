/*
 * The operator's control endpoint, in NSD's protocol. Each client has a thread, and its request is
 * read whole before anything is done, so a slow one holds up nobody.
 */
#ifndef CONTROL_ENDPOINT_H
#define CONTROL_ENDPOINT_H

#include "consumer/consumer.h"

struct endpoint;

/*
 * Makes the endpoint, which lasts as long as the process. Reads the key and the certificate if a
 * listener needs them. NULL with the cause in errors.
 */
struct endpoint *endpoint_new(const struct launch *launch, struct buf *errors);
/* Accepts clients in the base's loop, and runs their commands on the consumer. */
bool endpoint_listen(struct endpoint *endpoint, struct consumer *consumer, struct event_base *base);

#endif
