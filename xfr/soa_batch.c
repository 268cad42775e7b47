#include "xfr/soa_batch.h"

#include <errno.h>
#include <ldns/ldns.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "dns/message.h"
#include "dns/rdata.h"
#include "dns/socket_address.h"
#include "xfr/own_queries.h"

#define TIMEOUT_SECONDS 1
#define PIECE 16384
#define OPT_SIZE 11
/* RFC 8914. Only this tells a refusal by allow-query from one for an unknown zone. */
#define ERROR_PROHIBITED 18

static bool
dial(struct soa_batch *batch)
{
	struct sockaddr_storage server;
	socklen_t len = socket_address_make(&server, &batch->feed->server, batch->feed->port);

	batch->fd = socket_bind(SOCK_STREAM, &batch->feed->source, &(uint16_t){0});
	if (batch->fd < 0)
		return false;
	socket_set_timeout(batch->fd, TIMEOUT_SECONDS);
	return connect(batch->fd, (struct sockaddr *)&server, len) == 0;
}

static void
write_query(struct buf *out, uint16_t id, const struct dns_name *zone)
{
	static const uint8_t opt[OPT_SIZE] = {[2] = LDNS_RR_TYPE_OPT, [3] = 4};

	buf_u16(out, DNS_HEADER_SIZE + zone->len + 4 + sizeof(opt));
	buf_u16(out, id);
	buf_add(out, (uint8_t[]){0, 0, 0, 1, 0, 0, 0, 0, 0, 1}, 10);
	buf_add(out, zone->wire, zone->len);
	buf_u16(out, LDNS_RR_TYPE_SOA);
	buf_u16(out, LDNS_RR_CLASS_IN);
	buf_add(out, opt, sizeof(opt));
}

static bool
is_prohibited(struct dns_message *message)
{
	struct dns_wire_record opt;

	return dns_message_questions(message, NULL) && dns_message_next(message, &opt) &&
		opt.type == LDNS_RR_TYPE_OPT && dns_opt_has_error(opt.rdata, ERROR_PROHIBITED);
}

static bool
take_answer(struct soa_batch *batch, struct bytes wire, uint16_t id, enum soa_result *result)
{
	struct dns_message message;

	if (!dns_message_open(&message, wire) || message.id != id)
		return false;
	own_queries_count(&batch->feed->server, true, LDNS_RR_TYPE_SOA, message.rcode);
	own_queries_count_edns();
	if (message.rcode == LDNS_RCODE_NOERROR && message.answers)
		*result = SOA_ANSWERED;
	else if (message.rcode == LDNS_RCODE_SERVFAIL)
		*result = SOA_NO_DATA;
	else if (is_prohibited(&message))
		*result = SOA_PROHIBITED;
	return true;
}

/* Appends all that has arrived, and waits if that is nothing. */
static bool
receive(int fd, struct buf *input)
{
	/* NSD holds back each further answer until the first is acknowledged. */
	setsockopt(fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
	ssize_t got = recv(fd, buf_extend(input, PIECE), PIECE, 0);

	input->len -= PIECE - (got > 0 ? got : 0);
	return got > 0 || (got < 0 && errno == EINTR);
}

/* Reads the answers from number `done` on, and gives the number of the first that is missing. */
static size_t
read_answers(struct soa_batch *batch, size_t done, size_t count, enum soa_result *results)
{
	struct buf input = {0};
	size_t taken = 0;

	for (bool sound = receive(batch->fd, &input); sound && done < count;) {
		struct reader in = reader_of((struct bytes){input.data + taken, input.len - taken});
		struct bytes wire = read_bytes(&in, read_u16(&in));

		if (in.failed) {
			sound = receive(batch->fd, &input);
		} else {
			sound = take_answer(batch, wire, done, &results[done]);
			done += sound;
			taken = input.len - in.left;
		}
	}
	buf_free(&input);
	return done;
}

bool
soa_batch_ask(struct soa_batch *batch, const struct dns_name *zones, size_t count,
	enum soa_result *results)
{
	struct buf queries = {0};
	size_t done = 0;

	for (size_t i = 0; i < count; i++)
		results[i] = SOA_UNKNOWN;
	/* NSD ends a connection at a reload, or after tcp-query-count queries. */
	for (int fruitless = 0; done < count && fruitless < 2; queries.len = 0) {
		size_t before = done;

		for (size_t i = done; i < count; i++)
			write_query(&queries, i, &zones[i]);
		if ((batch->fd >= 0 || dial(batch)) && socket_send(batch->fd, buf_bytes(&queries)))
			done = read_answers(batch, done, count, results);
		if (done < count)
			soa_batch_end(batch);
		fruitless = done > before ? 0 : fruitless + 1;
	}
	buf_free(&queries);
	return done == count;
}

void
soa_batch_end(struct soa_batch *batch)
{
	if (batch->fd >= 0)
		close(batch->fd);
	batch->fd = -1;
}
