/* Commands to NSD's private control socket. They block, and may be sent from any thread. */
#ifndef NSD_CONTROL_H
#define NSD_CONTROL_H

#include "nsd/control_protocol.h"

/*
 * Sends a command, and appends NSD's answer. body is NULL, or the lines of addzones or delzones.
 * False, with the cause, if no answer comes.
 */
bool nsd_control(const char *socket_path, const char *command, const struct bytes *body,
	struct buf *answer, struct buf *errors);
/* Sends a command whose answer does not matter. False if none comes. */
bool nsd_send(const char *socket_path, struct buf *errors, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Sends a command. False, with NSD's words, unless the answer is "ok". */
bool nsd_send_checked(const char *socket_path, struct buf *errors, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* For those who read the answer themselves: sends a command, and gives the socket or -1. */
int nsd_control_begin(const char *socket_path, const char *command);
/* Waits for these events of poll() on such a socket. False, with errno, if NSD stays silent. */
bool nsd_control_await(int fd, short events);
/* Appends that the command got no answer, for the reason in errno. Always false. */
bool nsd_control_unreached(const char *command, struct buf *errors);

/* One command of a chain. */
struct nsd_call {
	const char *command;
	const struct buf *body; /* the lines of addzones or delzones; else NULL */
	struct buf answer; /* the caller frees it */
};

#define NSD_CHAIN_MAX 4
/*
 * Sends commands so that xfrd does next to nothing between them: it serves one connection at a
 * time, and all are open before the first is used. False if one of them got no answer.
 */
bool nsd_control_chain(
	const char *socket_path, struct nsd_call *calls, size_t count, struct buf *errors);
/*
 * Calls `act` while xfrd waits for this command, which has no body. So xfrd sees what `act` has
 * sent it right after the command, and before it starts a reload. `act` must not wait for xfrd.
 */
bool nsd_control_after(const char *socket_path, void (*act)(void *context), void *context,
	struct nsd_call *call, struct buf *errors);
/* False, with NSD's words, unless the answer is "ok". */
bool nsd_call_is_ok(const struct nsd_call *call, struct buf *errors);

/* Asks xfrd what it knows of a zone. */
bool nsd_zone_status(const char *socket_path, const struct dns_name *zone,
	struct nsd_zone_status *status, struct buf *errors);
/* Whether the last line of an answer is "ok", and no line is an error. */
bool nsd_answer_is_ok(struct bytes answer);

#endif
