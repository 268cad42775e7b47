/* nsd.conf: a refusal gives a reason, and what is written for NSD can be read again. */
#include <errno.h>
#include <glob.h>
#include <string.h>

#include "nsd/generate.h"
#include "unit-tests/fuzz/fuzz.h"

bool __wrap_text_file_read(const char *path, struct buf *text);
int __wrap_glob(const char *pattern, int flags, void *on_error, glob_t *matches);

/* No include reaches a real file. */
bool
__wrap_text_file_read(const char *path, struct buf *text)
{
	if (strcmp(path, "loop") == 0)
		buf_puts(text, "include: loop\n");
	else if (strcmp(path, "more") == 0)
		buf_puts(text, "pattern:\n\tname: more\n");
	errno = ENOENT;
	return text->len > 0;
}

int
__wrap_glob(const char *pattern, int flags, void *on_error, glob_t *matches)
{
	(void)pattern, (void)flags, (void)on_error, (void)matches;
	return GLOB_NOMATCH;
}

static void
check_handover(const struct conf *conf)
{
	struct buf first = {0}, second = {0};

	conf_write(conf, &first);
	struct conf *copy = conf_from_written(buf_bytes(&first));
	REQUIRE(copy);
	conf_write(copy, &second);
	REQUIRE(bytes_equal(buf_bytes(&first), buf_bytes(&second)));
	conf_free(copy);
	buf_free(&first);
	buf_free(&second);
}

static void
check_generated(const struct config *config)
{
	struct nsd_private_endpoints endpoints = {.feed = {{DNS_IP4, {127, 0, 0, 9}}, 5300},
		.feed_source = {DNS_IP4, {127, 0, 0, 10}},
		.notify_port = 5301,
		.relay_port = 5302,
		.feed_secret = "c2VjcmV0",
		.control_socket = "/control",
		.patterns_file = "more"};
	struct buf text = {0}, errors = {0};

	nsd_generate(config, &endpoints, NSD_AT_START, &text);
	struct conf *again = conf_parse(buf_bytes(&text), "generated", &errors);
	if (!again)
		fprintf(stderr, "%s%s", buf_text(&text), buf_text(&errors));
	REQUIRE(again);
	for (size_t i = 0; i < again->clauses.count; i++) {
		const struct conf_clause *clause = &again->clauses.items[i];

		for (size_t j = 0; j < clause->options.count; j++)
			REQUIRE(!nsd_option_is_ours(clause, &clause->options.items[j]));
	}
	conf_free(again);
	buf_free(&text);
	buf_free(&errors);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct buf errors = {0};
	struct conf *conf = conf_parse((struct bytes){data, size}, "nsd.conf", &errors);
	struct config *config = NULL;

	if (conf) {
		check_handover(conf);
		config = config_new(conf, NULL, NULL, &errors);
	}
	REQUIRE(config || errors.len);
	if (config)
		check_generated(config);
	config_free(config);
	buf_free(&errors);
	return 0;
}
