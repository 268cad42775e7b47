/* The relay in a thread of its own, with the test playing both NSD and the primary. */
#ifndef SUPPORT_RELAY_RIG_H
#define SUPPORT_RELAY_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "relay/relay_private.h"
#include "unit-tests/support/puppet.h"
#include "unit-tests/support/xfr_message.h"

enum {
	NSD_ID = 0x1234
};

struct rig {
	struct identity pinned, stranger;
	struct buf tlsa; /* of pinned */

	struct event_base *base;
	pthread_t thread;
	struct relay *relay;
	int relay_socket;
	uint16_t relay_port;
	struct relay_route route;
	struct dns_address route_address;

	const struct puppet_kind *kind;
	struct puppet_config config;
	struct puppet *primary; /* the connection that the functions below use, or NULL */
};

extern struct rig rig;

#define TEST(name) static void name(void **state __attribute__((unused)))
/* clang-format off */
#define OVER(puppet, test) {#test " " #puppet, test, rig_start, rig_stop, (void *)&(puppet)}
/* clang-format on */
#define OVER_BOTH(test) OVER(tls_puppet, test), OVER(quic_puppet, test)

/* Around the group, and around each test. */
int rig_open(void **state);
int rig_close(void **state);
int rig_start(void **state);
int rig_stop(void **state);
/* In between, the relay's loop stands still and is the test's. */
void rig_pause(void);
void rig_resume(void);

/* As NSD, whose connection is a descriptor. */
int connect_to(struct dns_address address);
int ask_axfr(int nsd, uint16_t id);
size_t read_as_nsd(int nsd, uint8_t *out, size_t len);
void expect_answer(int nsd, uint16_t id, const char *records);
void expect_closed(int nsd);

/* As the primary. nth counts the queries on its connection. */
uint16_t id_upstream(uint16_t id);
void expect_query(uint16_t id);
bool send_answer(unsigned nth, uint16_t id, const char *records);
void expect_end_without_query(void);
void hang_up(void);

/* Gives NSD's connection, once its query has reached the primary. */
int begin_transfer(void);
void pass_answer(int nsd, unsigned nth, uint16_t id, const char *records);
void expect_failure(const char *text);
/* A transfer fails in the handshake. */
void expect_rejection(const char *text);

#endif
