/*
 * Sends NSD many short commands in order. Several are on their way at a time, so xfrd never waits
 * for the next one. It blocks, and is safe in any thread.
 */
#ifndef NSD_PIPELINE_H
#define NSD_PIPELINE_H

#include "nsd/control.h"

/* xfrd's control socket lets 16 connections wait, and other threads need some. */
#define NSD_PIPELINE_DEPTH 12

/* Set the socket's path and errors, which it borrows, and zero the rest. */
struct nsd_pipeline {
	const char *socket;
	struct buf *errors;

	bool has_failed; /* nothing more is sent */
	size_t first, count;
	struct nsd_sent_command {
		int fd;
		char *command;
		bool must_succeed;
		struct nsd_zone_status *status;
	} sent[NSD_PIPELINE_DEPTH];
};

/* Sends a command whose answer does not matter. */
void nsd_pipeline_send(struct nsd_pipeline *pipeline, const char *format, ...) PRINTF_LIKE(2, 3);
/* Sends a command whose answer must be "ok". */
void nsd_pipeline_send_checked(struct nsd_pipeline *pipeline, const char *format, ...)
	PRINTF_LIKE(2, 3);
/* Asks what xfrd knows of a zone. The status is filled in by the time the pipeline has ended. */
void nsd_pipeline_ask(
	struct nsd_pipeline *pipeline, const struct dns_name *zone, struct nsd_zone_status *status);
/* Waits for all answers. False, with the first cause, if one was missing or not as demanded. */
bool nsd_pipeline_end(struct nsd_pipeline *pipeline);

/* Sends the command for each of the names, as by dns_name_write(), whatever the answers are. */
void nsd_send_for_each(const char *socket_path, const char *command, const struct buf *zones);

#endif
