/* Upstreams over QUIC (RFC 9250): a stream for each query. */
#include <inttypes.h>
#include <string.h>

#include "relay/quic.h"

enum {
	/* Each takes a round trip, so a whole pipeline would keep the others waiting. */
	QUERIES_PER_BATCH = 8,
	STREAM_ID_STEP = 4, /* RFC 9000 section 2.1 */
	/* Knot allows 1024, but drops a connection whose unfinished streams span more than 10. */
	STREAM_ID_SPAN = 8 * STREAM_ID_STEP
};

struct stream {
	TAILQ_ENTRY(stream) link;
	struct quic_output output;
	struct framer input;
	uint8_t frame[];
};

struct doq {
	struct quic quic;
	struct event *readable, *timer;
	TAILQ_HEAD(, stream) streams; /* oldest first */
	struct stream *asking; /* NULL unless a query awaits the end of its answer */
	struct query *query;
	int64_t next_stream_id;
	ngtcp2_tstamp quiet_since;
	uint64_t credit_owed; /* for bytes that came in */
	bool acknowledged; /* the primary has the query */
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

	if (stream != doq->asking)
		return "answer to no query";
	if (!message_id(message, &id))
		return "malformed answer";
	/* RFC 9250 section 4.2.1 */
	if (id != 0)
		return "answer with a message ID other than 0";
	enum exchange_state state =
		downstream_answer(doq->quic.upstream.downstream, doq->query, message);

	if (state == EXCHANGE_DONE)
		doq->asking = NULL;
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
	if ((flags & NGTCP2_STREAM_DATA_FLAG_FIN) && stream == doq->asking)
		return protocol_error(doq, "the stream ended before the answer did");
	return ngtcp2_conn_extend_max_stream_offset(conn, id, len) ? NGTCP2_ERR_CALLBACK_FAILURE
								   : 0;
}

static int
on_acknowledged(
	ngtcp2_conn *conn, int64_t id, uint64_t offset, uint64_t len, void *context, void *stream)
{
	struct doq *doq = context;

	(void)conn, (void)id, (void)offset, (void)len;
	if (stream == doq->asking) {
		doq->acknowledged = true;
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
	if (stream == doq->asking) {
		char *why =
			xasprintf("the primary reset a transfer with DoQ error %" PRIu64, error);

		relay_note_failure(doq->quic.upstream.pool, why);
		free(why);
		downstream_refuse(doq->quic.upstream.downstream, doq->query);
		doq->asking = NULL;
		doq->progressed = true;
	}
	stream_free(doq, stream);
	return 0;
}

static bool
has_room_for_stream(struct doq *doq)
{
	const struct stream *oldest = TAILQ_FIRST(&doq->streams);

	return !oldest || doq->next_stream_id - oldest->output.stream_id < STREAM_ID_SPAN;
}

static bool
has_credit_for(struct doq *doq, size_t len)
{
	return ngtcp2_conn_get_streams_bidi_left(doq->quic.conn) &&
		ngtcp2_conn_get_max_data_left(doq->quic.conn) >= len;
}

static struct stream *
open_stream(struct doq *doq, const uint8_t *frame, size_t len)
{
	struct stream *stream = xcalloc(1, sizeof(*stream) + len);

	if (ngtcp2_conn_open_bidi_stream(doq->quic.conn, &stream->output.stream_id, stream) != 0)
		abort(); /* out of memory, since there is credit */
	memcpy(stream->frame, frame, len);
	/* RFC 9250 section 4.2.1. A TSIG keeps the ID that it signed as its Original ID. */
	memset(stream->frame + FRAME_PREFIX, 0, sizeof(uint16_t));
	stream->output.left = (struct bytes){stream->frame, len};
	TAILQ_INSERT_TAIL(&doq->streams, stream, link);
	doq->next_stream_id = stream->output.stream_id + STREAM_ID_STEP;
	doq->acknowledged = false;
	return stream;
}

/*
 * Knot 3.4 sends what its timers trigger from the host's default address, and from an unknown one
 * that must be dropped (RFC 9000 section 9). One lost packet can then wedge the connection.
 */
static bool
seems_wedged(const struct doq *doq)
{
	unsigned timeout = doq->quic.upstream.pool->relay->resend_milliseconds;

	return doq->acknowledged && !doq->query->exchange.messages && !doq->query->resent &&
		quic_now() - doq->quiet_since >= timeout * NGTCP2_MILLISECONDS;
}

/* One at a time, since Knot drops the connection when a lost packet reorders two streams. */
static enum outcome
begin_query(struct doq *doq)
{
	struct upstream *upstream = &doq->quic.upstream;
	struct query *query = upstream_next_query(upstream);

	if (!query || !has_room_for_stream(doq))
		return GOING;
	if (has_credit_for(doq, query->len)) {
		doq->asking = open_stream(doq, query->frame, query->len);
		doq->query = query;
		upstream_note_sent(upstream, query);
	} else if (upstream->proven && TAILQ_EMPTY(&doq->streams)) {
		/* Knot never adds to its first credit, so a connection can be used up. */
		upstream_blame(upstream, "the primary takes no more queries");
		return LOST;
	}
	return GOING;
}

static enum outcome
send_queries(struct doq *doq)
{
	enum outcome outcome = GOING;

	if (!doq->asking) {
		outcome = begin_query(doq);
	} else if (seems_wedged(doq)) {
		doq->query->resent = true;
		return RETRY;
	}
	return doq->asking ? quic_send(&doq->quic, &doq->asking->output) : outcome;
}

static enum outcome
send_packets(struct doq *doq)
{
	enum outcome outcome = GOING;

	if (doq->quic.upstream.verified && !doq->quic.upstream.paused) {
		ngtcp2_conn_extend_max_offset(doq->quic.conn, doq->credit_owed);
		doq->credit_owed = 0;
		outcome = send_queries(doq);
	} else {
		doq->quiet_since = quic_now();
	}
	if (outcome == GOING)
		outcome = quic_send(&doq->quic, NULL);
	if (outcome == GOING) {
		bool expecting = doq->asking && !doq->quic.upstream.paused;
		struct timeval rest = quic_rest(&doq->quic, expecting);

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
