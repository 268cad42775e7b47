/*
 * What the relay takes from nsd.conf. Any thread sets it, and the loop's thread puts it in force.
 */
#include "relay/client_cert.h"
#include "relay/relay_private.h"

/* The relay gives up this much sooner than NSD would, so that it can log the cause. */
#define AHEAD_OF_NSD_MICROSECONDS 250000

static void
release_certs(client_cert_list *certs)
{
	for (size_t i = 0; i < certs->count; i++)
		client_cert_release(certs->items[i]);
	ARRAY_FREE(certs);
}

static void
set_timeouts(struct relay *relay, unsigned seconds)
{
	relay->handshake_timeout = relay->stall_timeout = relay->wait_timeout = (struct timeval){
		.tv_sec = seconds - 1, .tv_usec = 1000000 - AHEAD_OF_NSD_MICROSECONDS};
}

/* A certificate that has not changed stays the same object, and so keeps its connections. */
static void
replace_certs(struct relay *relay, client_cert_list *certs)
{
	for (size_t i = 0; i < certs->count; i++) {
		struct client_cert *old = relay_cert_of(relay, client_cert_id(certs->items[i]));

		if (old && client_cert_equal(old, certs->items[i])) {
			client_cert_release(certs->items[i]);
			certs->items[i] = client_cert_hold(old);
		}
	}
	release_certs(&relay->certs);
	relay->certs = *certs;
	pool_close_outdated(relay);
}

static void
on_offer(evutil_socket_t fd, short what, void *context)
{
	struct relay *relay = context;

	(void)fd, (void)what;
	pthread_mutex_lock(&relay->lock);
	struct relay_offer offer = relay->offer;

	relay->offer = (struct relay_offer){0};
	pthread_mutex_unlock(&relay->lock);
	if (!offer.tcp_timeout)
		return;
	set_timeouts(relay, offer.tcp_timeout);
	replace_certs(relay, &offer.certs);
}

void
relay_settings_init(struct relay *relay)
{
	set_timeouts(relay, RELAY_DEFAULT_TCP_TIMEOUT);
	relay->take_offer = evtimer_new(relay->base, on_offer, relay);
}

void
relay_settings_free(struct relay *relay)
{
	if (relay->take_offer)
		event_free(relay->take_offer);
	release_certs(&relay->offer.certs);
	release_certs(&relay->certs);
	ARRAY_FREE(&relay->configured);
}

void
relay_configure(
	struct relay *relay, unsigned tcp_timeout, const struct relay_client *clients, size_t count)
{
	struct relay_offer offer = {.tcp_timeout = tcp_timeout ? tcp_timeout : 1};

	for (size_t i = 0; i < count; i++)
		*ARRAY_PUSH(&offer.certs) = client_cert_new(&clients[i]);
	pthread_mutex_lock(&relay->lock);
	struct relay_offer untaken = relay->offer;

	relay->offer = offer;
	pthread_mutex_unlock(&relay->lock);
	release_certs(&untaken.certs);
	if (relay->take_offer)
		event_active(relay->take_offer, EV_TIMEOUT, 0);
}

void
relay_keep_configured(struct relay *relay, const struct dns_address *addresses, size_t count)
{
	for (size_t i = 0; i < relay->configured.count; i++)
		relay_release(relay, &relay->configured.items[i]);
	relay->configured.count = 0;
	for (size_t i = 0; i < count; i++)
		*ARRAY_PUSH(&relay->configured) = addresses[i];
}

struct client_cert *
relay_cert_of(const struct relay *relay, uint64_t id)
{
	for (size_t i = 0; i < relay->certs.count; i++)
		if (client_cert_id(relay->certs.items[i]) == id)
			return relay->certs.items[i];
	return NULL;
}

long
relay_seconds(const struct timeval *timeout)
{
	return timeout->tv_sec + (timeout->tv_usec > 0);
}
