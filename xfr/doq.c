/* Upstreams over QUIC (RFC 9250): a stream for each query. */
#include <inttypes.h>
#include <string.h>

#include "xfr/quic.h"

enum {
	/* Knot allows 1024, but drops a connection whose unfinished streams span more than 10. */
	STREAM_SPAN = 8,
	STREAM_ID_STEP = 4 /* RFC 9000 section 2.1 */
};

struct stream {
	TAILQ_ENTRY(stream) link;
	struct query *query; /* NULL once it is answered */
	struct quic_output output;
	struct framer input;
	uint8_t frame[];
};

struct doq {
	struct quic quic;
	struct event *readable, *timer;
	TAILQ_HEAD(stream_list, stream) streams; /* oldest first */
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
	doq->progressed = true;
	framer_add(&stream->input, data, len);
	while (framer_next(&stream->input, &message)) {
		const char *fault = deliver(doq, stream, message);

		if (fault)
			return protocol_error(doq, fault);
	}
	if ((flags & NGTCP2_STREAM_DATA_FLAG_FIN) && stream->query)
		return protocol_error(doq, "the stream ended before the answer did");
	/* Back-pressure is left to the connection's window, which all streams share. */
	doq->credit_owed += len;
	return ngtcp2_conn_extend_max_stream_offset(conn, id, len) ? NGTCP2_ERR_CALLBACK_FAILURE
								   : 0;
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

static bool
has_room_for_stream(struct doq *doq)
{
	const struct stream *oldest = TAILQ_FIRST(&doq->streams);
	const struct stream *newest = TAILQ_LAST(&doq->streams, stream_list);

	return !oldest ||
		(!newest->output.left.len &&
			(newest->output.stream_id - oldest->output.stream_id) / STREAM_ID_STEP + 1 <
				STREAM_SPAN);
}

static bool
has_credit_for(struct doq *doq, const struct query *query)
{
	return ngtcp2_conn_get_streams_bidi_left(doq->quic.conn) &&
		ngtcp2_conn_get_max_data_left(doq->quic.conn) >= query->len;
}

static struct stream *
open_stream(struct doq *doq, struct query *query)
{
	struct stream *stream = xcalloc(1, sizeof(*stream) + query->len);

	if (ngtcp2_conn_open_bidi_stream(doq->quic.conn, &stream->output.stream_id, stream) != 0)
		abort(); /* out of memory, since there is credit */
	stream->query = query;
	memcpy(stream->frame, query->frame, query->len);
	/* RFC 9250 section 4.2.1. A TSIG keeps the ID that it signed as its Original ID. */
	memset(stream->frame + FRAME_PREFIX, 0, sizeof(query->exchange.id));
	stream->output.left = (struct bytes){stream->frame, query->len};
	TAILQ_INSERT_TAIL(&doq->streams, stream, link);
	upstream_note_sent(&doq->quic.upstream, query);
	return stream;
}

static enum outcome
send_queries(struct doq *doq)
{
	struct upstream *upstream = &doq->quic.upstream;
	struct stream *newest = TAILQ_LAST(&doq->streams, stream_list);
	enum outcome outcome = newest ? quic_send(&doq->quic, &newest->output) : GOING;
	struct query *query;

	while (outcome == GOING && has_room_for_stream(doq) &&
		(query = upstream_next_query(upstream))) {
		if (has_credit_for(doq, query)) {
			outcome = quic_send(&doq->quic, &open_stream(doq, query)->output);
			continue;
		}
		/* Knot never adds to its first credit, so a connection can be used up. */
		if (!TAILQ_EMPTY(&doq->streams) || !upstream->proven)
			break;
		upstream_blame(upstream, "the primary takes no more queries");
		return LOST;
	}
	return outcome;
}

static enum outcome
send_packets(struct doq *doq)
{
	enum outcome outcome = GOING;

	if (doq->quic.upstream.verified && !doq->quic.upstream.paused) {
		ngtcp2_conn_extend_max_offset(doq->quic.conn, doq->credit_owed);
		doq->credit_owed = 0;
		outcome = send_queries(doq);
	}
	if (outcome == GOING)
		outcome = quic_send(&doq->quic, NULL);
	if (outcome == GOING) {
		struct timeval rest = quic_rest(&doq->quic);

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
	const ngtcp2_callbacks callbacks = {
		.recv_stream_data = on_stream_data, .stream_close = on_stream_close};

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
	SOCK_DGRAM, sizeof(struct doq), doq_start, doq_wake, doq_stop};
