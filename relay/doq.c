/*
 * Upstreams over QUIC (RFC 9250): a stream for each query, and several streams at a time.
 *
 * Knot DNS drops a connection when a stream begins after a later one, which one lost packet could
 * cause. So new queries go out together in one packet, and only when the primary has all before.
 */
#include <inttypes.h>
#include <string.h>

#include "relay/quic.h"

enum {
	/* A whole pipeline takes many round trips, and would keep the other downstreams waiting. */
	QUERIES_PER_BATCH = 40,
	STREAM_ID_STEP = 4, /* RFC 9000 section 2.1 */
	/*
	 * Knot allows 1024, but drops a connection whose unfinished streams span more than 10. If
	 * an acknowledgement is lost, it still counts the last streams when the next ones begin.
	 */
	STREAMS_AT_ONCE = 5,
	QUERY_BYTES_PER_PACKET = 1000 /* leaves room for the headers and an acknowledgement */
};

struct stream {
	TAILQ_ENTRY(stream) link;
	struct query *query; /* NULL once its answer has ended */
	struct quic_output output;
	size_t unacknowledged; /* bytes of the query */
	struct framer input;
	uint8_t frame[];
};

struct doq {
	struct quic quic;
	struct event *readable, *timer;
	TAILQ_HEAD(, stream) streams; /* oldest first */
	int64_t next_stream_id;
	ngtcp2_tstamp quiet_since;
	uint64_t credit_owed; /* for bytes that came in */
	bool progressed;
};

static void
stream_free(struct doq *doq, struct stream *stream)
{
	TAILQ_REMOVE(&doq->streams, stream, link);
	framer_free(&stream->input);
	free(stream);
}

/* RFC 9250 section 4.3.3 */
static int
protocol_error(struct doq *doq, const char *why)
{
	doq->quic.farewell = DOQ_PROTOCOL_ERROR;
	upstream_blame(&doq->quic.upstream, "%s", why);
	return NGTCP2_ERR_CALLBACK_FAILURE;
}

/* Gives what is wrong with the message, or NULL. */
static const char *
deliver(struct doq *doq, struct stream *stream, struct bytes message)
{
	uint16_t id;

	if (!stream->query)
		return "answer to no query";
	if (!message_id(message, &id))
		return "malformed answer";
	/* RFC 9250 section 4.2.1 */
	if (id != 0)
		return "answer with a message ID other than 0";
	enum exchange_state state =
		downstream_answer(doq->quic.upstream.downstream, stream->query, message);

	if (state == EXCHANGE_DONE)
		stream->query = NULL;
	return state == EXCHANGE_MALFORMED ? "malformed answer" : NULL;
}

static int
on_stream_data(ngtcp2_conn *conn, uint32_t flags, int64_t id, uint64_t offset, const uint8_t *data,
	size_t len, void *context, void *stream_context)
{
	struct doq *doq = context;
	struct stream *stream = stream_context;
	struct bytes message;

	(void)offset;
	if (!stream)
		return protocol_error(doq, "answer to no query");
	/* Back-pressure is left to the connection's window, which all streams share. */
	doq->credit_owed += len;
	doq->progressed = true;
	doq->quiet_since = quic_now();
	framer_add(&stream->input, data, len);
	while (framer_next(&stream->input, &message)) {
		const char *fault = deliver(doq, stream, message);

		if (fault)
			return protocol_error(doq, fault);
	}
	if ((flags & NGTCP2_STREAM_DATA_FLAG_FIN) &&
		(stream->query || !framer_is_empty(&stream->input)))
		return protocol_error(doq, "the stream ended before the answer did");
	return ngtcp2_conn_extend_max_stream_offset(conn, id, len) ? NGTCP2_ERR_CALLBACK_FAILURE
								   : 0;
}

static int
on_acknowledged(ngtcp2_conn *conn, int64_t id, uint64_t offset, uint64_t len, void *context,
	void *stream_context)
{
	struct doq *doq = context;
	struct stream *stream = stream_context;

	(void)conn, (void)id, (void)offset;
	if (stream) {
		stream->unacknowledged -= len;
		doq->quiet_since = quic_now();
	}
	return 0;
}

static int
on_stream_close(ngtcp2_conn *conn, uint32_t flags, int64_t id, uint64_t error, void *context,
	void *stream_context)
{
	struct doq *doq = context;
	struct stream *stream = stream_context;

	(void)conn, (void)flags, (void)id;
	if (!stream)
		return 0;
	/* RFC 9250 section 4.3.2: only this transfer has failed. */
	if (stream->query) {
		char *why =
			xasprintf("the primary reset a transfer with DoQ error %" PRIu64, error);

		relay_note_failure(doq->quic.upstream.pool, why);
		free(why);
		downstream_refuse(doq->quic.upstream.downstream, stream->query);
		doq->progressed = true;
	}
	stream_free(doq, stream);
	return 0;
}

/* Gives the oldest query that awaits the end of its answer, or NULL. */
static struct query *
open_query(const struct doq *doq)
{
	const struct stream *stream = TAILQ_FIRST(&doq->streams);

	while (stream && !stream->query)
		stream = TAILQ_NEXT(stream, link);
	return stream ? stream->query : NULL;
}

/* Whether a query has yet to be sent, or may have to be sent again. */
static bool
has_query_in_flight(const struct doq *doq)
{
	const struct stream *stream = TAILQ_FIRST(&doq->streams);

	while (stream && !stream->unacknowledged)
		stream = TAILQ_NEXT(stream, link);
	return stream != NULL;
}

static bool
has_room_for_stream(const struct doq *doq)
{
	const struct stream *oldest = TAILQ_FIRST(&doq->streams);

	return !oldest ||
		(doq->next_stream_id - oldest->output.stream_id) / STREAM_ID_STEP < STREAMS_AT_ONCE;
}

static bool
has_credit_for(struct doq *doq, size_t len)
{
	return ngtcp2_conn_get_streams_bidi_left(doq->quic.conn) &&
		ngtcp2_conn_get_max_data_left(doq->quic.conn) >= len;
}

static void
open_stream(struct doq *doq, struct query *query)
{
	struct stream *stream = xcalloc(1, sizeof(*stream) + query->len);

	if (ngtcp2_conn_open_bidi_stream(doq->quic.conn, &stream->output.stream_id, stream) != 0)
		abort(); /* out of memory, since there is credit */
	if (!open_query(doq))
		doq->quiet_since = quic_now();
	memcpy(stream->frame, query->frame, query->len);
	/* RFC 9250 section 4.2.1. A TSIG keeps the ID that it signed as its Original ID. */
	memset(stream->frame + FRAME_PREFIX, 0, sizeof(uint16_t));
	stream->query = query;
	stream->output.left = (struct bytes){stream->frame, query->len};
	stream->unacknowledged = query->len;
	TAILQ_INSERT_TAIL(&doq->streams, stream, link);
	doq->next_stream_id = stream->output.stream_id + STREAM_ID_STEP;
	upstream_note_sent(&doq->quic.upstream, query);
}

/* Opens streams for as many queries as the primary allows and one packet holds. */
static enum outcome
open_streams(struct doq *doq)
{
	struct upstream *upstream = &doq->quic.upstream;
	struct query *query;
	size_t bytes = 0;

	while (has_room_for_stream(doq) && (query = upstream_next_query(upstream)) &&
		(!bytes || bytes + query->len <= QUERY_BYTES_PER_PACKET)) {
		bytes += query->len;
		if (has_credit_for(doq, bytes)) {
			open_stream(doq, query);
		} else if (upstream->proven && TAILQ_EMPTY(&doq->streams)) {
			/* Knot never adds to its first credit, so a connection can be used up. */
			upstream_blame(upstream, "the primary takes no more queries");
			return LOST;
		} else {
			break;
		}
	}
	return GOING;
}

/*
 * A primary that has restarted ignores the packets of its old connections. And Knot 3.4 sends what
 * its timers trigger from the host's default address, which must be dropped (RFC 9000 section 9),
 * so one lost packet can stop a connection for good. A query is therefore given a second
 * connection, on which the primary has all the time that tcp-timeout allows.
 */
static bool
needs_other_connection(const struct doq *doq)
{
	const struct upstream *upstream = &doq->quic.upstream;
	const struct query *query = open_query(doq);

	return query && !query->resent &&
		quic_now() - doq->quiet_since >=
		upstream->pool->relay->resend_milliseconds * NGTCP2_MILLISECONDS &&
		(upstream->proven || !has_query_in_flight(doq)) &&
		!downstream_is_partly_answered(upstream->downstream);
}

static enum outcome
advance_queries(struct doq *doq)
{
	quic_give_credit(&doq->quic, doq->credit_owed);
	doq->credit_owed = 0;
	if (needs_other_connection(doq)) {
		open_query(doq)->resent = true;
		return RETRY;
	}
	return has_query_in_flight(doq) ? GOING : open_streams(doq);
}

static enum outcome
send_packets(struct doq *doq)
{
	const struct upstream *upstream = &doq->quic.upstream;
	struct quic_output *outputs[STREAMS_AT_ONCE];
	enum outcome outcome = GOING;
	struct stream *stream;
	size_t count = 0;

	if (upstream->verified && !upstream->paused)
		outcome = advance_queries(doq);
	else
		doq->quiet_since = quic_now();
	TAILQ_FOREACH(stream, &doq->streams, link)
	{
		outputs[count++] = &stream->output;
	}
	doq->quic.padded = has_query_in_flight(doq);
	if (outcome == GOING)
		outcome = quic_send(&doq->quic, outputs, count);
	if (outcome == GOING) {
		struct timeval rest = quic_rest(&doq->quic, open_query(doq) && !upstream->paused);

		event_add(doq->timer, &rest);
	}
	return outcome;
}

static void
on_event(evutil_socket_t fd, short what, void *context)
{
	struct doq *doq = context;
	struct upstream *upstream = &doq->quic.upstream;
	enum outcome outcome = quic_receive(&doq->quic);
	bool shook_hands = outcome == GOING && !upstream->verified &&
		ngtcp2_conn_get_handshake_completed(doq->quic.conn);

	(void)fd, (void)what;
	if (shook_hands && !quic_check_session(&doq->quic))
		outcome = FAILED;
	if (outcome == GOING)
		outcome = send_packets(doq);
	if (outcome != GOING) {
		upstream_end(upstream, outcome);
	} else if (shook_hands) {
		upstream_verified(upstream);
	} else if (doq->progressed) {
		doq->progressed = false;
		upstream_progress(upstream);
	}
}

static void
doq_wake(struct upstream *upstream)
{
	event_active(((struct doq *)upstream)->readable, EV_READ, 0);
}

static bool
doq_start(struct upstream *upstream)
{
	struct doq *doq = (struct doq *)upstream;
	struct event_base *base = upstream->pool->relay->base;
	const ngtcp2_callbacks callbacks = {.recv_stream_data = on_stream_data,
		.acked_stream_data_offset = on_acknowledged,
		.stream_close = on_stream_close};

	TAILQ_INIT(&doq->streams);
	doq->readable = event_new(base, upstream->fd, EV_READ | EV_PERSIST, on_event, doq);
	doq->timer = evtimer_new(base, on_event, doq);
	if (!quic_open(&doq->quic, callbacks))
		return false;
	event_add(doq->readable, NULL);
	doq_wake(upstream);
	return true;
}

static void
doq_stop(struct upstream *upstream)
{
	struct doq *doq = (struct doq *)upstream;
	struct stream *next;

	quic_close(&doq->quic);
	for (struct stream *stream = TAILQ_FIRST(&doq->streams); stream; stream = next) {
		next = TAILQ_NEXT(stream, link);
		stream_free(doq, stream);
	}
	event_free(doq->readable);
	event_free(doq->timer);
}

const struct transport doq_transport = {
	SOCK_DGRAM, sizeof(struct doq), QUERIES_PER_BATCH, doq_start, doq_wake, doq_stop};
