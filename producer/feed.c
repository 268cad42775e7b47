#include "producer/feed.h"

#include <ldns/ldns.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "catz/produce/version.h"
#include "dns/message.h"
#include "util/socket.h"

#define MAX_CONNECTIONS 64
/* Any local user can connect, so a client has little time until it has shown the key. */
#define STRANGER_SECONDS 2
#define NSD_SECONDS 120
#define QUERY_MAX 2048
/* A message ends after the record that passes this size. */
#define MESSAGE_SIZE 16000

struct question {
	uint16_t id, type;
	struct dns_name zone;
	uint32_t serial; /* of an IXFR */
};

struct answering {
	struct producer_feed *feed;
	int fd;
	const struct question *question;
	struct tsig *tsig;
	struct buf message, frame;
};

static bool
read_question(struct bytes wire, struct question *question)
{
	struct dns_wire_record record;
	struct dns_message message;

	if (!dns_message_open(&message, wire) || message.is_response || message.opcode ||
		message.questions != 1 || message.answers ||
		!dns_message_questions(&message, &record) ||
		!dns_message_owner(&message, &record, &question->zone))
		return false;
	question->id = message.id;
	question->type = record.type;
	return record.type != LDNS_RR_TYPE_IXFR ||
		(message.authorities == 1 && dns_message_next(&message, &record) &&
			record.type == LDNS_RR_TYPE_SOA &&
			dns_soa_serial(record.rdata, &question->serial));
}

static void
start_message(struct answering *state, uint8_t rcode)
{
	const struct question *question = state->question;
	const uint8_t flags_and_counts[] = {
		LDNS_QR_MASK | LDNS_AA_MASK, rcode, 0, 1, 0, 0, 0, 0, 0, 0};

	state->message.len = 0;
	buf_u16(&state->message, question->id);
	buf_add(&state->message, flags_and_counts, sizeof(flags_and_counts));
	buf_add(&state->message, question->zone.wire, question->zone.len);
	buf_u16(&state->message, question->type);
	buf_u16(&state->message, LDNS_RR_CLASS_IN);
}

static bool
send_message(struct answering *state)
{
	if (!tsig_sign_answer(state->tsig, &state->message))
		return false;
	state->frame.len = 0;
	buf_u16(&state->frame, state->message.len);
	buf_add(&state->frame, state->message.data, state->message.len);
	start_message(state, LDNS_RCODE_NOERROR);
	return companion_send(&state->feed->companion, state->fd, buf_bytes(&state->frame));
}

static bool
add_record(void *context, const struct dns_record *record)
{
	struct answering *state = context;
	struct buf *message = &state->message;

	if (message->len > MESSAGE_SIZE && !send_message(state))
		return false;
	/* Every owner ends in the zone's name, which stands right after the header. */
	buf_add(message, record->owner.wire, record->owner.len - state->question->zone.len);
	buf_u16(message, 0xc000 | DNS_HEADER_SIZE);
	buf_u16(message, record->type);
	buf_u16(message, LDNS_RR_CLASS_IN);
	buf_u32(message, 0);
	buf_u16(message, record->rdata.len);
	buf_add(message, record->rdata.data, record->rdata.len);
	ldns_write_uint16(message->data + LDNS_ANCOUNT_OFF, LDNS_ANCOUNT(message->data) + 1);
	return true;
}

static bool
add_soa(struct answering *state, uint32_t serial)
{
	struct buf room = {0};
	struct dns_record soa = produced_soa(&state->question->zone, serial, &room);
	bool added = add_record(state, &soa);

	buf_free(&room);
	return added;
}

static bool
add_half(struct answering *state, uint32_t serial, const struct buf *records)
{
	struct reader in = reader_of(buf_bytes(records));
	bool going = add_soa(state, serial);
	struct dns_record record;

	while (going && produced_property_next(&in, &record))
		going = add_record(state, &record);
	return going;
}

/* RFC 5936 section 2.2 and RFC 1995 section 4. */
static bool
add_transfer(struct answering *state, struct catz_db *db, const struct produced_catalog *catalog)
{
	const struct question *question = state->question;
	bool incremental = question->type == LDNS_RR_TYPE_IXFR;
	struct produced_difference difference = {0};
	bool going = add_soa(state, catalog->serial);

	if (incremental &&
		produced_is_served(
			(struct produced_served){true, question->serial}, catalog->serial))
		return going;
	if (incremental && produced_difference_since(db, catalog, question->serial, &difference))
		going = going && add_half(state, question->serial, &difference.removed) &&
			add_half(state, catalog->serial, &difference.added);
	else
		going = going && produced_catalog_records(db, catalog, add_record, state);
	buf_free(&difference.removed);
	buf_free(&difference.added);
	return going && add_soa(state, catalog->serial);
}

/* The last message goes only after the store has proved sound, or NSD would take a part for all. */
static bool
answer(struct answering *state, struct store *store)
{
	struct catz_db *db = store ? store_read(store) : NULL;
	struct produced_catalogs catalogs = {0};
	uint16_t type = state->question->type;

	if (db)
		produced_catalogs_read(db, &catalogs);
	const struct produced_catalog *catalog =
		produced_catalog_find(&catalogs, &state->question->zone);
	bool serves = catalog && catalog->configured && catalog->serial &&
		(type == LDNS_RR_TYPE_AXFR || type == LDNS_RR_TYPE_IXFR);

	start_message(state, serves ? LDNS_RCODE_NOERROR : LDNS_RCODE_REFUSED);
	bool going = !serves || add_transfer(state, db, catalog);

	produced_catalogs_free(&catalogs);
	return (!db || store_abort(db, NULL)) && going && send_message(state);
}

void
producer_feed_serve(struct producer_feed *feed, int fd)
{
	struct question question;
	struct answering state = {.feed = feed, .fd = fd, .question = &question};
	uint8_t length[2], wire[QUERY_MAX];
	bool going = true;

	socket_set_timeout(fd, STRANGER_SECONDS);
	while (going && socket_receive(fd, length, sizeof(length))) {
		struct bytes query = {wire, ldns_read_uint16(length)};

		if (query.len > sizeof(wire) || !socket_receive(fd, wire, query.len) ||
			!read_question(query, &question) ||
			!(state.tsig = tsig_accept(query, &feed->key)))
			break;
		socket_set_timeout(fd, NSD_SECONDS);
		going = answer(&state, feed->store);
		tsig_free(state.tsig);
	}
	buf_free(&state.message);
	buf_free(&state.frame);
}

struct connection {
	struct producer_feed *feed;
	int fd;
};

static void
end_connection(struct connection *connection)
{
	close(connection->fd);
	connection->feed->connections--;
	free(connection);
}

static void *
serve(void *context)
{
	struct connection *connection = context;

	producer_feed_serve(connection->feed, connection->fd);
	end_connection(connection);
	return NULL;
}

void
producer_feed_accept(struct producer_feed *feed, int listener)
{
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	pthread_t thread;

	if (fd < 0)
		return;
	struct connection *connection =
		xmemdup(&(struct connection){feed, fd}, sizeof(*connection));

	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
	if (++feed->connections <= MAX_CONNECTIONS &&
		pthread_create(&thread, NULL, serve, connection) == 0)
		pthread_detach(thread);
	else
		end_connection(connection);
}
