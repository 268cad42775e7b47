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
#include "supervisor/consumer_process.h"
#include "util/clock.h"
#include "util/file.h"

/* NSD writes its timers as it stops, which takes a while for a million zones. */
#define STOP_TIMEOUT_MS 80000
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
exec_nsd(const struct resources *resources)
{
	const struct nsd_server *server = &resources->launch.config->server;
	const char *fixed[][2] = {{"-c", resources->guard.conf_path}, {"-P", ""},
		{"-u", server->username ? server->username : ""}, {"-t", server->chroot},
		{"-l", server->log.file}};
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
	*ARRAY_PUSH(&args) = NULL;
	/* Should NSD outlive nsd-catz, nobody may take the relay's place. */
	fcntl(resources->launch.relay_socket, F_SETFD, 0);
	service_mute();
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
	account_share_file(&resources->account, resources->launch.config->server.log.file);
	pid_t pid = start_child(resources, "nsd");

	if (pid == 0)
		exec_nsd(resources);
	return pid < 0 ? 0 : pid;
}

static bool
is_child(const char *pid)
{
	char *path = xasprintf("/proc/%s/stat", pid);
	struct buf stat = {0};
	/* "PID (NAME) STATE PARENT ..." */
	const char *name_end = file_read(path, &stat) ? strrchr(buf_text(&stat), ')') : NULL;
	bool child = name_end && strlen(name_end) > 4 && strtol(name_end + 4, NULL, 10) == getpid();

	buf_free(&stat);
	free(path);
	return child;
}

/* Orphans of NSD's become the supervisor's children, and only /proc tells their ids. */
static void
signal_children(const struct resources *resources, int signal_number)
{
	DIR *processes = opendir("/proc");

	for (const struct dirent *entry; processes && (entry = readdir(processes));) {
		pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

		if (pid > 0 && is_child(entry->d_name))
			account_signal(&resources->account, pid, signal_number);
	}
	if (processes)
		closedir(processes);
}

/* Whether the process, or with -1 every child, has ended in time. */
static bool
await(pid_t pid, int64_t timeout)
{
	for (int64_t deadline = clock_ms() + timeout; clock_ms() < deadline;) {
		pid_t ended = waitpid(pid, NULL, WNOHANG);

		if (ended < 0)
			return true;
		if (!ended)
			clock_sleep(5);
	}
	return false;
}

void
children_end(const struct resources *resources, pid_t consumer, pid_t nsd)
{
	account_signal(&resources->account, consumer, SIGTERM);
	if (consumer && !await(consumer, STRAY_TIMEOUT_MS))
		account_signal(&resources->account, consumer, SIGKILL);
	account_signal(&resources->account, nsd, SIGTERM);
	if (nsd)
		await(nsd, STOP_TIMEOUT_MS);
	for (int64_t start = clock_ms(); !await(-1, 100) && clock_ms() < start + STOP_TIMEOUT_MS;)
		signal_children(
			resources, clock_ms() < start + STRAY_TIMEOUT_MS ? SIGTERM : SIGKILL);
	resources_write_pid(resources, resources->directory, "consumer.pid", 0);
}
