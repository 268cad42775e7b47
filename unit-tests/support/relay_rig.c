#include "unit-tests/support/relay_rig.h"

#include <event2/thread.h>
#include <netinet/in.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
	TEST_SECONDS = 120
};

struct rig rig;

static void *
run_loop(void *unused)
{
	event_base_loop(rig.base, EVLOOP_NO_EXIT_ON_EMPTY);
	return unused;
}

void
rig_resume(void)
{
	assert_false(pthread_create(&rig.thread, NULL, run_loop, NULL));
}

void
rig_pause(void)
{
	event_base_loopexit(rig.base, NULL);
	pthread_join(rig.thread, NULL);
}

int
rig_open(void **state)
{
	(void)state;
	rig.pinned = identity_new("ns.example", NULL, 1);
	rig.stranger = identity_new("ns.example", NULL, 1);
	identity_add_tlsa(&rig.pinned, &rig.tlsa, 3, 1, 1);
	return evthread_use_pthreads();
}

int
rig_close(void **state)
{
	(void)state;
	identity_free(&rig.pinned);
	identity_free(&rig.stranger);
	buf_free(&rig.tlsa);
	return 0;
}

int
rig_start(void **state)
{
	bool tcp = *state == &tls_puppet;

	alarm(TEST_SECONDS); /* bounds every loop that waits */
	rig.kind = *state;
	rig.route = (struct relay_route){.address = {DNS_IP4, {127, 0, 0, 1}},
		.transport = tcp ? RELAY_DOT : RELAY_DOQ,
		.tlsa = buf_bytes(&rig.tlsa)};
	dns_name_from_text(&rig.route.name, "ns.example");
	rig.config = (struct puppet_config){puppet_listener(tcp, &rig.route.port), &rig.pinned,
		tcp ? "dot" : "doq", false, 100, false};
	rig.base = event_base_new();
	rig.relay_socket = relay_listen(&rig.relay_port);
	rig.relay = relay_new(rig.base, rig.relay_socket);
	/* A test of a time-out shortens it. No other may fire, however slow the machine is. */
	rig.relay->handshake_timeout = rig.relay->stall_timeout = rig.relay->wait_timeout =
		rig.relay->idle_timeout = (struct timeval){.tv_sec = TEST_SECONDS};
	rig.relay->quick_seconds = TEST_SECONDS;
	rig.relay->resend_milliseconds = rig.relay->quick_milliseconds = TEST_SECONDS * 1000;
	rig.route_address = relay_hold(rig.relay, &rig.route);
	relay_start(rig.relay);
	rig_resume();
	return 0;
}

void
hang_up(void)
{
	if (rig.primary)
		rig.kind->close(rig.primary);
	rig.primary = NULL;
}

int
rig_stop(void **state)
{
	(void)state;
	rig_pause();
	hang_up();
	relay_free(rig.relay);
	event_base_free(rig.base);
	close(rig.relay_socket);
	close(rig.config.listener);
	return 0;
}

int
connect_to(struct dns_address address)
{
	struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons(rig.relay_port)};
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	memcpy(&to.sin_addr, address.octets, sizeof(to.sin_addr));
	assert_false(connect(fd, (struct sockaddr *)&to, sizeof(to)));
	return fd;
}

int
ask_axfr(int nsd, uint16_t id)
{
	struct buf query = {0};

	add_query_frame(&query, id, QUERY_AXFR, 0);
	assert_int_equal(write(nsd, query.data, query.len), query.len);
	buf_free(&query);
	return nsd;
}

uint16_t
id_upstream(uint16_t id)
{
	return rig.kind == &quic_puppet ? 0 : id;
}

void
expect_query(uint16_t id)
{
	struct buf expected = {0};
	struct bytes query;

	if (!rig.primary)
		rig.primary = rig.kind->accept(&rig.config);
	while (!framer_next(&rig.primary->input, &query)) {
		assert_false(rig.primary->ended);
		rig.kind->listen(rig.primary);
	}
	add_query_frame(&expected, id_upstream(id), QUERY_AXFR, 0);
	assert_int_equal(query.len + FRAME_PREFIX, expected.len);
	assert_memory_equal(query.data, expected.data + FRAME_PREFIX, query.len);
	buf_free(&expected);
}

int
begin_transfer(void)
{
	int nsd = ask_axfr(connect_to(rig.route_address), NSD_ID);

	expect_query(NSD_ID);
	return nsd;
}

bool
send_answer(unsigned nth, uint16_t id, const char *records)
{
	struct buf answer = {0};

	add_answer_frame(&answer, id, 0, records);
	bool sent = rig.kind->send(rig.primary, nth, buf_bytes(&answer));

	buf_free(&answer);
	return sent;
}

/* Keeps the primary going, which over QUIC may have to send again. */
size_t
read_as_nsd(int nsd, uint8_t *out, size_t len)
{
	size_t done = 0;

	while (done < len) {
		while (rig.primary && !rig.primary->ended && !becomes_ready(nsd, POLLIN, 0))
			rig.kind->listen(rig.primary);
		ssize_t got = read(nsd, out + done, len - done);
		if (got <= 0)
			break;
		done += (size_t)got;
	}
	return done;
}

void
expect_answer(int nsd, uint16_t id, const char *records)
{
	static uint8_t answer[FRAME_PREFIX + UINT16_MAX];
	struct buf expected = {0};

	add_answer_frame(&expected, id, 0, records);
	assert_int_equal(read_as_nsd(nsd, answer, expected.len), expected.len);
	assert_true(memcmp(answer, expected.data, expected.len) == 0);
	buf_free(&expected);
}

void
pass_answer(int nsd, unsigned nth, uint16_t id, const char *records)
{
	while (!send_answer(nth, id_upstream(id), records))
		continue;
	expect_answer(nsd, id, records);
}

void
expect_closed(int nsd)
{
	assert_int_equal(read_as_nsd(nsd, &(uint8_t){0}, 1), 0);
	close(nsd);
}

void
expect_failure(const char *text)
{
	struct relay_failure failure;

	assert_true(relay_last_failure(rig.relay, &rig.route, &failure));
	if (!strstr(failure.text, text))
		fail_msg("no \"%s\" in: %s", text, failure.text);
}

void
expect_end_without_query(void)
{
	while (!rig.primary->ended)
		rig.kind->listen(rig.primary);
	assert_true(framer_is_empty(&rig.primary->input));
	hang_up();
}

void
expect_rejection(const char *text)
{
	int nsd = ask_axfr(connect_to(rig.route_address), NSD_ID);

	rig.primary = rig.kind->accept(&rig.config);
	expect_end_without_query();
	expect_closed(nsd);
	expect_failure(text);
	assert_int_equal(relay_count(rig.relay).queries[rig.route.transport], 0);
}
