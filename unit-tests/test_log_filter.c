/* What is taken out of NSD's log and statistics. */
#include <ldns/ldns.h>
#include <sys/wait.h>
#include <syslog.h>

#include "nsd/log_filter.h"
#include "supervisor/nsd_log.h"
#include "unit-tests/support/conf_text.h"
#include "util/file.h"
#include "xfr/own_queries.h"

static void
test_lines(void **state)
{
	static const char *const others[] = {"", "\n", "plain text\n", "[1] nsd[2]: info:"};
	struct nsd_log_line line;

	(void)state;
	assert_true(nsd_log_parse("[2026-01-01 10:00:00.123] nsd[7]: warning: a: b\n", &line));
	assert_string_equal(line.source, "nsd[7]");
	assert_int_equal(line.priority, LOG_WARNING);
	assert_string_equal(line.message, "a: b\n");
	assert_true(nsd_log_parse("[1767261600] nsd[7]: info: c", &line));
	assert_int_equal(line.priority, LOG_INFO);
	for (size_t i = 0; i < COUNT_OF(others); i++)
		assert_false(nsd_log_parse(others[i], &line));
}

static void
test_messages(void **state)
{
	static const struct {
		const char *message;
		bool is_kept;
	} log[] = {
		{"control cmd: addzones", false},
		{"control cmd:  addzones", true},
		{"zone a.example has expired", true},
		{"zone control cmd: x", true},
		{"a.example: Could not tcp connect to 127.0.0.1@4000: Connection refused", false},
		{"a.example: Could not tcp connect to 127.0.0.1@40001: Connection refused", true},
		{"a.example: Could not tcp connect to 127.0.0.2@4000: Connection refused", true},
		{"new control connection from /var/lib/nsd/catz/nsd.ctl", false},
		{"zone a.example read with success", true},
		{"control cmd: addzones", true},
		{"control cmd: addzones", false},
		{"new control connection from /var/lib/nsd/catz/nsd.ctl", false},
		{"control cmd: zonestatus a.example", false},
		{"new control connection from /var/lib/nsd/catz/nsd.ctl", false},
		{"control cmd:  zonestatus a.example", true},
	};
	struct nsd_log_filter filter = {.parking_port = 4000};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(log); i++)
		if (nsd_log_keeps(&filter, log[i].message) != log[i].is_kept)
			fail_msg("line %zu: %s", i, log[i].message);
}

static void
test_statistics(void **state)
{
	static const char given[] = "server0.queries=1\nserver1.queries=9\nnum.queries=10\n"
				    "time.boot=3.5\nnum.type.SOA=5\nnum.type.TYPE251=1\n"
				    "num.rcode.REFUSED=0\nnum.udp=7\nnum.tcp=3\nnum.tcp6=4\n"
				    "num.rixfr=1\n";
	struct dns_address server = {.family = DNS_IP4};
	struct buf out = {0};

	(void)state;
	own_queries_count(&server, true, LDNS_RR_TYPE_SOA, LDNS_RCODE_REFUSED);
	own_queries_count(&server, false, LDNS_RR_TYPE_SOA, LDNS_RCODE_NOERROR);
	own_queries_count(&server, true, LDNS_RR_TYPE_IXFR, LDNS_RCODE_NOERROR);
	for (int resets = 0; resets < 2; resets++, out.len = 0) {
		own_queries_subtract(given, resets, &out);
		assert_string_equal(on_one_line(&out),
			"server0.queries=0 server1.queries=7 num.queries=7 time.boot=3.5 "
			"num.type.SOA=3 num.type.TYPE251=0 num.rcode.REFUSED=0 num.udp=6 "
			"num.tcp=1 num.tcp6=4 num.rixfr=0");
	}
	own_queries_subtract(given, false, &out);
	assert_string_equal(buf_text(&out), given);
	buf_free(&out);
}

/* The pipe cuts lines anywhere, and one of them is longer than it. */
static void
test_burst(void **state)
{
	struct buf sent = {0}, kept = {0}, written = {0};
	int fd = nsd_log_start(&(struct log_settings){.file = "log"}, &(struct account){0}, 1);

	(void)state;
	for (int i = 0; i < 20000; i++) {
		size_t start = kept.len;

		buf_printf(&kept, "[1] nsd[2]: info: %0*d\n", i == 100 ? 300000 : 1, i);
		buf_add(&sent, kept.data + start, kept.len - start);
		buf_puts(&sent, "[1] nsd[2]: info: control cmd: addzones\n");
	}
	buf_puts(&sent, "cut short");
	buf_puts(&kept, "cut short");
	assert_true(file_write_all(fd, buf_bytes(&sent)));
	nsd_log_release(false);
	assert_true(wait(NULL) > 0);
	assert_true(file_read("log", &written));
	assert_true(bytes_equal(buf_bytes(&written), buf_bytes(&kept)));
	buf_free(&sent);
	buf_free(&kept);
	buf_free(&written);
}

int
main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_lines),
		cmocka_unit_test(test_messages),
		cmocka_unit_test_setup_teardown(
			test_burst, enter_scratch_directory, leave_scratch_directory),
		cmocka_unit_test(test_statistics),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
