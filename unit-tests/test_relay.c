/* The relay in a thread of its own, with the test playing both NSD and the primary. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <event2/thread.h>
#include <netinet/in.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "unit-tests/support/puppet.h"
#include "unit-tests/support/xfr_message.h"
#include "xfr/relay_private.h"

enum {
	NSD_ID = 0x1234,
	TEST_SECONDS = 120,
	/* Of 60 kB each: more than the relay and all socket buffers on the way can hold. */
	MESSAGES_TOO_MANY = 1500
};

static struct identity pinned, stranger;
static struct buf tlsa;

static struct event_base *base;
static pthread_t thread;
static struct relay *relay;
static int relay_socket;
static uint16_t relay_port;
static struct relay_route route;
static struct catz_address route_address;

static const struct puppet_kind *kind;
static struct puppet_setup setup;
static struct puppet *primary;

static void *
run_loop(void *unused)
{
	event_base_loop(base, EVLOOP_NO_EXIT_ON_EMPTY);
	return unused;
}

static int
start(void **state)
{
	bool tcp = *state == &tls_puppet;

	alarm(TEST_SECONDS); /* bounds every loop that waits */
	kind = *state;
	route = (struct relay_route){.address = {CATZ_IP4, {127, 0, 0, 1}},
		.transport = tcp ? RELAY_DOT : RELAY_DOQ,
		.tlsa = buf_bytes(&tlsa)};
	catz_name_from_text(&route.name, "ns.example");
	setup = (struct puppet_setup){
		puppet_listener(tcp, &route.port), &pinned, tcp ? "dot" : "doq", false, 100};
	base = event_base_new();
	relay_socket = relay_listen(&relay_port);
	relay = relay_new(base, relay_socket);
	relay->resend_milliseconds = TEST_SECONDS * 1000;
	route_address = relay_hold(relay, &route);
	relay_start(relay);
	return pthread_create(&thread, NULL, run_loop, NULL);
}

static void
hang_up(void)
{
	if (primary)
		kind->close(primary);
	primary = NULL;
}

static int
stop(void **state)
{
	(void)state;
	event_base_loopexit(base, NULL);
	pthread_join(thread, NULL);
	hang_up();
	relay_free(relay);
	event_base_free(base);
	close(relay_socket);
	close(setup.listener);
	return 0;
}

static int
connect_to(struct catz_address address)
{
	struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons(relay_port)};
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	memcpy(&to.sin_addr, address.octets, sizeof(to.sin_addr));
	assert_false(connect(fd, (struct sockaddr *)&to, sizeof(to)));
	return fd;
}

static int
ask(int nsd, uint16_t id)
{
	struct buf query = {0};

	add_query_frame(&query, id, QUERY_AXFR, 0);
	assert_int_equal(write(nsd, query.data, query.len), query.len);
	buf_free(&query);
	return nsd;
}

static uint16_t
id_upstream(uint16_t id)
{
	return kind == &quic_puppet ? 0 : id;
}

static void
expect_query(uint16_t id)
{
	struct buf expected = {0};
	struct bytes query;

	if (!primary)
		primary = kind->accept(&setup);
	while (!framer_next(&primary->input, &query)) {
		assert_false(primary->ended);
		kind->listen(primary);
	}
	add_query_frame(&expected, id_upstream(id), QUERY_AXFR, 0);
	assert_int_equal(query.len + FRAME_PREFIX, expected.len);
	assert_memory_equal(query.data, expected.data + FRAME_PREFIX, query.len);
	buf_free(&expected);
}

/* Gives NSD's connection, once its query has reached the primary. */
static int
begin_transfer(void)
{
	int nsd = ask(connect_to(route_address), NSD_ID);

	expect_query(NSD_ID);
	return nsd;
}

static bool
send_answer(unsigned nth, uint16_t id, const char *records)
{
	struct buf answer = {0};

	add_answer_frame(&answer, id, 0, records);
	bool sent = kind->send(primary, nth, buf_bytes(&answer));

	buf_free(&answer);
	return sent;
}

/* Keeps the primary going, which over QUIC may have to send again. */
static size_t
read_as_nsd(int nsd, uint8_t *out, size_t len)
{
	size_t done = 0;

	for (ssize_t got = 1; got > 0 && done<len; done += got> 0 ? (size_t)got : 0) {
		while (primary && !primary->ended && !becomes_ready(nsd, POLLIN, 0))
			kind->listen(primary);
		got = read(nsd, out + done, len - done);
	}
	return done;
}

static void
expect_answer(int nsd, uint16_t id, const char *records)
{
	static uint8_t answer[FRAME_PREFIX + UINT16_MAX];
	struct buf expected = {0};

	add_answer_frame(&expected, id, 0, records);
	assert_int_equal(read_as_nsd(nsd, answer, expected.len), expected.len);
	assert_true(memcmp(answer, expected.data, expected.len) == 0);
	buf_free(&expected);
}

static void
pass_answer(int nsd, unsigned nth, uint16_t id, const char *records)
{
	while (!send_answer(nth, id_upstream(id), records))
		continue;
	expect_answer(nsd, id, records);
}

static void
expect_closed(int nsd)
{
	assert_int_equal(read_as_nsd(nsd, &(uint8_t){0}, 1), 0);
	close(nsd);
}

static void
expect_failure(const char *text)
{
	struct relay_failure failure;

	assert_true(relay_last_failure(relay, &route, &failure));
	if (!strstr(failure.text, text))
		fail_msg("no \"%s\" in: %s", text, failure.text);
}

static void
expect_end_without_query(void)
{
	while (!primary->ended)
		kind->listen(primary);
	assert_true(framer_is_empty(&primary->input));
	hang_up();
}

static void
expect_rejection(const char *text)
{
	int nsd = ask(connect_to(route_address), NSD_ID);

	primary = kind->accept(&setup);
	expect_end_without_query();
	expect_closed(nsd);
	expect_failure(text);
	assert_int_equal(relay_count(relay).queries[route.transport], 0);
}

#define TEST(name) static void name(void **state __attribute__((unused)))

TEST(test_interleaved_answers)
{
	int nsd = ask(begin_transfer(), 2);

	expect_query(2);
	pass_answer(nsd, 1, 2, "7r");
	pass_answer(nsd, 0, NSD_ID, "5R5");
	pass_answer(nsd, 1, 2, "r7");
	close(nsd);
}

TEST(test_pipeline_and_reuse)
{
	int nsd = ask(begin_transfer(), 2);

	assert_string_equal(primary->server_name, "ns.example");
	pass_answer(nsd, 0, NSD_ID, "5R5");
	expect_query(2);
	pass_answer(nsd, 1, 2, "7r7");
	close(nsd);
	nsd = begin_transfer();
	pass_answer(nsd, 2, NSD_ID, "55");
	close(nsd);
	assert_int_equal(relay_count(relay).connections[route.transport], 1);
	assert_int_equal(relay_count(relay).queries[route.transport], 3);
}

TEST(test_wrong_pin_then_recovery)
{
	struct relay_failure failure;

	setup.identity = &stranger;
	expect_rejection("no TLSA record matches");
	expect_failure(kind == &tls_puppet ? "(ns.example) over DoT" : "(ns.example) over DoQ");
	setup.identity = &pinned;
	close(begin_transfer());
	assert_true(relay_last_failure(relay, &route, &failure) && failure.recovered);
}

TEST(test_wrong_alpn)
{
	setup.alpn = "h3";
	expect_rejection(kind == &tls_puppet ? "over DoT" : "did not select ALPN doq");
}

TEST(test_tls12)
{
	setup.only_tls12 = true;
	expect_rejection("protocol version");
}

TEST(test_other_route_is_verified_anew)
{
	int nsd = begin_transfer();
	struct puppet *first = primary;
	struct buf other = {0};

	pass_answer(nsd, 0, NSD_ID, "55");
	close(nsd);
	identity_add_tlsa(&stranger, &other, 3, 1, 1);
	route.tlsa = buf_bytes(&other);
	nsd = ask(connect_to(relay_hold(relay, &route)), NSD_ID);
	primary = kind->accept(&setup);
	expect_closed(nsd);
	expect_failure("no TLSA record matches");
	kind->close(first);
	buf_free(&other);
}

TEST(test_release_ends_connections)
{
	int nsd = begin_transfer();

	relay_release(relay, &route_address);
	expect_end_without_query();
	expect_closed(nsd);
	expect_closed(connect_to(route_address));
	expect_closed(connect_to(route.address));
}

TEST(test_closed_mid_transfer)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	ask(nsd, 2);
	expect_query(2);
	pass_answer(nsd, 1, 2, "5r");
	hang_up();
	expect_closed(nsd);
	expect_failure("connection lost: closed by the primary");
}

TEST(test_used_connection_earns_one_retry)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "55");
	ask(nsd, 2);
	expect_query(2);
	hang_up();
	expect_query(2);
	assert_int_equal(relay_count(relay).failures[route.transport], 0);
	hang_up();
	expect_closed(nsd);
	expect_failure("connection lost");
}

TEST(test_nothing_listens)
{
	close(setup.listener);
	setup.listener = -1;
	expect_closed(ask(connect_to(route_address), NSD_ID));
	expect_failure("Connection refused");
}

TEST(test_silent_primary_frees_all_and_rests)
{
	int nsd[20];

	relay->handshake_timeout = (struct timeval){.tv_usec = 100000};
	for (size_t i = 0; i < COUNT_OF(nsd); i++)
		nsd[i] = ask(connect_to(route_address), NSD_ID);
	for (size_t i = 0; i < COUNT_OF(nsd); i++)
		expect_closed(nsd[i]);
	expect_closed(ask(connect_to(route_address), NSD_ID));
	expect_failure("no handshake");
	assert_int_equal(relay_count(relay).failures[route.transport], 1);
}

TEST(test_stall)
{
	relay->stall_timeout = (struct timeval){.tv_usec = 300000};
	expect_closed(begin_transfer());
	expect_failure("stalled");
}

TEST(test_back_pressure)
{
	int nsd = begin_transfer(), sent = 0;

	pass_answer(nsd, 0, NSD_ID, "5");
	while (send_answer(0, id_upstream(NSD_ID), "R"))
		assert_true(++sent < MESSAGES_TOO_MANY);
	while (sent--)
		expect_answer(nsd, NSD_ID, "R");
	pass_answer(nsd, 0, NSD_ID, "R");
	pass_answer(nsd, 0, NSD_ID, "5");
	close(nsd);
}

TEST(test_wrong_id)
{
	int nsd = begin_transfer();

	send_answer(0, 9, "55");
	expect_closed(nsd);
	expect_failure(kind == &tls_puppet ? "answer to no query" : "message ID other than 0");
}

TEST(test_malformed_answer)
{
	int nsd = begin_transfer();

	kind->send(primary, 0, (struct bytes){(const uint8_t *)"\0\1x", 3});
	expect_closed(nsd);
	expect_failure("malformed answer");
}

TEST(test_stream_ends_early)
{
	int nsd = begin_transfer();

	pass_answer(nsd, 0, NSD_ID, "5r");
	quic_puppet_end_stream(primary, 0, 0);
	expect_closed(nsd);
	expect_failure("the stream ended before the answer did");
}

TEST(test_reset_stream_fails_alone)
{
	static const uint8_t servfail[14] = {0, 12, NSD_ID >> 8, NSD_ID & 0xff, 0x80, 2};
	uint8_t answer[sizeof(servfail)];
	int nsd = ask(begin_transfer(), 2);

	quic_puppet_end_stream(primary, 0, 4);
	assert_int_equal(read_as_nsd(nsd, answer, sizeof(answer)), sizeof(answer));
	assert_memory_equal(answer, servfail, sizeof(answer));
	expect_failure("reset a transfer with DoQ error 4");
	expect_query(2);
	pass_answer(nsd, 1, 2, "55");
	close(nsd);
}

TEST(test_unanswered_query_is_resent)
{
	relay->resend_milliseconds = 100;
	int nsd = begin_transfer();

	expect_end_without_query();
	expect_query(NSD_ID);
	pass_answer(nsd, 0, NSD_ID, "55");
	close(nsd);
}

TEST(test_streams_used_up)
{
	setup.stream_limit = 1;
	int nsd = ask(begin_transfer(), 2);

	pass_answer(nsd, 0, NSD_ID, "55");
	quic_puppet_end_stream(primary, 0, 0);
	expect_end_without_query();
	expect_query(2);
	pass_answer(nsd, 0, 2, "55");
	close(nsd);
	assert_int_equal(relay_count(relay).failures[RELAY_DOQ], 0);
}

/* clang-format off */
#define OVER(puppet, test) {#test " " #puppet, test, start, stop, (void *)&(puppet)}
/* clang-format on */
#define OVER_BOTH(test) OVER(tls_puppet, test), OVER(quic_puppet, test)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER_BOTH(test_pipeline_and_reuse),
		OVER_BOTH(test_wrong_pin_then_recovery),
		OVER_BOTH(test_wrong_alpn),
		OVER_BOTH(test_other_route_is_verified_anew),
		OVER_BOTH(test_release_ends_connections),
		OVER_BOTH(test_closed_mid_transfer),
		OVER_BOTH(test_used_connection_earns_one_retry),
		OVER_BOTH(test_nothing_listens),
		OVER_BOTH(test_silent_primary_frees_all_and_rests),
		OVER_BOTH(test_stall),
		OVER_BOTH(test_back_pressure),
		OVER_BOTH(test_wrong_id),
		OVER_BOTH(test_malformed_answer),
		OVER(tls_puppet, test_tls12),
		OVER(tls_puppet, test_interleaved_answers),
		OVER(quic_puppet, test_unanswered_query_is_resent),
		OVER(quic_puppet, test_stream_ends_early),
		OVER(quic_puppet, test_reset_stream_fails_alone),
		OVER(quic_puppet, test_streams_used_up),
	};

	evthread_use_pthreads();
	pinned = identity_new("ns.example", NULL, 1);
	stranger = identity_new("ns.example", NULL, 1);
	identity_add_tlsa(&pinned, &tlsa, 3, 1, 1);
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	identity_free(&pinned);
	identity_free(&stranger);
	buf_free(&tlsa);
	return failures;
}
