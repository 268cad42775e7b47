/* Turns in the order of asking, so that a long queue never shuts out a command; and the worker's
 * mail. */
#include <time.h>

#include "consumer/state.h"

/* Past this, a NOTIFY is left to the regular look at each catalog. */
#define NOTIFIED_MAX (1 << 20)

void
consumer_take_turn(struct consumer *consumer)
{
	pthread_mutex_lock(&consumer->mail);
	for (uint64_t ticket = consumer->next_ticket++; ticket != consumer->serving_ticket;)
		pthread_cond_wait(&consumer->mail_came, &consumer->mail);
	pthread_mutex_unlock(&consumer->mail);
}

static void
send_mail(struct consumer *consumer)
{
	pthread_cond_broadcast(&consumer->mail_came);
	pthread_mutex_unlock(&consumer->mail);
}

void
consumer_end_turn(struct consumer *consumer, bool wake)
{
	pthread_mutex_lock(&consumer->mail);
	consumer->serving_ticket++;
	consumer->woken |= wake;
	send_mail(consumer);
}

void
consumer_await_running(struct consumer *consumer)
{
	pthread_mutex_lock(&consumer->mail);
	while (!consumer->serving_ticket)
		pthread_cond_wait(&consumer->mail_came, &consumer->mail);
	pthread_mutex_unlock(&consumer->mail);
}

bool
consumer_tell_supervisor(
	struct consumer *consumer, enum channel_message message, struct bytes payload)
{
	pthread_mutex_lock(&consumer->sending);
	bool sent = channel_send(consumer->channel, message, payload);
	pthread_mutex_unlock(&consumer->sending);
	return sent;
}

void
consumer_post_cue(struct consumer *consumer, const struct dns_name *catalog, enum cue cue)
{
	pthread_mutex_lock(&consumer->mail);
	if (cue != CUE_NOTIFY || consumer->cues.len < NOTIFIED_MAX) {
		dns_name_write(&consumer->cues, catalog ? catalog : &(struct dns_name){0});
		buf_u8(&consumer->cues, cue);
	}
	consumer->woken = true;
	send_mail(consumer);
}

void
consumer_post_hangup(struct consumer *consumer)
{
	pthread_mutex_lock(&consumer->mail);
	consumer->hung_up = consumer->woken = true;
	send_mail(consumer);
}

void
consumer_await_mail(struct consumer *consumer, int64_t until, struct buf *cues, bool *hung_up)
{
	struct timespec deadline = {until / 1000, until % 1000 * 1000000};

	pthread_mutex_lock(&consumer->mail);
	while (!consumer->woken && clock_ms() < until)
		pthread_cond_clockwait(
			&consumer->mail_came, &consumer->mail, CLOCK_MONOTONIC, &deadline);
	*cues = consumer->cues;
	*hung_up = consumer->hung_up;
	consumer->cues = (struct buf){0};
	consumer->woken = consumer->hung_up = false;
	pthread_mutex_unlock(&consumer->mail);
}
