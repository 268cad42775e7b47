#include "xfr/feed.h"

#include <errno.h>
#include <ldns/ldns.h>
#include <string.h>
#include <unistd.h>

#include "dns/message.h"
#include "dns/socket_address.h"
#include "xfr/feed_tsig.h"

#define TIMEOUT_SECONDS 30

static int
dial(const struct feed *feed)
{
	struct sockaddr_storage server;
	socklen_t len = socket_address_make(&server, &feed->server, feed->port);
	int fd = socket_bind(SOCK_STREAM, &feed->source, &(uint16_t){0});

	if (fd < 0)
		return -1;
	socket_set_timeout(fd, TIMEOUT_SECONDS);
	return connect(fd, (struct sockaddr *)&server, len) == 0 ? fd : socket_abandon(fd);
}

static ldns_pkt *
make_query(const struct dns_name *zone, ldns_rr_type type)
{
	ldns_pkt *query = ldns_pkt_query_new(
		ldns_dname_new_frm_data(zone->len, zone->wire), type, LDNS_RR_CLASS_IN, 0);

	if (query)
		ldns_pkt_set_random_id(query);
	return query;
}

/* RFC 1995 section 3. */
static bool
add_serial(ldns_pkt *query, const struct xfr_transfer *transfer)
{
	char *text = xasprintf("@ 0 IN SOA . . %u 0 0 0 0", transfer->from_serial);
	ldns_rr *soa = NULL;
	bool added = ldns_rr_new_frm_str(&soa, text, 0,
			     ldns_rr_owner(ldns_rr_list_rr(ldns_pkt_question(query), 0)),
			     NULL) == LDNS_STATUS_OK &&
		ldns_pkt_push_rr(query, LDNS_SECTION_AUTHORITY, soa);

	free(text);
	return added;
}

static bool
send_query(int fd, const ldns_pkt *query)
{
	struct buf out = {0};
	uint8_t *wire = NULL;
	size_t len = 0;
	bool sent = query && ldns_pkt2wire(&wire, query, &len) == LDNS_STATUS_OK;

	buf_u16(&out, len);
	buf_add(&out, wire, len);
	sent = sent && socket_send(fd, buf_bytes(&out));
	buf_free(&out);
	free(wire);
	return sent;
}

static struct feed_tsig *
request(int fd, const struct feed *feed, const struct xfr_transfer *transfer)
{
	ldns_pkt *query = make_query(
		&transfer->zone, transfer->incremental ? LDNS_RR_TYPE_IXFR : LDNS_RR_TYPE_AXFR);
	struct feed_tsig *tsig = query && (!transfer->incremental || add_serial(query, transfer))
		? feed_tsig_sign(query, feed->key, feed->secret)
		: NULL;

	if (tsig && !send_query(fd, query)) {
		feed_tsig_free(tsig);
		tsig = NULL;
	}
	ldns_pkt_free(query);
	return tsig;
}

static bool
fail(const struct xfr_transfer *transfer, const char *cause, struct buf *errors)
{
	const ldns_lookup_table *rcode = ldns_lookup_by_id(ldns_rcodes, transfer->rcode);

	buf_printf(errors, "the transfer from NSD failed: %s", cause);
	if (transfer->rcode)
		buf_printf(errors, " with %s", rcode ? rcode->name : "an unknown code");
	return false;
}

static bool
receive(int fd, struct feed_tsig *tsig, struct xfr_transfer *transfer, FILE *spool,
	struct buf *errors)
{
	uint8_t frame[2 + UINT16_MAX];

	do {
		if (!socket_receive(fd, frame, 2) ||
			!socket_receive(fd, frame + 2, ldns_read_uint16(frame)))
			return fail(transfer, strerror(errno), errors);
		struct bytes message = {frame + 2, ldns_read_uint16(frame)};
		if (!xfr_transfer_take(transfer, message))
			return fail(transfer, transfer->fault, errors);
		if (!feed_tsig_verify(tsig, message, transfer->complete))
			return fail(transfer, "its signature is wrong or missing", errors);
		if (spool &&
			(fwrite(frame, 2 + message.len, 1, spool) != 1 ||
				(transfer->complete && fflush(spool) != 0))) {
			buf_printf(errors, "cannot keep the transfer on disk: %s", strerror(errno));
			return false;
		}
	} while (spool && !transfer->complete);
	return true;
}

bool
feed_fetch(const struct feed *feed, struct xfr_transfer *transfer, FILE *spool, struct buf *errors)
{
	int fd = dial(feed);
	struct feed_tsig *tsig = fd < 0 ? NULL : request(fd, feed, transfer);
	bool done = tsig ? receive(fd, tsig, transfer, spool, errors)
			 : fail(transfer, strerror(errno), errors);

	feed_tsig_free(tsig);
	if (fd >= 0)
		close(fd);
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

bool
feed_has_zone(const struct feed *feed, const struct dns_name *zone)
{
	ldns_pkt *query = make_query(zone, LDNS_RR_TYPE_SOA);
	struct xfr_transfer answer = {.zone = *zone};
	uint8_t message[512];
	/* Not UDP, which NSD's rate limits may drop. */
	int fd = dial(feed);

	if (fd >= 0 && send_query(fd, query) && socket_receive(fd, message, 2)) {
		size_t len = ldns_read_uint16(message);

		if (len <= sizeof(message) && socket_receive(fd, message, len))
			xfr_transfer_take(&answer, (struct bytes){message, len});
	}
	if (fd >= 0)
		close(fd);
	ldns_pkt_free(query);
	return answer.started;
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
