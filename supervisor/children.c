#include "supervisor/children.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ipc/service.h"
#include "nsd/log_filter.h"
#include "supervisor/consumer_process.h"
#include "supervisor/final_write.h"
#include "supervisor/nsd_log.h"
#include "util/clock.h"
#include "util/file.h"

/* From the start of children_end(). NSD needs the time between them to save a million timers. */
#define WRITE_UNTIL_MS 55000
#define STOP_UNTIL_MS 75000
#define STRAY_TIMEOUT_MS 3000

static pid_t
start_child(const struct resources *resources, const char *what)
{
	pid_t pid = fork();

	if (pid < 0) {
		log_error("cannot start %s: %s", what, strerror(errno));
	} else if (pid == 0) {
		service_forget();
	} else {
		char *file = xasprintf("%s.pid", what);

		resources_write_pid(resources, resources->directory, file, pid);
		free(file);
	}
	return pid;
}

pid_t
children_start_consumer(const struct resources *resources, bool nsd_is_running, int *channel)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
		log_error("cannot start the consumer: %s", strerror(errno));
		return 0;
	}
	pid_t pid = start_child(resources, "consumer");
	close(ends[pid <= 0 ? 0 : 1]);
	if (pid == 0) {
		if (resources->guard.copy >= 0)
			close(resources->guard.copy);
		consumer_run(resources, ends[1], nsd_is_running);
	}
	if (pid < 0)
		close(ends[1]);
	*channel = pid < 0 ? -1 : ends[0];
	return pid < 0 ? 0 : pid;
}

/* These stay as they were at the start, whatever a reconfig has brought. */
static void
exec_nsd(const struct resources *resources, int log)
{
	const struct nsd_server *server = &resources->launch.config->server;
	const char *fixed[][2] = {{"-c", resources->guard.conf_path}, {"-P", ""},
		{"-u", server->username ? server->username : ""}, {"-t", server->chroot},
		{"-l", xasprintf(NSD_LOG_PIPE "%d", log)}};
	ARRAY(const char *) args = {0};
	sigset_t none;

	*ARRAY_PUSH(&args) = resources->launch.programs.nsd;
	*ARRAY_PUSH(&args) = "-d";
	for (size_t i = 0; i < resources->passed_flags.count; i++)
		*ARRAY_PUSH(&args) = resources->passed_flags.items[i];
	for (size_t i = 0; i < COUNT_OF(fixed); i++) {
		if (fixed[i][1]) {
			*ARRAY_PUSH(&args) = fixed[i][0];
			*ARRAY_PUSH(&args) = fixed[i][1];
		}
	}
	if (server->drops_database && resources->launch.flags.database) {
		*ARRAY_PUSH(&args) = "-f";
		*ARRAY_PUSH(&args) = "";
	}
	*ARRAY_PUSH(&args) = NULL;
	/* Should NSD outlive nsd-catz, nobody may take the place of these primaries. */
	fcntl(resources->parking_socket, F_SETFD, 0);
	fcntl(resources->launch.relay_socket, F_SETFD, 0);
	fcntl(log, F_SETFD, 0);
	service_mute();
	/* That is where NSD's errors go until it has opened its log. */
	if (!server->foreground)
		dup2(log, STDERR_FILENO);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	execv(resources->launch.programs.nsd, (char *const *)args.items);
	log_error("cannot run %s: %s", resources->launch.programs.nsd, strerror(errno));
	_exit(1);
}

pid_t
children_start_nsd(const struct resources *resources)
{
	account_share_file(&resources->account, resources->launch.config->server.zonelistfile);
	int log = nsd_log_start(&resources->launch.config->server.log, &resources->account,
		resources->launch.endpoints.parking_port);
	pid_t pid = log < 0 ? -1 : start_child(resources, "nsd");

	if (pid == 0)
		exec_nsd(resources, log);
	if (log < 0)
		log_error("cannot start the writer of NSD's log: %s", strerror(errno));
	return pid < 0 ? 0 : pid;
}

static bool
is_child(const char *pid, pid_t parent)
{
	char *path = xasprintf("/proc/%s/stat", pid);
	struct buf stat = {0};
	/* "PID (NAME) STATE PARENT ..." */
	const char *name_end = file_read(path, &stat) ? strrchr(buf_text(&stat), ')') : NULL;
	bool child = name_end && strlen(name_end) > 4 && strtol(name_end + 4, NULL, 10) == parent;

	buf_free(&stat);
	free(path);
	return child;
}

/* Orphans of NSD's become the supervisor's children, and only /proc tells their ids. */
static void
signal_children(const struct resources *resources, pid_t parent, pid_t spared, int signal_number)
{
	DIR *processes = opendir("/proc");

	for (const struct dirent *entry; processes && (entry = readdir(processes));) {
		pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

		if (pid > 0 && pid != spared && is_child(entry->d_name, parent))
			account_signal(&resources->account, pid, signal_number);
	}
	if (processes)
		closedir(processes);
}

/* NSD's main process is a child of xfrd, or after a failed reload of the supervisor. */
void
children_release_reloads(const struct resources *resources, pid_t nsd)
{
	if (!nsd)
		return;
	signal_children(resources, nsd, 0, SIGCONT);
	signal_children(resources, getpid(), nsd, SIGCONT);
}

/* Whether the process, or with -1 every child, has ended before the deadline. */
static bool
await(pid_t pid, int64_t deadline)
{
	while (clock_ms() < deadline) {
		pid_t ended = waitpid(pid, NULL, WNOHANG);

		if (ended < 0)
			return true;
		if (!ended)
			clock_sleep(5);
	}
	return false;
}

/* In a child, since root does not talk to NSD, and since NSD may never answer. */
static void
write_zones(const struct resources *resources, int64_t deadline)
{
	pid_t pid = fork();

	if (pid == 0) {
		struct buf errors = {0};

		service_forget();
		/* Should the supervisor be killed, this must not keep the directory's lock. */
		alarm(CHILDREN_END_MS / 1000);
		if (!account_become(&resources->account, &errors) ||
			!final_write(&resources->launch.endpoints, &errors))
			log_error("NSD may not have written the zones that changed: %s",
				buf_text(&errors));
		_exit(0);
	}
	if (pid < 0) {
		log_error("cannot have NSD write the zones that changed: %s", strerror(errno));
	} else if (!await(pid, deadline)) {
		log_error("NSD has not written the zones that changed within %d seconds: the next "
			  "start transfers the rest again",
			WRITE_UNTIL_MS / 1000);
		account_signal(&resources->account, pid, SIGKILL);
	}
}

/* Whether all have ended. Each that does may leave orphans, so the signal is repeated. */
static bool
end_all(const struct resources *resources, int signal_number, int64_t deadline)
{
	do {
		signal_children(resources, getpid(), 0, signal_number);
		if (await(-1, clock_ms() + 100))
			return true;
	} while (clock_ms() < deadline);
	return false;
}

static bool
stop_nsd(const struct resources *resources, pid_t nsd, int64_t deadline)
{
	account_signal(&resources->account, nsd, SIGTERM);
	if (nsd && !await(nsd, deadline - STRAY_TIMEOUT_MS)) {
		log_error("NSD does not stop: killing it");
		return false;
	}
	return await(-1, clock_ms() + 100) ||
		end_all(resources, SIGTERM, clock_ms() + STRAY_TIMEOUT_MS);
}

bool
children_end(
	const struct resources *resources, pid_t consumer, pid_t nsd, enum children_ending ending)
{
	int64_t start = clock_ms();

	nsd_log_release(false);
	account_signal(&resources->account, consumer, SIGTERM);
	if (consumer && !await(consumer, start + STRAY_TIMEOUT_MS))
		account_signal(&resources->account, consumer, SIGKILL);
	resources_write_pid(resources, resources->directory, "consumer.pid", 0);
	children_release_reloads(resources, nsd);
	if (ending == CHILDREN_WRITE_AND_STOP)
		write_zones(resources, start + WRITE_UNTIL_MS);
	if (ending != CHILDREN_KILL && stop_nsd(resources, nsd, start + STOP_UNTIL_MS))
		return true;
	end_all(resources, SIGKILL, start + CHILDREN_END_MS);
	return false;
}
