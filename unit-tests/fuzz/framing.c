/* The relay's framing. Input: the size of the pieces, then a query and its answer as a stream. */
#include "relay/framing.h"
#include "unit-tests/fuzz/fuzz.h"

static void
follow(struct exchange *exchange, bool *open, struct bytes message)
{
	/* In a copy, reading past the end is seen. */
	uint8_t *copy = xmemdup(message.data, message.len);
	uint16_t id;

	message.data = copy;
	bool has_header = message_id(message, &id);
	if (*open) {
		enum exchange_state state = exchange_follow(exchange, message);

		REQUIRE(has_header || state == EXCHANGE_MALFORMED);
		*open = state == EXCHANGE_MORE;
	} else {
		*open = exchange_begin(exchange, message);
		REQUIRE(!*open || (has_header && exchange->id == id));
	}
	free(copy);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader pieces = {data, size, false};
	size_t piece = read_u8(&pieces) + 1U;
	struct reader whole = pieces;
	struct framer framer = {0};
	struct exchange exchange;
	struct bytes message;
	bool open = false;

	while (pieces.left) {
		struct bytes part = read_bytes(&pieces, piece < pieces.left ? piece : pieces.left);

		framer_add(&framer, part.data, part.len);
		while (framer_next(&framer, &message)) {
			REQUIRE(bytes_equal(message, read_bytes(&whole, read_u16(&whole))));
			follow(&exchange, &open, message);
		}
	}
	REQUIRE(framer_is_empty(&framer) == !whole.left);
	read_bytes(&whole, read_u16(&whole));
	REQUIRE(whole.failed);
	framer_free(&framer);
	return 0;
}
