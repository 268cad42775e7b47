#include "control/wait_client.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "nsd/control_protocol.h"
#include "util/clock.h"

#define PROGRESS_MS 500
/* The server says why the time ran out. One that is stuck is given up on this much later. */
#define PAST_DEADLINE_MS 3000
/* So many attempts in a row that end at once mean that there is no server to wait for. */
#define QUICK_FAILURES 3
#define QUICK_MS 1000
#define RETRY_MS 100

/* One run of nsd-control. */
struct call {
	pid_t pid; /* 0 while there is none */
	int fd;
	struct buf output;
};

struct waiting {
	ARRAY(const char *) wait_argv, status_argv;
	size_t timeout_at; /* the index of its value in wait_argv; 0 if there is none */
	int64_t deadline, progress_due;
	struct call wait, status;
	bool has_shown;
};

static void
begin_call(struct call *call, const char *const *argv)
{
	int ends[2] = {-1, -1};

	call->output.len = 0;
	call->pid = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
	if (call->pid == 0) {
		prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
		dup2(ends[1], STDOUT_FILENO);
		dup2(ends[1], STDERR_FILENO);
		execv(argv[0], (char *const *)argv);
	}
	if (call->pid <= 0) {
		perror(argv[0]);
		_exit(EXIT_FAILURE);
	}
	close(ends[1]);
	call->fd = ends[0];
}

static void
end_call(struct call *call)
{
	if (!call->pid)
		return;
	kill(call->pid, SIGKILL);
	waitpid(call->pid, NULL, 0);
	close(call->fd);
	call->pid = 0;
	call->fd = -1;
}

/* Reads what has come, and ends the call after the last of it. */
static void
advance_call(struct call *call)
{
	char piece[4096];
	ssize_t got = read(call->fd, piece, sizeof(piece));

	if (got > 0)
		buf_add(&call->output, piece, got);
	else
		end_call(call);
}

/* Prints the value of a field of catalog_status between two texts. */
static void
show_field(const char *status, const char *field, const char *before, const char *after)
{
	const char *found = strstr(status, field), *value = found ? found + strlen(field) : NULL;

	if (value)
		fprintf(stderr, "%s%.*s%s", before, (int)strcspn(value, "\n"), value, after);
}

static void
show_progress(struct waiting *state)
{
	const char *status = buf_text(&state->status.output);

	state->progress_due = clock_ms() + PROGRESS_MS;
	if (!strstr(status, "\tmembers: "))
		return;
	show_field(status, "\tapplied-serial: ", "\rserial ", ", ");
	show_field(status, "\tpending: ", "", " changes pending, ");
	show_field(status, "\tanswering: ", "", " of ");
	show_field(status, "\tmembers: ", "", " members answer\033[K");
	state->has_shown = true;
}

/* False if the time has run out. */
static bool
await_answer(struct waiting *state)
{
	while (state->wait.pid) {
		struct pollfd ready[] = {
			{state->wait.fd, POLLIN, 0}, {state->status.fd, POLLIN, 0}};

		if (clock_ms() - PAST_DEADLINE_MS > state->deadline)
			return false;
		poll(ready, COUNT_OF(ready), PROGRESS_MS / 2);
		if (ready[0].revents)
			advance_call(&state->wait);
		if (ready[1].revents)
			advance_call(&state->status);
		if (ready[1].revents && !state->status.pid)
			show_progress(state);
		if (!state->status.pid && clock_ms() >= state->progress_due)
			begin_call(&state->status, state->status_argv.items);
	}
	return true;
}

/* nsd-control puts the time before its own complaints, so these words are the server's. */
static bool
is_answer(struct buf *output)
{
	return nsd_line_starts(buf_bytes(output), "ok") ||
		nsd_line_starts(buf_bytes(output), "error ");
}

static void
keep_asking(struct waiting *state)
{
	char seconds[24];

	for (int failures = 0; failures < QUICK_FAILURES; clock_sleep(RETRY_MS)) {
		int64_t start = clock_ms(), left = state->deadline - start;

		if (state->timeout_at) {
			snprintf(seconds, sizeof(seconds), "%" PRId64,
				left > 0 ? (left + 999) / 1000 : 0);
			state->wait_argv.items[state->timeout_at] = seconds;
		}
		begin_call(&state->wait, state->wait_argv.items);
		if (!await_answer(state)) {
			state->wait.output.len = 0;
			buf_puts(&state->wait.output,
				"error timed out: the server does not answer\n");
		}
		if (is_answer(&state->wait.output))
			return;
		failures = clock_ms() - start < QUICK_MS ? failures + 1 : 0;
	}
}

static void
read_arguments(struct waiting *state, const char *const *argv, size_t command)
{
	for (size_t i = 0; argv[i]; i++) {
		*ARRAY_PUSH(&state->wait_argv) = argv[i];
		if (i <= command + 1)
			*ARRAY_PUSH(&state->status_argv) =
				i == command ? "catalog_status" : argv[i];
		if (i > command && strcmp(argv[i - 1], "--timeout") == 0 && *argv[i] &&
			strlen(argv[i]) < 10 && !argv[i][strspn(argv[i], "0123456789")]) {
			state->timeout_at = i;
			state->deadline = clock_ms() + strtoll(argv[i], NULL, 10) * 1000;
		}
	}
	*ARRAY_PUSH(&state->wait_argv) = NULL;
	*ARRAY_PUSH(&state->status_argv) = NULL;
}

int
wait_client_run(const char *const *argv, size_t command)
{
	struct waiting state = {.deadline = CLOCK_NEVER,
		.progress_due = isatty(STDERR_FILENO) ? clock_ms() + PROGRESS_MS / 2 : CLOCK_NEVER,
		.status.fd = -1};
	struct buf *output = &state.wait.output;

	read_arguments(&state, argv, command);
	keep_asking(&state);
	end_call(&state.wait);
	end_call(&state.status);
	if (state.has_shown)
		fputs("\r\033[K", stderr);
	fputs(output->len ? buf_text(output) : "error: the server ends the connection\n",
		is_answer(output) ? stdout : stderr);
	bool is_ok = nsd_line_starts(buf_bytes(output), "ok");
	ARRAY_FREE(&state.wait_argv);
	ARRAY_FREE(&state.status_argv);
	buf_free(output);
	buf_free(&state.status.output);
	return is_ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
