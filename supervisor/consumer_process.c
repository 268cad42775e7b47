#include "supervisor/consumer_process.h"

#include <event2/event.h>
#include <event2/thread.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "consumer/startup.h"
#include "control/endpoint.h"
#include "producer/producer.h"

static void
take_signal(evutil_socket_t fd, short what, void *context)
{
	struct consumer *consumer = context;
	struct signalfd_siginfo info;

	(void)what;
	if (read(fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGTERM)
		consumer_exit(0);
	log_reopen();
	reconfig_note_hangup(consumer->reconfig);
	scheduler_wake(consumer->scheduler);
}

static void
take_notify(evutil_socket_t fd, short what, void *context)
{
	struct consumer *consumer = context;
	struct dns_name zone;

	(void)what;
	if (feed_take_notify(fd, &zone) && zone.len)
		catalog_refresh_request(consumer->catalog_refresh, &zone, REFRESH_NOTIFY);
}

static void
take_fetch(evutil_socket_t fd, short what, void *context)
{
	(void)fd, (void)what;
	producer_accept(((struct consumer *)context)->producer);
}

/* Whoever kills the supervisor means the server; left alone, NSD would hold the ports. */
static void *
watch_supervisor(void *context)
{
	const struct consumer *consumer = context;
	struct buf ignored = {0};

	while (poll(&(struct pollfd){consumer->supervisor.channel, POLLRDHUP, 0}, 1, -1) <= 0)
		;
	log_error("the supervisor is gone: stopping NSD");
	nsd_send(consumer->nsd.socket, &ignored, "stop");
	consumer_exit(1);
}

/* The other signals that the supervisor blocks stay blocked: they are for it to act on. */
static void
mask_signals(int how, sigset_t *set)
{
	sigemptyset(set);
	sigaddset(set, SIGTERM);
	pthread_sigmask(how, set, NULL);
	sigaddset(set, SIGHUP);
}

static void
set_limits(void)
{
	struct rlimit files;

	/* Each encrypted primary takes two. */
	if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	/* Freed memory can be given back only from the main arena. */
	mallopt(M_ARENA_MAX, 1);
	umask(027);
	prctl(PR_SET_NAME, "nsd-catz-cons", 0, 0, 0);
}

static bool
listen_to(struct event_base *base, int fd, event_callback_fn callback, struct consumer *consumer)
{
	struct event *event =
		fd < 0 ? NULL : event_new(base, fd, EV_READ | EV_PERSIST, callback, consumer);

	return event && event_add(event, NULL) == 0;
}

static bool
serve(struct consumer *consumer, struct event_base *base, struct endpoint *endpoint)
{
	pthread_t thread;
	sigset_t signals;

	mask_signals(SIG_BLOCK, &signals);
	return listen_to(base, signalfd(-1, &signals, SFD_CLOEXEC), take_signal, consumer) &&
		listen_to(base, consumer->launch->notify_socket, take_notify, consumer) &&
		evutil_make_socket_nonblocking(consumer->launch->producer_socket) == 0 &&
		listen_to(base, consumer->launch->producer_socket, take_fetch, consumer) &&
		endpoint_listen(endpoint, consumer, base) &&
		pthread_create(&thread, NULL, watch_supervisor, consumer) == 0 &&
		pthread_create(&thread, NULL, consumer_work, consumer) == 0 &&
		event_base_dispatch(base) == 0;
}

static bool
open_producer(struct consumer *consumer, bool nsd_is_running, struct buf *errors)
{
	struct producer_parts parts = {consumer->launch, consumer->store, &consumer->nsd,
		consumer->configuration, consumer->applier, consumer->trouble, consumer->scheduler};

	consumer->producer = producer_open(parts, nsd_is_running, errors);
	return consumer->producer != NULL;
}

static bool
prepare_nsd(struct consumer *consumer, struct buf *errors)
{
	if (!startup_prepare_nsd(consumer, errors))
		return false;
	producer_prepare_nsd(consumer->producer);
	return supervisor_link_send(&consumer->supervisor, CHANNEL_PREPARED, (struct bytes){0});
}

void
consumer_run(const struct resources *resources, int channel, bool nsd_is_running)
{
	const struct launch *launch = &resources->launch;
	struct consumer consumer;
	struct buf errors = {0};
	sigset_t signals;

	mask_signals(SIG_UNBLOCK, &signals);
	set_limits();
	/* The control endpoint's key may be readable by root alone. */
	struct endpoint *endpoint = endpoint_new(launch, &errors);
	struct event_base *base = evthread_use_pthreads() == 0 ? event_base_new() : NULL;
	struct relay *relay = base ? relay_new(base, launch->relay_socket) : NULL;
	if (relay)
		relay_set_secret(relay, launch->endpoints.feed_secret);
	if (endpoint && relay && account_become(&resources->account, &errors) &&
		consumer_open(&consumer, launch, relay, channel, &errors) &&
		open_producer(&consumer, nsd_is_running, &errors) &&
		(nsd_is_running || prepare_nsd(&consumer, &errors)))
		serve(&consumer, base, endpoint);
	log_lines(LOG_ERR,
		errors.len ? buf_text(&errors) : "the consumer lacks memory or descriptors");
	consumer_exit(1);
}

/* Root touches none of the user's files, so a child does. */
void
consumer_run_after_stop(const struct resources *resources)
{
	struct buf errors = {0};
	pid_t pid = fork();

	if (pid == 0) {
		umask(027);
		if (account_become(&resources->account, &errors))
			producer_after_stop(&resources->launch);
		_exit(0);
	}
	if (pid > 0)
		waitpid(pid, NULL, 0);
}
