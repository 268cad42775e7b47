#include "nsd/control.h"

#include <errno.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/socket.h"

/* While NSD loads a million zones, its control socket is open and silent. */
#define SILENCE_MS (30 * 60 * 1000)
#define QUOTED_MAX 500
#define PIECE 65536
/* xfrd answers each line with a write of its own. Waking for each would cost both sides dearly. */
#define LONG_REQUEST 4096
/* Its socket holds about 270 such writes before it blocks. */
#define LINES_AT_ONCE 200
#define LONGEST_PAUSE_MS 20
#define FIRST_LOOK_NS 20000

static int
connect_to(const char *path)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		return fd;
	return socket_abandon(fd);
}

static void
print_request(const char *command, const struct bytes *body, struct buf *request)
{
	buf_printf(request, NSD_CONTROL_MAGIC "%s\n", command);
	if (body) {
		buf_add(request, body->data, body->len);
		buf_puts(request, NSD_CONTROL_END);
	}
}

int
nsd_control_begin(const char *socket_path, const char *command)
{
	int fd = connect_to(socket_path);
	struct buf request = {0};

	print_request(command, NULL, &request);
	if (fd >= 0 && !socket_send(fd, buf_bytes(&request)))
		fd = socket_abandon(fd);
	buf_free(&request);
	return fd;
}

bool
nsd_control_await(int fd, short events)
{
	int ready = poll(&(struct pollfd){fd, events, 0}, 1, SILENCE_MS);

	if (ready == 0)
		errno = ETIMEDOUT;
	return ready > 0 || errno == EINTR;
}

bool
nsd_control_unreached(const char *command, struct buf *errors)
{
	command += strspn(command, " ");
	buf_printf(errors, "cannot reach NSD for %.*s: %s", (int)strcspn(command, " "), command,
		strerror(errno));
	return false;
}

static void
let_lines_gather(struct bytes last, int64_t *pause)
{
	size_t lines = 0;

	for (size_t i = 0; i < last.len; i++)
		lines += last.data[i] == '\n';
	if (lines > LINES_AT_ONCE && *pause > 1)
		--*pause;
	else if (lines * (*pause + 1) < LINES_AT_ONCE * (size_t)*pause && *pause < LONGEST_PAUSE_MS)
		++*pause;
	clock_sleep(*pause);
}

/* xfrd answers each line before it reads the next, so it must be read from while it is fed. */
static bool
exchange(int fd, struct bytes request, struct buf *answer)
{
	struct reader unsent = reader_of(request);
	int64_t pause = 1;

	for (;;) {
		struct pollfd ready = {fd, POLLIN | (unsent.left ? POLLOUT : 0), 0};
		int events = poll(&ready, 1, SILENCE_MS);

		if (events == 0)
			errno = ETIMEDOUT;
		if (events <= 0 && errno != EINTR)
			return false;
		if (ready.revents & POLLOUT) {
			ssize_t sent =
				send(fd, unsent.data, unsent.left, MSG_DONTWAIT | MSG_NOSIGNAL);

			if (sent < 0 && errno != EAGAIN)
				return false;
			read_bytes(&unsent, sent > 0 ? sent : 0);
		}
		if (ready.revents & ~POLLOUT) {
			ssize_t got = recv(fd, buf_extend(answer, PIECE), PIECE, MSG_DONTWAIT);

			answer->len -= PIECE - (got > 0 ? got : 0);
			if (got == 0 || (got < 0 && errno != EAGAIN))
				return got == 0;
			if (got > 0 && request.len > LONG_REQUEST)
				let_lines_gather(
					(struct bytes){answer->data + answer->len - got, got},
					&pause);
		}
	}
}

/* Closes the connection, which may be -1 with errno set. */
static bool
converse(int fd, const char *command, const struct bytes *body, struct buf *answer,
	struct buf *errors)
{
	struct buf request = {0};

	print_request(command, body, &request);
	bool done = (fd >= 0 && exchange(fd, buf_bytes(&request), answer)) ||
		nsd_control_unreached(command, errors);
	if (fd >= 0)
		close(fd);
	buf_free(&request);
	return done;
}

bool
nsd_control(const char *socket_path, const char *command, const struct bytes *body,
	struct buf *answer, struct buf *errors)
{
	return converse(connect_to(socket_path), command, body, answer, errors);
}

/*
 * Gives xfrd the start of a request. Once it has read that, it does nothing but wait for the rest.
 */
static bool
engage(int fd, struct bytes start)
{
	int64_t deadline = clock_ms() + SILENCE_MS;
	int unread;

	if (!socket_send(fd, start))
		return false;
	for (long pause = FIRST_LOOK_NS; ioctl(fd, SIOCOUTQ, &unread) == 0 && unread;
		pause += pause < LONGEST_PAUSE_MS * 1000000L ? pause / 2 : 0) {
		errno = ETIMEDOUT;
		if (clock_ms() > deadline)
			return false;
		nanosleep(&(struct timespec){0, pause}, NULL);
	}
	return true;
}

bool
nsd_control_after(const char *socket_path, void (*act)(void *context), void *context,
	struct nsd_call *call, struct buf *errors)
{
	int fd = connect_to(socket_path);
	struct buf request = {0};

	print_request(call->command, NULL, &request);
	struct reader in = reader_of(buf_bytes(&request));
	bool done = fd >= 0 && engage(fd, read_bytes(&in, strlen(NSD_CONTROL_MAGIC)));
	if (done) {
		act(context);
		done = exchange(fd, read_bytes(&in, in.left), &call->answer);
	}
	done = done || nsd_control_unreached(call->command, errors);
	if (fd >= 0)
		close(fd);
	buf_free(&request);
	return done;
}

bool
nsd_control_chain(const char *socket_path, struct nsd_call *calls, size_t count, struct buf *errors)
{
	int fds[NSD_CHAIN_MAX];
	bool done = true;

	for (size_t i = 0; i < count; i++)
		fds[i] = connect_to(socket_path);
	for (size_t i = 0; i < count; i++) {
		struct bytes body = calls[i].body ? buf_bytes(calls[i].body) : (struct bytes){0};

		if (done)
			done = converse(fds[i], calls[i].command, calls[i].body ? &body : NULL,
				&calls[i].answer, errors);
		else if (fds[i] >= 0)
			close(fds[i]);
	}
	return done;
}

/* An error may end in a name that ends in "ok", so the whole last line counts. */
bool
nsd_answer_is_ok(struct bytes answer)
{
	/* changezone leaves this line without its end. */
	static const char created[] = " did not exist, creatingok";
	struct bytes line = {0};

	if (!answer.len || answer.data[answer.len - 1] != '\n')
		return false;
	for (struct reader in = reader_of(answer); nsd_next_line(&in, &line);)
		if (nsd_line_starts(line, "error"))
			return false;
	if (nsd_line_starts(line, "zone ") && line.len > strlen(created))
		return memcmp(line.data + line.len - strlen(created), created, strlen(created)) ==
			0;
	return line.len == strlen("ok") && nsd_line_starts(line, "ok");
}

static bool
refused(const char *command, struct bytes answer, struct buf *errors)
{
	int len = answer.len < QUOTED_MAX ? (int)answer.len - 1 : QUOTED_MAX;

	if (answer.len)
		buf_printf(errors, "NSD did not carry out %s: %.*s", command, len, answer.data);
	else
		buf_printf(errors, "NSD did not carry out %s: no answer", command);
	return false;
}

bool
nsd_call_is_ok(const struct nsd_call *call, struct buf *errors)
{
	return nsd_answer_is_ok(buf_bytes(&call->answer)) ||
		refused(call->command, buf_bytes(&call->answer), errors);
}

static bool run(const char *socket_path, bool must_succeed, struct buf *errors, const char *format,
	va_list args) PRINTF_LIKE(4, 0);

static bool
run(const char *socket_path, bool must_succeed, struct buf *errors, const char *format,
	va_list args)
{
	struct buf command = {0}, answer = {0};

	buf_vprintf(&command, format, args);
	bool done = nsd_control(socket_path, buf_text(&command), NULL, &answer, errors);
	if (done && (must_succeed ? !nsd_answer_is_ok(buf_bytes(&answer)) : !answer.len))
		done = refused(buf_text(&command), buf_bytes(&answer), errors);
	buf_free(&command);
	buf_free(&answer);
	return done;
}

bool
nsd_send(const char *socket_path, struct buf *errors, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	bool done = run(socket_path, false, errors, format, args);
	va_end(args);
	return done;
}

bool
nsd_send_checked(const char *socket_path, struct buf *errors, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	bool done = run(socket_path, true, errors, format, args);
	va_end(args);
	return done;
}

bool
nsd_zone_status(const char *socket_path, const struct dns_name *zone,
	struct nsd_zone_status *status, struct buf *errors)
{
	char *command = xasprintf("zonestatus %s", DNS_TEXT(zone));
	struct buf answer = {0};
	bool done = nsd_control(socket_path, command, NULL, &answer, errors);

	nsd_zone_status_parse(buf_bytes(&answer), status);
	buf_free(&answer);
	free(command);
	return done;
}
