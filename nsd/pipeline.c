#include "nsd/pipeline.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "dns/name_set.h"
#include "util/socket.h"

#define PIECE 1024

static struct nsd_sent_command *
sent_at(struct nsd_pipeline *pipeline, size_t index)
{
	return &pipeline->sent[(pipeline->first + index) % NSD_PIPELINE_DEPTH];
}

static bool
read_answer(int fd, struct buf *answer)
{
	for (;;) {
		ssize_t got = recv(fd, buf_extend(answer, PIECE), PIECE, MSG_DONTWAIT);

		answer->len -= PIECE - (got > 0 ? got : 0);
		if (got == 0)
			return true;
		if (got < 0 && (errno != EAGAIN || !nsd_control_await(fd, POLLIN)))
			return false;
	}
}

static void
take_answer(struct nsd_pipeline *pipeline, const struct nsd_sent_command *sent)
{
	struct nsd_call call = {.command = sent->command};

	if (!read_answer(sent->fd, &call.answer))
		pipeline->has_failed = !nsd_control_unreached(sent->command, pipeline->errors);
	else if (sent->must_succeed || !call.answer.len)
		pipeline->has_failed = !nsd_call_is_ok(&call, pipeline->errors);
	if (sent->status)
		nsd_zone_status_parse(buf_bytes(&call.answer), sent->status);
	buf_free(&call.answer);
}

/* xfrd writes each line by itself, so waking only for the end of the last answer saves much. */
static void
collect(struct nsd_pipeline *pipeline, size_t count)
{
	if (count && !pipeline->has_failed)
		nsd_control_await(sent_at(pipeline, count - 1)->fd, POLLRDHUP);
	for (; count; count--, pipeline->count--) {
		struct nsd_sent_command *sent = sent_at(pipeline, 0);

		if (!pipeline->has_failed)
			take_answer(pipeline, sent);
		close(sent->fd);
		free(sent->command);
		pipeline->first++;
	}
}

/* Takes the command. */
static void
push(struct nsd_pipeline *pipeline, struct nsd_sent_command sent)
{
	if (pipeline->count == NSD_PIPELINE_DEPTH)
		collect(pipeline, NSD_PIPELINE_DEPTH / 2);
	sent.fd = pipeline->has_failed ? -1 : nsd_control_begin(pipeline->socket, sent.command);
	if (sent.fd >= 0) {
		*sent_at(pipeline, pipeline->count++) = sent;
		return;
	}
	if (!pipeline->has_failed)
		pipeline->has_failed = !nsd_control_unreached(sent.command, pipeline->errors);
	free(sent.command);
}

static void push_printed(struct nsd_pipeline *pipeline, bool must_succeed, const char *format,
	va_list args) PRINTF_LIKE(3, 0);

static void
push_printed(struct nsd_pipeline *pipeline, bool must_succeed, const char *format, va_list args)
{
	struct buf command = {0};

	buf_vprintf(&command, format, args);
	push(pipeline,
		(struct nsd_sent_command){
			.command = buf_text(&command), .must_succeed = must_succeed});
}

void
nsd_pipeline_send(struct nsd_pipeline *pipeline, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	push_printed(pipeline, false, format, args);
	va_end(args);
}

void
nsd_pipeline_send_checked(struct nsd_pipeline *pipeline, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	push_printed(pipeline, true, format, args);
	va_end(args);
}

void
nsd_pipeline_ask(
	struct nsd_pipeline *pipeline, const struct dns_name *zone, struct nsd_zone_status *status)
{
	*status = (struct nsd_zone_status){0};
	push(pipeline,
		(struct nsd_sent_command){
			.command = xasprintf("zonestatus %s", DNS_TEXT(zone)), .status = status});
}

bool
nsd_pipeline_end(struct nsd_pipeline *pipeline)
{
	collect(pipeline, pipeline->count);
	return !pipeline->has_failed;
}

void
nsd_send_for_each(const char *socket_path, const char *command, const struct buf *zones)
{
	struct buf ignored = {0};
	struct nsd_pipeline pipeline = {.socket = socket_path, &ignored};
	struct dns_name zone;

	for (struct reader in = reader_of(buf_bytes(zones)); dns_name_next(&in, &zone);)
		nsd_pipeline_send(&pipeline, "%s %s", command, DNS_TEXT(&zone));
	nsd_pipeline_end(&pipeline);
	buf_free(&ignored);
}
