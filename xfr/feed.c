#include "xfr/feed.h"

#include <errno.h>
#include <ldns/ldns.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "dns/message.h"
#include "dns/socket_address.h"
#include "xfr/own_queries.h"

/* NSD answers at once, unless other clients hold all of its TCP slots. */
#define FIRST_MESSAGE_MS 1000
#define NEXT_MESSAGE_MS 10000
#define FIRST_QUERY_MS 50
#define LONGEST_QUERY_MS 10000

bool
feed_fetch(const struct feed *feed, struct xfr_transfer *transfer, FILE *spool,
	struct xfr_diagnosis *diagnosis)
{
	struct xfr_primary nsd = {.address = feed->server,
		.port = feed->port,
		.source = feed->source,
		.key = {feed->key, "hmac-sha256", feed->secret}};

	bool done = xfr_fetch(&nsd, transfer, spool,
		(struct xfr_limits){FIRST_MESSAGE_MS, NEXT_MESSAGE_MS, 0}, diagnosis);

	if (transfer->started || transfer->rcode)
		own_queries_count(&feed->server, true,
			transfer->incremental ? LDNS_RR_TYPE_IXFR : LDNS_RR_TYPE_AXFR,
			transfer->rcode);
	return done;
}

bool
feed_replay(FILE *spool, struct xfr_transfer *transfer, bool only_start, struct buf *errors)
{
	uint8_t frame[2 + UINT16_MAX];
	bool sound = fseek(spool, 0, SEEK_SET) == 0;

	while (sound && !transfer->complete && !(only_start && transfer->kind != XFR_UNKNOWN))
		sound = fread(frame, 2, 1, spool) == 1 &&
			fread(frame + 2, ldns_read_uint16(frame), 1, spool) == 1 &&
			xfr_transfer_take(
				transfer, (struct bytes){frame + 2, ldns_read_uint16(frame)});
	if (!sound)
		buf_printf(errors, "the transfer cannot be used: %s",
			transfer->stopped         ? "it does not fit the applied version"
				: transfer->fault ? transfer->fault
						  : "it is cut short");
	return sound;
}

bool
feed_spool_record(void *spool, const struct dns_record *record)
{
	static const uint8_t one_answer[LDNS_HEADER_SIZE] = {[2] = LDNS_QR_MASK, [7] = 1};
	size_t len = sizeof(one_answer) + record->owner.len + 10 + record->rdata.len;
	struct buf frame = {0};

	buf_u16(&frame, len);
	buf_add(&frame, one_answer, sizeof(one_answer));
	buf_add(&frame, record->owner.wire, record->owner.len);
	buf_u16(&frame, record->type);
	buf_u16(&frame, LDNS_RR_CLASS_IN);
	buf_u32(&frame, 0);
	buf_u16(&frame, record->rdata.len);
	buf_add(&frame, record->rdata.data, record->rdata.len);
	if (len > UINT16_MAX)
		errno = EMSGSIZE;
	bool written = len <= UINT16_MAX && fwrite(frame.data, frame.len, 1, spool) == 1;
	buf_free(&frame);
	return written;
}

bool
feed_spool_soa(FILE *spool, const struct dns_name *zone, uint32_t serial)
{
	uint8_t rdata[22] = {0};

	ldns_write_uint32(rdata + 2, serial);
	return feed_spool_record(
		spool, &(struct dns_record){*zone, LDNS_RR_TYPE_SOA, {rdata, sizeof(rdata)}});
}

/* A socket that is connected to NSD, or on its way there. -1 on failure. */
static int
dial(const struct feed *feed, int type)
{
	struct sockaddr_storage server;
	socklen_t len = socket_address_make(&server, &feed->server, feed->port);
	int fd = socket_bind(type | SOCK_NONBLOCK, &feed->source, &(uint16_t){0});

	if (fd >= 0 && connect(fd, (struct sockaddr *)&server, len) != 0 && errno != EINPROGRESS)
		return socket_abandon(fd);
	return fd;
}

static bool
is_ready(int fd, short events, int wait_ms)
{
	return poll(&(struct pollfd){fd, events, 0}, 1, wait_ms) > 0;
}

/* Sends the query, which starts with its length. False if no whole answer comes in time. */
static bool
ask(const struct feed *feed, int type, struct bytes query, int wait_ms, struct xfr_transfer *answer)
{
	/* Only TCP sends the length. */
	size_t framing = type == SOCK_STREAM ? 2 : 0, skipped = 2 - framing;
	int fd = dial(feed, type);
	uint8_t reply[2 + 512];
	struct dns_message message;
	ssize_t got = 0;

	if (fd >= 0 && is_ready(fd, POLLOUT, wait_ms) &&
		send(fd, query.data + skipped, query.len - skipped, MSG_NOSIGNAL) > 0 &&
		is_ready(fd, POLLIN, wait_ms))
		got = recv(fd, reply, sizeof(reply), 0);
	if (fd >= 0)
		close(fd);
	if (got < (ssize_t)framing ||
		!dns_message_open(&message, (struct bytes){reply + framing, got - framing}))
		return false;
	own_queries_count(&feed->server, framing, LDNS_RR_TYPE_SOA, message.rcode);
	if (message.is_truncated || (framing && got != 2 + ldns_read_uint16(reply)))
		return false;
	xfr_transfer_take(answer, message.wire);
	return true;
}

/* The public can use up NSD's TCP slots, and a rate limit can drop UDP, so both are tried. */
static int
ask_for_soa(const struct feed *feed, const struct dns_name *zone, bool *has_it)
{
	bool is_answered = false;
	struct xfr_transfer answer = {.zone = *zone};
	struct buf query = {0};

	buf_u16(&query, DNS_HEADER_SIZE + zone->len + 4);
	buf_u16(&query, ldns_get_random());
	buf_add(&query, (uint8_t[]){0, 0, 0, 1, 0, 0, 0, 0, 0, 0}, 10);
	buf_add(&query, zone->wire, zone->len);
	buf_u16(&query, LDNS_RR_TYPE_SOA);
	buf_u16(&query, LDNS_RR_CLASS_IN);
	for (int wait_ms = FIRST_QUERY_MS; !is_answered && wait_ms < LONGEST_QUERY_MS; wait_ms *= 2)
		is_answered = ask(feed, SOCK_STREAM, buf_bytes(&query), wait_ms, &answer) ||
			ask(feed, SOCK_DGRAM, buf_bytes(&query), wait_ms, &answer);
	buf_free(&query);
	*has_it = answer.started;
	return is_answered ? answer.rcode : -1;
}

bool
feed_has_zone(const struct feed *feed, const struct dns_name *zone)
{
	bool has_it;

	return ask_for_soa(feed, zone, &has_it) >= 0 && has_it;
}

bool
feed_lacks_data(const struct feed *feed, const struct dns_name *zone)
{
	return ask_for_soa(feed, zone, &(bool){false}) == LDNS_RCODE_SERVFAIL;
}

/* RFC 1996 section 4.7: the answer is the question. A false one costs only a look at the serial. */
bool
feed_take_notify(int fd, struct dns_name *zone)
{
	struct sockaddr_storage sender;
	socklen_t sender_len = sizeof(sender);
	uint8_t message[1500];
	ssize_t got = recvfrom(fd, message, sizeof(message), MSG_DONTWAIT,
		(struct sockaddr *)&sender, &sender_len);
	struct dns_wire_record question;
	struct dns_message notify;

	zone->len = 0;
	if (got < 0)
		return false;
	if (!dns_message_open(&notify, (struct bytes){message, got}) || notify.is_response ||
		notify.opcode != LDNS_PACKET_NOTIFY || !dns_message_questions(&notify, &question) ||
		!dns_message_owner(&notify, &question, zone))
		return true;
	LDNS_QR_SET(message);
	memset(message + LDNS_ANCOUNT_OFF, 0, LDNS_HEADER_SIZE - LDNS_ANCOUNT_OFF);
	sendto(fd, message, got - notify.rest.left, MSG_DONTWAIT, (struct sockaddr *)&sender,
		sender_len);
	return true;
}
