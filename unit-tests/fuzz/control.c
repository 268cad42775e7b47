/* The input as a control request, as an answer to zonestatus, as a zone list and as zone names. */
#include <string.h>

#include "nsd/control_protocol.h"
#include "nsd/zonelist.h"
#include "unit-tests/fuzz/fuzz.h"

static enum nsd_request_state
parse_in_pieces(struct nsd_request *request, struct bytes input, size_t piece)
{
	enum nsd_request_state state = NSD_REQUEST_PARTIAL;

	for (struct reader in = reader_of(input); state == NSD_REQUEST_PARTIAL;) {
		struct bytes part = read_bytes(&in, piece < in.left ? piece : in.left);

		buf_add(&request->input, part.data, part.len);
		state = nsd_request_parse(request, !part.len);
		REQUIRE(part.len || state != NSD_REQUEST_PARTIAL);
	}
	return state;
}

static void
check_request(struct bytes input)
{
	struct nsd_request whole = {0}, slow = {0};
	enum nsd_request_state state = parse_in_pieces(&whole, input, input.len);

	REQUIRE(state == parse_in_pieces(&slow, input, 1 + input.len % 16));
	if (state == NSD_REQUEST_WHOLE) {
		REQUIRE(strcmp(whole.line, slow.line) == 0 && bytes_equal(whole.body, slow.body));
		REQUIRE(whole.words[0] && !whole.words[whole.word_count]);
		REQUIRE(!strpbrk(whole.line, "\n\r\t"));
	} else {
		REQUIRE(whole.fault);
	}
	buf_free(&whole.input);
	buf_free(&slow.input);
}

/* The short cut for plain names must agree with the parser, and a name must survive printing. */
static void
check_name(struct bytes text)
{
	struct dns_name name, again;

	if (!nsd_name_in(text, &name))
		return;
	char *copy = xasprintf("%.*s", (int)text.len, text.data);
	REQUIRE(dns_name_from_text(&again, copy) && dns_name_equal(&name, &again));
	REQUIRE(dns_name_from_text(&again, DNS_TEXT(&name)) && dns_name_equal(&name, &again));
	free(copy);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bytes input = {data, size};
	struct nsd_zone_status status;
	struct nsd_listed_zone zone;

	check_request(input);
	nsd_zone_status_parse(input, &status);
	REQUIRE(memchr(status.since, '\0', sizeof(status.since)));
	for (struct reader in = reader_of(input); nsd_zonelist_next(&in, &zone);) {
		REQUIRE(zone.line.len && memchr(zone.pattern, '\0', sizeof(zone.pattern)));
		check_name(zone.name);
	}
	return 0;
}
