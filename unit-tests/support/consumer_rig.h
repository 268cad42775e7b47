/* A whole consumer, without its threads, in a scratch directory and against a model of NSD. */
#ifndef UNIT_TESTS_CONSUMER_RIG_H
#define UNIT_TESTS_CONSUMER_RIG_H

#include "unit-tests/support/conf_text.h"

#include "consumer/consumer.h"
#include "unit-tests/support/nsd_model.h"

struct consumer_rig {
	struct launch launch;
	struct relay *relay;
	struct consumer consumer;
	struct nsd_model *nsd;
	int channel[2];
	uint32_t serial;
};

/*
 * The catalog is `cat`. Its patterns are `members`, `closed` (for 10.0.0.0/8), `far` (with files
 * elsewhere), `memory` (without files) and `own` (without primaries). There is a key `k`.
 */
struct consumer_rig *consumer_rig_start(const char *nsd_version);
void consumer_rig_stop(struct consumer_rig *rig);
/* Replaces the consumer by a new one, as after its death. */
void consumer_rig_restart(struct consumer_rig *rig);
/* Stores a version with these records, separated by "|". */
void consumer_rig_store(struct consumer_rig *rig, const char *records);
/* Has the applier carry out all that is queued, and gives "" or the cause of its failure. */
const char *consumer_rig_finish(struct consumer_rig *rig);
/* Both of those, which must succeed. */
void consumer_rig_update(struct consumer_rig *rig, const char *records);

#endif
