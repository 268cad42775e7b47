#include "supervisor/supervisor.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "conf/client_keys.h"
#include "ipc/channel.h"
#include "ipc/service.h"
#include "supervisor/children.h"
#include "supervisor/consumer_process.h"
#include "supervisor/nsd_log.h"
#include "supervisor/reread.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/socket.h"

/* A child that fails before it is up is started again ever more slowly. */
#define FIRST_DELAY_MS 50
#define LONGEST_DELAY_MS 10000
#define HEALTHY_AFTER_MS 1000
#define CHANNEL_TIMEOUT_SECONDS 30

struct supervisor {
	struct resources *resources;
	pid_t consumer, nsd;
	int signals, channel;
	bool nsd_was_started, nsd_is_up, stopping, failed, reload_due;
	int64_t up_since, restart_at, delay;
	struct reread reread;
};

static void
close_channel(struct supervisor *state)
{
	if (state->channel >= 0)
		close(state->channel);
	state->channel = -1;
}

static void
plan_restart(struct supervisor *state)
{
	bool was_healthy = state->up_since && clock_ms() > state->up_since + HEALTHY_AFTER_MS;

	state->delay = was_healthy || !state->delay ? FIRST_DELAY_MS : state->delay * 2;
	if (state->delay > LONGEST_DELAY_MS)
		state->delay = LONGEST_DELAY_MS;
	state->restart_at = clock_ms() + state->delay;
	state->up_since = 0;
	state->consumer = 0;
	close_channel(state);
	if (!state->resources->launch.was_ready)
		state->stopping = state->failed = true;
}

static void
start_consumer(struct supervisor *state)
{
	struct resources *resources = state->resources;

	if (state->nsd ||
		guard_begin(&resources->guard, reread_text_for_start(&state->reread, resources)))
		state->consumer =
			children_start_consumer(resources, state->nsd != 0, &state->channel);
	if (state->consumer)
		socket_set_timeout(state->channel, CHANNEL_TIMEOUT_SECONDS);
	else
		plan_restart(state);
}

static void
log_end(const struct supervisor *state, const char *who, int status)
{
	const char *next = state->resources->launch.was_ready ? "starting it again"
							      : "giving up; the log has the cause";

	if (WIFSIGNALED(status))
		log_error("%s was ended by signal %d: %s", who, WTERMSIG(status), next);
	else
		log_error("%s exited with status %d: %s", who, WEXITSTATUS(status), next);
}

/* NSD must find its files in order, so it is started again by way of a new consumer. */
static void
end_both(struct supervisor *state, bool planned, enum children_ending ending)
{
	planned &= children_end(state->resources, state->consumer, state->nsd, ending);
	close_channel(state);
	/* The file stays after a crash, to tell of it even if the supervisor dies too. */
	if (state->nsd_was_started && (planned || !state->nsd_is_up))
		resources_write_pid(state->resources, state->resources->directory, "nsd.pid", 0);
	state->consumer = state->nsd = 0;
	state->nsd_was_started = state->nsd_is_up = false;
	state->resources->launch.lost_nsd = !planned;
	buf_free(&state->resources->launch.previous_conf);
}

static void
end_as_planned(struct supervisor *state)
{
	bool writes = state->nsd_is_up && state->reread.in_force.writes_zones;

	end_both(state, true, writes ? CHILDREN_WRITE_AND_STOP : CHILDREN_STOP);
}

static void
start_afresh(struct supervisor *state)
{
	end_both(state, false, CHILDREN_STOP);
	plan_restart(state);
}

/* The cause comes from the consumer, and is shown in the status. */
static void
kill_nsd(struct supervisor *state, struct bytes cause)
{
	struct launch *launch = &state->resources->launch;
	size_t len = 0;

	for (; len < cause.len && len < sizeof(launch->kill_cause) - 1; len++)
		launch->kill_cause[len] = isprint(cause.data[len]) ? (char)cause.data[len] : '?';
	launch->kill_cause[len] = '\0';
	launch->killed_at = time(NULL);
	log_error("killing NSD, to start it again: %s", launch->kill_cause);
	end_both(state, false, CHILDREN_KILL);
	plan_restart(state);
}

static bool
has_crashed(int status)
{
	int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;

	return number == SIGKILL || number == SIGSEGV || number == SIGBUS || number == SIGABRT;
}

static void
reap(struct supervisor *state)
{
	int status;

	for (pid_t pid; !state->stopping && (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
		if (pid == state->consumer) {
			if (state->resources->launch.was_ready || !WIFEXITED(status))
				log_end(state, "the consumer", status);
			children_release_reloads(state->resources, state->nsd);
			plan_restart(state);
		} else if (pid == state->nsd) {
			log_end(state, "NSD", status);
			if (!state->nsd_is_up)
				reread_note_failed_start(&state->reread, state->resources);
			state->nsd = 0;
			start_afresh(state);
		} else if (state->nsd_is_up && has_crashed(status)) {
			/* After one failed reload xfrd is no longer the main process's parent. It
			 * then misses its death, and takes the transfers in that reload for loaded.
			 */
			log_end(state, "a process of NSD's", status);
			start_afresh(state);
		}
	}
}

/* NSD gives the file to the user, and root may lack the right to override its mode. */
static bool
reopen_log(const struct resources *resources)
{
	bool done = log_reopen();

	if (done || errno != EACCES)
		return done;
	account_borrow(&resources->account, true);
	done = log_reopen();
	account_borrow(&resources->account, false);
	return done;
}

/* Before it is up, a signal would end NSD. */
static void
pass_on_reload(struct supervisor *state)
{
	if (!state->reload_due || !state->nsd_is_up)
		return;
	state->reload_due = false;
	account_signal(&state->resources->account, state->nsd, SIGHUP);
	account_signal(&state->resources->account, state->consumer, SIGHUP);
}

static void
take_signal(struct supervisor *state)
{
	struct signalfd_siginfo info;

	if (read(state->signals, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGCHLD) {
		reap(state);
	} else if (info.ssi_signo == SIGHUP) {
		reopen_log(state->resources);
		state->reload_due = true;
	} else if (info.ssi_signo != SIGUSR1) {
		state->stopping = true;
	} else if (state->nsd_is_up) {
		account_signal(&state->resources->account, state->nsd, SIGUSR1);
	}
}

static void
note_running(struct supervisor *state)
{
	if (!state->nsd || !guard_hand_over(&state->resources->guard)) {
		start_afresh(state);
		return;
	}
	channel_send(state->channel, CHANNEL_RUNNING, (struct bytes){0});
	nsd_log_release(true);
	state->nsd_is_up = true;
	state->up_since = clock_ms();
	if (!state->resources->launch.was_ready)
		service_ready();
	state->resources->launch.was_ready = true;
}

static void
take_message(struct supervisor *state)
{
	enum channel_message message;
	struct buf payload = {0};

	if (!channel_receive(state->channel, &message, &payload)) {
		close_channel(state);
		account_signal(&state->resources->account, state->consumer, SIGTERM);
	} else if (message == CHANNEL_CLAUSES && !state->nsd) {
		if (!guard_add(&state->resources->guard, buf_bytes(&payload)))
			start_afresh(state);
	} else if (message == CHANNEL_PREPARED && !state->nsd) {
		state->nsd_was_started = true;
		if (!guard_finish(&state->resources->guard) ||
			!(state->nsd = children_start_nsd(state->resources)))
			start_afresh(state);
	} else if (message == CHANNEL_RUNNING) {
		note_running(state);
	} else if (message == CHANNEL_READ_CONF) {
		reread_offer(&state->reread, state->resources, state->channel);
	} else if (message == CHANNEL_KEEP_CONF) {
		reread_keep(&state->reread, state->resources, buf_bytes(&payload));
	} else if (message == CHANNEL_CONF_DONE) {
		buf_free(&state->resources->launch.previous_conf);
	} else if (message == CHANNEL_REOPEN_LOG) {
		reopen_log(state->resources);
	} else if (message == CHANNEL_RESTART) {
		end_as_planned(state);
	} else if (message == CHANNEL_KILL_NSD) {
		kill_nsd(state, buf_bytes(&payload));
	} else if (message == CHANNEL_STOP) {
		state->stopping = true;
	}
	buf_free(&payload);
}

static void
watch(struct supervisor *state)
{
	while (!state->stopping) {
		int64_t wait = state->consumer ? -1 : state->restart_at - clock_ms();
		struct pollfd ready[] = {{state->signals, POLLIN, 0}, {state->channel, POLLIN, 0}};

		if (!state->consumer && wait <= 0) {
			start_consumer(state);
			continue;
		}
		poll(ready, COUNT_OF(ready), (int)wait);
		if (ready[0].revents)
			take_signal(state);
		else if (ready[1].revents)
			take_message(state);
		pass_on_reload(state);
	}
}

static int
catch_signals(void)
{
	static const int numbers[] = {SIGTERM, SIGINT, SIGQUIT, SIGHUP, SIGUSR1, SIGCHLD};
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < COUNT_OF(numbers); i++) {
		sigaddset(&set, numbers[i]);
		signal(numbers[i], SIG_DFL);
	}
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal(SIGPIPE, SIG_IGN);
	return signalfd(-1, &set, SFD_CLOEXEC);
}

static bool
get_ready(struct resources *resources, struct buf *errors)
{
	const struct nsd_server *server = &resources->launch.config->server;
	int log_stream = server->log.only_syslog ? -1 : file_stream_number(server->log.file);
	bool has_account = account_find(&resources->account, server->username, errors);

	if (!log_open(&server->log) && !reopen_log(resources))
		log_warning("cannot open the log file %s: %s", server->log.file, strerror(errno));
	log_echo(log_stream != STDERR_FILENO);
	log_lines(LOG_WARNING, buf_text(&resources->launch.config->warnings));
	log_lines(LOG_WARNING, buf_text(&resources->launch.config->nsd_warnings));
	if (!has_account || !config_read_client_keys(resources->launch.config, errors) ||
		!resources_open_directory(resources, errors) ||
		!guard_open(&resources->guard, server, &resources->account, resources->directory,
			errors) ||
		!resources_open_sockets(resources, errors))
		return false;
	if (!server->foreground && !service_detach(log_stream)) {
		buf_printf(errors, "cannot go into the background: %s", strerror(errno));
		return false;
	}
	/* As with NSD, the zones matter more than this file. */
	if (server->pidfile && !resources_write_pid(resources, AT_FDCWD, server->pidfile, getpid()))
		log_error("cannot write the pid file %s: %s", server->pidfile, strerror(errno));
	resources->launch.wants_clauses = resources->guard.generated != NULL;
	return true;
}

int
supervisor_run(struct resources *resources)
{
	struct supervisor state = {.resources = resources, .channel = -1};
	struct buf errors = {0};

	if (!get_ready(resources, &errors)) {
		log_lines(LOG_ERR, buf_text(&errors));
		buf_free(&errors);
		resources_close_directory(resources);
		return 1;
	}
	buf_free(&errors);
	reread_begin(&state.reread, resources);
	state.signals = catch_signals();
	prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0);
	log_notice("nsd-catz %s starting", PACKAGE_VERSION);
	watch(&state);
	service_stopping();
	end_as_planned(&state);
	consumer_run_after_stop(resources);
	guard_close(&resources->guard);
	resources_close_directory(resources);
	reread_free(&state.reread);
	if (resources->launch.config->server.pidfile)
		resources_write_pid(
			resources, AT_FDCWD, resources->launch.config->server.pidfile, 0);
	return state.failed;
}
