/* Puts NSD's files in order while it is not running. */
#ifndef CONSUMER_STARTUP_H
#define CONSUMER_STARTUP_H

#include "consumer/consumer.h"

/*
 * Brings NSD's configuration and zone list into line with the store. Call it in the main thread,
 * before there are others. False with the cause in errors.
 */
bool startup_prepare_nsd(struct consumer *consumer, struct buf *errors);

#endif
