/* Puts NSD's files in order while it is not running. */
#ifndef CONSUMER_STARTUP_H
#define CONSUMER_STARTUP_H

#include "consumer/consumer.h"

/* For the main thread, before there are others. */
bool startup_prepare_nsd(struct consumer *consumer, struct buf *errors);

#endif
