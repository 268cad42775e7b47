/*
 * A model of NSD behind a control socket, as far as the consumer can tell. xfrd acts at once. The
 * main process gets its tasks in a reload, which runs when it is next asked for a zone or its
 * transfer, and which can be made to fail. Every primary has serial MODEL_SERIAL of every zone.
 */
#ifndef UNIT_TESTS_NSD_MODEL_H
#define UNIT_TESTS_NSD_MODEL_H

#include "conf/config.h"

#define MODEL_SERIAL 7

struct nsd_model;

/* Serves from a thread of its own. It sets *port to where it answers probes, on 127.0.0.1. */
struct nsd_model *nsd_model_start(
	const char *socket_path, const char *conf_path, const char *version, uint16_t *port);
void nsd_model_stop(struct nsd_model *model);

/* The next reloads that hold such a task fail: "pattern", "add", "delete" or "write". */
void nsd_model_lose(struct nsd_model *model, const char *task, int times);
/* The next command that starts with this gets this answer, and has no effect. */
void nsd_model_answer(struct nsd_model *model, const char *command, const char *answer);
/* From now on, each secondary waits for a transfer slot until it is deleted. */
void nsd_model_fill_slots(struct nsd_model *model);
/* Calls this from the model's thread while it holds the next such command. */
void nsd_model_interrupt(
	struct nsd_model *model, const char *command, void (*call)(void *), void *context);

/*
 * What the main process has after a last reload: "absent", or the serial (0 for no data) and the
 * values of the pattern's allow-query lines. Valid until the next call.
 */
const char *nsd_model_zone(struct nsd_model *model, const char *zone);
/* The AXFRs asked for, the zones that have lost data, and the edits that would crash xfrd. */
int nsd_model_axfrs(struct nsd_model *model);
int nsd_model_losses(struct nsd_model *model);
int nsd_model_crashes(struct nsd_model *model);
/* How many commands have started with this. */
int nsd_model_commands(struct nsd_model *model, const char *command);

#endif
