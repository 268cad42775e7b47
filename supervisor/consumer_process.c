/* The consumer's start and its main thread. */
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
#include <unistd.h>

#include "consumer/state.h"
#include "control/endpoint.h"

static void
take_signal(evutil_socket_t fd, short what, void *consumer)
{
	struct signalfd_siginfo info;

	(void)what;
	if (read(fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGTERM)
		consumer_exit(0);
	log_reopen();
	consumer_post_hangup(consumer);
}

static void
take_notify(evutil_socket_t fd, short what, void *consumer)
{
	struct dns_name zone;

	(void)what;
	if (feed_take_notify(fd, &zone) && zone.len)
		consumer_post_cue(consumer, &zone, CUE_NOTIFY);
}

/* Whoever kills the supervisor means the server; left alone, NSD would hold the ports. */
static void *
watch_supervisor(void *context)
{
	const struct consumer *consumer = context;
	struct buf ignored = {0};

	while (poll(&(struct pollfd){consumer->channel, POLLRDHUP, 0}, 1, -1) <= 0)
		;
	log_error("the supervisor is gone: stopping NSD");
	nsd_send(consumer->nsd, &ignored, "stop");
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

static struct config *
config_from(const struct resources *resources, const struct buf *written, struct buf *errors)
{
	struct conf *conf = conf_from_written(buf_bytes(written));

	return conf ? config_new(conf, resources->launch.programs.defaults,
			      &resources->launch.flags, errors)
		    : NULL;
}

static bool
start(struct consumer *consumer, const void *context, struct buf *errors)
{
	const struct resources *resources = context;
	struct config *config = config_from(resources, &resources->launch.conf, errors);

	if (!config || !consumer_set_server_env(consumer, config, errors) ||
		!consumer_open_store(consumer, errors))
		return false;
	/* The last consumer died in a reconfig, and members may still have to leave a pattern. */
	if (resources->launch.previous_conf.len)
		consumer->previous_config =
			config_from(resources, &resources->launch.previous_conf, errors);
	consumer_recall_expiry(consumer);
	consumer->needs_review = consumer->needs_publishing = consumer->needs_cleaning = true;
	return consumer->online ||
		(consumer_prepare_nsd(consumer, errors) &&
			consumer_tell_supervisor(consumer, CHANNEL_PREPARED, (struct bytes){0}));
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
	consumer_take_turn(consumer);
	return listen_to(base, signalfd(-1, &signals, SFD_CLOEXEC), take_signal, consumer) &&
		listen_to(base, consumer->launch->notify_socket, take_notify, consumer) &&
		endpoint_listen(endpoint, base) &&
		pthread_create(&thread, NULL, watch_supervisor, consumer) == 0 &&
		pthread_create(&thread, NULL, consumer_work, consumer) == 0 &&
		event_base_dispatch(base) == 0;
}

void
consumer_run(const struct resources *resources, int channel, bool nsd_is_running)
{
	const struct nsd_private_endpoints *endpoints = &resources->launch.endpoints;
	struct consumer consumer = {.launch = &resources->launch,
		.dir = resources->launch.config->server.catalog_dir,
		.nsd = endpoints->control_socket,
		.feed = {endpoints->feed.address, endpoints->feed_source, endpoints->feed.port,
			NSD_FEED_KEY, endpoints->feed_secret},
		.channel = channel,
		.temp_zonefile = xasprintf(
			"%s/moving/%%s.zone", resources->launch.config->server.catalog_dir),
		.lookup = PTHREAD_RWLOCK_INITIALIZER,
		.sending = PTHREAD_MUTEX_INITIALIZER,
		.mail = PTHREAD_MUTEX_INITIALIZER,
		.mail_came = PTHREAD_COND_INITIALIZER,
		.online = nsd_is_running,
		.awaits_first_load = !resources->launch.was_ready};
	struct buf errors = {0};
	sigset_t signals;

	mask_signals(SIG_UNBLOCK, &signals);
	set_limits();
	/* The control endpoint's key may be readable by root alone. */
	struct endpoint *endpoint = endpoint_new(&consumer, &errors);
	struct event_base *base = evthread_use_pthreads() == 0 ? event_base_new() : NULL;
	if (base) {
		consumer.relay = relay_new(base, resources->launch.relay_socket);
		relay_set_secret(consumer.relay, endpoints->feed_secret);
	}
	if (endpoint && base && account_become(&resources->account, &errors) &&
		start(&consumer, resources, &errors))
		serve(&consumer, base, endpoint);
	log_lines(LOG_ERR,
		errors.len ? buf_text(&errors) : "the consumer lacks memory or descriptors");
	consumer_exit(1);
}
