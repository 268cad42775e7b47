#include "producer/companion.h"

#include "util/clock.h"
#include "util/socket.h"

/* xfrd asks within a millisecond, unless it is busy or has no free slot for a transfer. */
#define TRANSFER_MS 20

struct sending {
	int fd;
	struct reader unsent;
};

void
companion_begin(
	struct companion *companion, const char *socket, struct nsd_call *call, struct buf *errors)
{
	pthread_mutex_lock(&companion->mutex);
	companion->socket = socket;
	companion->call = call;
	companion->errors = errors;
	pthread_mutex_unlock(&companion->mutex);
}

void
companion_end(struct companion *companion, bool waits)
{
	int64_t deadline = clock_ms() + (waits ? TRANSFER_MS : 0);

	pthread_mutex_lock(&companion->mutex);
	while (companion->call && clock_ms() < deadline)
		clock_await(&companion->sent, &companion->mutex, deadline);
	if (companion->call)
		nsd_control_chain(companion->socket, companion->call, 1, companion->errors);
	companion->call = NULL;
	pthread_mutex_unlock(&companion->mutex);
}

static void
send_what_fits(void *context)
{
	struct sending *sending = context;
	ssize_t sent = send(sending->fd, sending->unsent.data, sending->unsent.left,
		MSG_DONTWAIT | MSG_NOSIGNAL);

	read_bytes(&sending->unsent, sent > 0 ? sent : 0);
}

bool
companion_send(struct companion *companion, int fd, struct bytes frame)
{
	struct sending sending = {fd, reader_of(frame)};

	pthread_mutex_lock(&companion->mutex);
	if (companion->call) {
		nsd_control_after(companion->socket, send_what_fits, &sending, companion->call,
			companion->errors);
		companion->call = NULL;
		pthread_cond_signal(&companion->sent);
	}
	pthread_mutex_unlock(&companion->mutex);
	return socket_send(fd, (struct bytes){sending.unsent.data, sending.unsent.left});
}
