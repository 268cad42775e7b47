/* Time-outs, quick addresses and client certificates. */
#include <openssl/pem.h>
#include <poll.h>
#include <unistd.h>

#include "unit-tests/support/relay_rig.h"
#include "util/clock.h"

TEST(test_silence_ends_at_tcp_timeout)
{
	int nsd = begin_transfer();

	relay_configure(rig.relay, 2, NULL, 0);
	pass_answer(nsd, 0, NSD_ID, "55");
	int64_t began = clock_ms();

	ask_axfr(nsd, 2);
	expect_closed(nsd);
	assert_true(clock_ms() - began >= 1700);
	expect_failure("stalled: no data for 2 seconds");
}

TEST(test_quick_address_gives_up_alone)
{
	rig.relay->quick_milliseconds = 100;
	expect_closed(ask_axfr(connect_to(relay_quick_address(rig.route_address)), NSD_ID));
	expect_failure("NSD tries the other primaries first");
	/* At its own address the route still waits. */
	int nsd = ask_axfr(connect_to(rig.route_address), NSD_ID);

	assert_false(becomes_ready(nsd, POLLIN, 300));
	close(nsd);
}

TEST(test_quick_address_waits_once_an_answer_has_begun)
{
	int nsd = ask_axfr(connect_to(relay_quick_address(rig.route_address)), NSD_ID);

	expect_query(NSD_ID);
	pass_answer(nsd, 0, NSD_ID, "5r");
	rig_pause();
	rig.relay->quick_milliseconds = 20;
	rig_resume();
	pass_answer(nsd, 0, NSD_ID, "r");
	assert_false(becomes_ready(nsd, POLLIN, 200));
	pass_answer(nsd, 0, NSD_ID, "5");
	close(nsd);
}

static struct bytes
contents_of(BIO *memory)
{
	char *data;
	long len = BIO_get_mem_data(memory, &data);

	return (struct bytes){(const uint8_t *)data, (size_t)len};
}

static void
configure_client(uint64_t id, const struct identity *identity)
{
	BIO *chain = BIO_new(BIO_s_mem()), *key = BIO_new(BIO_s_mem());

	PEM_write_bio_X509(chain, identity->cert);
	PEM_write_bio_PrivateKey(key, identity->key, NULL, NULL, 0, NULL, NULL);
	relay_configure(rig.relay, RELAY_DEFAULT_TCP_TIMEOUT,
		&(struct relay_client){id, contents_of(chain), contents_of(key)}, 1);
	BIO_free(chain);
	BIO_free(key);
}

static void
expect_shown(const struct identity *identity)
{
	uint8_t *der = NULL;
	int len = i2d_X509(identity->cert, &der);

	assert_true(bytes_equal(buf_bytes(&rig.primary->client_cert), (struct bytes){der, len}));
	OPENSSL_free(der);
}

TEST(test_renewed_certificate)
{
	rig.config.asks_for_certificate = true;
	configure_client(rig.route.client, &rig.pinned);
	int nsd = begin_transfer();

	expect_shown(&rig.pinned);
	pass_answer(nsd, 0, NSD_ID, "55");
	/* The same one again costs no connection. */
	configure_client(rig.route.client, &rig.pinned);
	ask_axfr(nsd, 2);
	expect_query(2);
	pass_answer(nsd, 1, 2, "5r");
	/* A transfer that is under way ends on its connection, but no other begins there. */
	configure_client(rig.route.client, &rig.stranger);
	ask_axfr(nsd, 3);
	pass_answer(nsd, 1, 2, "5");
	expect_end_without_query();
	expect_query(3);
	expect_shown(&rig.stranger);
	pass_answer(nsd, 0, 3, "55");
	/* It is withdrawn, and that of another owner is not shown. */
	configure_client(rig.route.client + 1, &rig.stranger);
	expect_end_without_query();
	ask_axfr(nsd, 4);
	expect_query(4);
	assert_int_equal(rig.primary->client_cert.len, 0);
	close(nsd);
}

TEST(test_unusable_certificate)
{
	relay_configure(rig.relay, RELAY_DEFAULT_TCP_TIMEOUT,
		&(struct relay_client){.id = rig.route.client}, 1);
	expect_closed(ask_axfr(connect_to(rig.route_address), NSD_ID));
	expect_failure("cannot use the client certificate");
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		OVER(tls_puppet, test_silence_ends_at_tcp_timeout),
		OVER_BOTH(test_quick_address_gives_up_alone),
		OVER_BOTH(test_quick_address_waits_once_an_answer_has_begun),
		OVER_BOTH(test_renewed_certificate),
		OVER_BOTH(test_unusable_certificate),
	};

	return cmocka_run_group_tests(tests, rig_open, rig_close);
}
